from typing import Annotated, Literal

import typer

from musterd.cli import cluster, options
from musterd_schemas.errors import MusterdError, UsageError


def command(
    topic: Annotated[
        Literal["assignments", "costs", "rejected"], typer.Argument(help="What to show.")
    ] = "assignments",
    bootstrap: cluster.Bootstrap = None,
    topic_prefix: cluster.TopicPrefix = None,
    pool: Annotated[str | None, typer.Option(metavar="NAME", help="Only this pool.")] = None,
    last: Annotated[
        int,
        typer.Option(
            "--last", "-n", metavar="N", min=0, max=10**6, help="Begin with each partition's last N."
        ),
    ] = 10,
    from_start: Annotated[bool, typer.Option("--from-start", help="Begin with all that is there.")] = False,
    follow: Annotated[bool, typer.Option(help="Wait for more, until Ctrl-C.")] = True,
    config: options.Config = None,
    pairs: options.Set = None,
) -> None:
    """Print what has been committed, as JSON Lines.

    Example: musterd tail costs --bootstrap 127.0.0.1:9092
    """
    import contextlib
    import sys

    from musterd.observe.logs import printable
    from musterd.transport.kafka.clients import faults
    from musterd.transport.kafka.clients.client import Client
    from musterd.transport.kafka.cluster.topics import Topics, describe
    from musterd.transport.kafka.tools.tail import tail
    from musterd_schemas.config import load_settings

    settings = load_settings(config, {"bootstrap": bootstrap, "topic_prefix": topic_prefix}, pairs).kafka
    if pool is not None and topic == "rejected":
        raise UsageError("a rejected record may have no pool: leave out --pool")
    name = getattr(Topics.named(settings.topic_prefix), topic)
    client = Client(settings)
    with faults.explained(), contextlib.suppress(KeyboardInterrupt):
        with client.admin() as admin:
            found = describe(admin, [name], settings.connect_seconds)
        if not found:
            raise MusterdError(f"there is no topic {name}: check --topic-prefix, or start `musterd run`")
        key = None if pool is None else pool.encode(errors="replace")
        for values in tail(client, name, found[name].partitions, key, None if from_start else last, follow):
            if sys.stdout.isatty():
                values = [printable(value.decode(errors="replace")).encode() for value in values]
            sys.stdout.buffer.write(b"".join(value + b"\n" for value in values))
            sys.stdout.buffer.flush()
