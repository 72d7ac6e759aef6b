from pathlib import Path
from typing import Annotated

import typer

from musterd.cli import cluster, options
from musterd_schemas.errors import UsageError


def command(
    out: Annotated[Path, typer.Argument(metavar="FILE", help="The recording; gzipped if it ends in .gz.")],
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    partition: Annotated[int | None, typer.Option(metavar="N", min=0, help="Only this partition.")] = None,
    pool: Annotated[str | None, typer.Option(metavar="NAME", help="Only this pool's partition.")] = None,
    first: Annotated[
        int | None, typer.Option("--from", metavar="OFFSET", min=0, help="The first offset.")
    ] = None,
    end: Annotated[
        int | None, typer.Option("--to", metavar="OFFSET", min=0, help="Stop before this one.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it is there.")] = False,
    config: options.Config = None,
    pairs: options.Set = None,
) -> None:
    """Save the events that have been answered, with all that `replay` and `explain` need.

    Example: musterd record monday.jsonl.gz --bootstrap 127.0.0.1:9092
    """
    import shlex

    from musterd.observe.logs import configure_logging
    from musterd.transport.kafka.clients import faults
    from musterd.transport.kafka.clients.client import Client
    from musterd.transport.kafka.cluster.layout import existing
    from musterd.transport.kafka.tools.record import Recorder
    from musterd_schemas.config import load_settings

    settings = load_settings(config, {"bootstrap": bootstrap, "topic_prefix": topic_prefix}, pairs)
    if out.exists() and not (force and out.is_file()):
        raise UsageError(f"{out} exists: name another file, or replace a plain one with --force")
    if pool is not None and partition is not None:
        raise UsageError("--pool and --partition each choose a partition: give only one")
    if first is not None and end is not None and first > end:
        raise UsageError(f"--from {first} is past --to {end}: swap them")
    configure_logging(settings.daemon.log_level, settings.daemon.log_format)
    client = Client(settings.kafka)
    with faults.explained(), client.admin() as admin:
        layout = existing(client, admin)
        chosen = partition if pool is None else layout.home(pool)
        numbers = layout.numbers() if chosen is None else [chosen]
        if numbers[0] not in layout.numbers():
            raise UsageError(f"there is no partition {chosen}: the last is {layout.numbers()[-1]}")
        if (first, end) != (None, None) and len(numbers) > 1:
            raise UsageError("an offset belongs to one partition: give --partition or --pool too")
        recorder = Recorder(client, layout, lambda note: typer.echo(f"musterd: note: {note}", err=True))
        count = recorder.write(out, numbers, first, end)
    typer.echo(f"Recorded {count:,} events. Next: {shlex.join(['musterd', 'replay', str(out)])}", err=True)
