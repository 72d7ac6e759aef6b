from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import cluster, options
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd.files import Reading

_EMBEDDED = "Without Kafka"


@options.reads_files
def command(
    config: options.Config = None,
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    state_dir: cluster.StateDir = None,
    http: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Where to serve the status page, metrics and probes."),
    ] = None,
    pairs: options.Set = None,
    staffing: options.Staffing = None,
    team: options.Team = None,
    seed: options.Seed = None,
    events: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="The file to follow; else standard input.", rich_help_panel=_EMBEDDED
        ),
    ] = None,
    out_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the outputs.", rich_help_panel=_EMBEDDED),
    ] = None,
    workers: options.Workers = None,
    links: options.Links = None,
    scores: options.Scores = None,
    *,
    reading: "Reading",
) -> None:
    """Run the daemon: on Kafka with --bootstrap, else on files. SIGTERM commits, snapshots and exits.

    Example: musterd run --bootstrap 127.0.0.1:9092
    """
    import structlog

    from musterd.files import read_workforce
    from musterd.observe.logs import configure_logging
    from musterd.observe.monitor import Monitor
    from musterd.observe.server import serve
    from musterd.transport.shutdown import on_signal
    from musterd_schemas.config import load_settings

    flags = {
        "bootstrap": bootstrap,
        "topic_prefix": topic_prefix,
        "state_dir": state_dir,
        "http": http,
        "staffing": staffing,
        "team": team,
        "seed": seed,
        "events": events,
        "out_dir": out_dir,
    }
    settings = load_settings(config, flags, pairs)
    reading.use_pay_periods(settings.pool)
    if settings.kafka.bootstrap and (events or out_dir or workers or links or scores):
        raise UsageError("on Kafka all input comes through the events topic: send files with `musterd send`")
    configure_logging(settings.daemon.log_level, settings.daemon.log_format)
    monitor = Monitor(settings.daemon.stall_seconds, settings.daemon.pool_labels)
    with on_signal(settings.kafka.shutdown_seconds) as stop, serve(monitor, settings.daemon.http) as url:
        structlog.get_logger().info("serving", url=url)
        if settings.kafka.bootstrap:
            from musterd.transport.kafka.daemon import service

            service.tune_interpreter()
            service.run(settings, monitor, stop)
        else:
            from musterd.transport import embedded

            reading.on_note = structlog.get_logger().warning
            first = read_workforce(workers, links, scores, reading)
            # A daemon that was told to stop has not failed, whatever it rejected on the way.
            if embedded.run(settings, monitor, stop, first, reading) and not stop.is_set():
                raise typer.Exit(3)
