"""Where a deployment's state stands, and whether a daemon could take it over. Nothing is written."""

from collections.abc import Iterator
from pathlib import Path

from musterd.transport.checkpoint import Checkpoint
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.cluster.layout import Layout
from musterd.transport.kafka.recovery.restore import Restore
from musterd.transport.kafka.tools.check import Finding
from musterd_schemas.config import Settings
from musterd_schemas.errors import MusterdError


def newest(client: Client, layout: Layout) -> Iterator[tuple[str, Checkpoint]]:
    """Each partition's newest checkpoint in the topic, by the name that its folder on disk has."""
    with Reader(client) as reader:
        for number in layout.numbers():
            if found := Restore(client, layout, number, None).checkpoints(reader):
                yield f"{layout.topics.events}-{number}", found[0]


def takeover(client: Client, layout: Layout, settings: Settings) -> Iterator[Finding]:
    """Restores every partition just as a daemon with these settings would."""
    for number in layout.numbers():
        name = f"{layout.topics.events}-{number}"
        try:
            restored = Restore(client, layout, number, Path(settings.daemon.state_dir)).run(settings.pool)
        except MusterdError as error:
            yield Finding("failed", f"{name}: {error}")
            continue
        if restored.faults:
            yield from (Finding("failed", f"{name}: {fault}") for fault in restored.faults)
        elif restored.loaded is None:
            yield Finding("ok", f"{name}: nothing is committed yet")
        elif restored.rebuilt > restored.loaded:
            yield Finding("warning", f"{name}: this release decides otherwise, so a daemon would rebuild it")
        else:
            yield Finding(
                "ok",
                f"{name}: from the checkpoint at {restored.loaded} to the committed offset "
                f"{restored.offset}, the digest of {restored.receipt.digest.records:,} assignments holds, "
                "and the latest are each readable once",
            )
