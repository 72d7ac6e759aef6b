"""Stored state as people see it: `musterd state`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from musterd.engine import Engine
from musterd.transport import store
from musterd.transport.checkpoint import Checkpoint
from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.cluster.layout import existing
from musterd.transport.kafka.tools import verify
from musterd.transport.kafka.tools.check import Finding
from musterd_schemas.config import Settings
from musterd_schemas.errors import BadSnapshot, UsageError

WORKER_COLUMNS = (
    *("pool", "id", "skills", "outsourcing_fee", "hiring_fee", "salary"),
    *("capacity", "on_staff", "away", "load", "open"),
)


def newest(settings: Settings) -> Iterator[tuple[str, Checkpoint]]:
    """Each log's name and newest valid checkpoint: from Kafka if there is a `bootstrap`, else from disk."""
    if settings.kafka.bootstrap:
        client = Client(settings.kafka)
        with faults.explained(), client.admin() as admin:
            yield from verify.newest(client, existing(client, admin))
        return
    for each in _stores(settings):
        if (checkpoint := next(each.checkpoints(), None)) is None:
            raise BadSnapshot(f"{each.folder} has no valid checkpoint: `musterd state verify` says why")
        yield each.folder.name, checkpoint


def findings(settings: Settings) -> Iterator[Finding]:
    """Loads every checkpoint on disk and, if there is a `bootstrap`, rehearses a takeover."""
    on_disk = store.stores(Path(settings.daemon.state_dir)) if settings.kafka.bootstrap else _stores(settings)
    for file in (file for each in on_disk for file in each.files()):
        try:
            checkpoint = store.read(file)
            pools = Engine.restore(checkpoint.engine).pools()
            yield Finding("ok", f"{file}: {len(pools):,} pool(s), {checkpoint.digest.records:,} assignments")
        except BadSnapshot as error:
            # A running daemon may have retired it meanwhile.
            if file.exists():
                yield Finding("failed", f"{file}: {str(error).removeprefix(f'{file}: ')}")
    if settings.kafka.bootstrap:
        client = Client(settings.kafka)
        with faults.explained(), client.admin() as admin:
            yield from verify.takeover(client, existing(client, admin), settings)


def workers(engine: Engine, pool: str) -> Iterator[dict[str, Any]]:
    """Rows with `WORKER_COLUMNS`."""
    people = engine.workforce(pool)
    arrays = [getattr(people, column).tolist() for column in WORKER_COLUMNS[3:]]
    for values in zip(people.ids, people.skills, *arrays, strict=True):
        row = dict(zip(WORKER_COLUMNS, (pool, *values), strict=True))
        yield row | {"capacity": None} if row["capacity"] == float("inf") else row


def _stores(settings: Settings) -> list[store.Store]:
    if not (found := store.stores(Path(settings.daemon.state_dir))):
        raise UsageError(
            f"there are no checkpoints in {settings.daemon.state_dir}: name the daemon's folder with "
            "--state-dir, or read from Kafka with --bootstrap"
        )
    return found
