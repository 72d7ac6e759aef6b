from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from musterd.cli import cluster, options
from musterd_schemas import limits
from musterd_schemas.errors import UsageError

if TYPE_CHECKING:
    from musterd.files import Reading
    from musterd_schemas.events import Event


@options.reads_files
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Workers, tasks or any events, in order; - is standard input."
        ),
    ],
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    pool: Annotated[
        str | None, typer.Option(metavar="NAME", help="The pool of events that name none.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="N", min=0.001, help="Events a second, at most.")
    ] = None,
    config: options.Config = None,
    pairs: options.Set = None,
    *,
    reading: "Reading",
) -> None:
    """Send files to the events topic, creating the topics if they are missing.

    Example: musterd send workers.csv tasks.jsonl --bootstrap 127.0.0.1:9092
    """
    import threading

    from musterd.cli import printing
    from musterd.files import read_events
    from musterd.observe.logs import configure_logging
    from musterd.transport.kafka.clients import faults
    from musterd.transport.kafka.clients.client import Client
    from musterd.transport.kafka.tools.send import Sender
    from musterd_schemas.config import load_settings
    from musterd_schemas.rejected import Rejected

    settings = load_settings(config, {"bootstrap": bootstrap, "topic_prefix": topic_prefix}, pairs)
    reading.use_pay_periods(settings.pool)
    if pool is not None and not (0 < len(pool) <= limits.NAME_CHARACTERS and pool.isprintable()):
        raise UsageError(f"--pool takes a name of 1 to {limits.NAME_CHARACTERS} printable characters")
    # What is sent cannot be taken back, so a file that is wrong from its first line stops all of them.
    for file in files:
        if str(file) != "-" and (file.is_file() or file.is_dir() or not file.exists()):
            next(read_events(file, None, reading), None)
    configure_logging(settings.daemon.log_level, settings.daemon.log_format)
    client = Client(settings.kafka)
    rejected = 0

    def events() -> "Iterator[Event]":
        nonlocal rejected
        for record in (record for file in files for record in read_events(file, None, reading)):
            if isinstance(record, Rejected):
                rejected += 1
                printing.rejection(record, "not sent")
            else:
                yield record

    with faults.explained(), client.admin(patience=threading.Event()) as admin:
        sender = Sender(client, admin)
    try:
        sender.send(events(), pool, rate)
    finally:
        printing.flush_rejections()
        left_out = f"; {rejected:,} bad record(s) left out" if rejected else ""
        typer.echo(f"Sent {sender.sent:,} events to {sender.topic}{left_out}.", err=True)
    if rejected:
        raise typer.Exit(3)
