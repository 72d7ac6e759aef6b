"""The settings of the process. None of them changes a decision."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Seconds = Annotated[float, Meta(ge=0.001, le=1e6)]


class DaemonSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How `musterd run` works, with Kafka or without."""

    state_dir: Annotated[str, Meta(min_length=1, description="The folder for snapshots.")] = "musterd-state"
    http: Annotated[
        str, Meta(description="Where to serve the status page, metrics and probes: `HOST:PORT`.")
    ] = "127.0.0.1:9464"
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], Meta(description="The least that is logged.")
    ] = "info"
    log_format: Annotated[
        Literal["auto", "json", "text"], Meta(description="`auto` is text on a terminal, else JSON.")
    ] = "auto"
    snapshot_seconds: Annotated[Seconds, Meta(description="The time between snapshots.")] = 30.0
    tick_seconds: Annotated[
        Seconds, Meta(description="How long a pool that runs on time may be quiet before it gets a `tick`.")
    ] = 5.0
    stall_seconds: Annotated[
        Seconds, Meta(description="`/healthz` fails once the loop has stood still for this long.")
    ] = 120.0
    pool_labels: Annotated[
        int, Meta(ge=0, le=10_000, description="The most pools with metric labels of their own.")
    ] = 50
    events: Annotated[
        str, Meta(min_length=1, description="Embedded mode: the file to follow; `-` is standard input.")
    ] = "-"
    out_dir: Annotated[
        str, Meta(min_length=1, description="Embedded mode: the folder for the output files.")
    ] = "musterd-out"
