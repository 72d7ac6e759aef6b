"""Brings a partition's engine to the committed offset, or says why it cannot. Nothing is written here."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec
import structlog

from musterd.engine import Engine
from musterd.transport.checkpoint import Checkpoint, Digest
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.cluster.layout import START_AFRESH, Layout
from musterd.transport.kafka.consuming import intake
from musterd.transport.kafka.recovery.archive import Archive
from musterd.transport.kafka.recovery.audit import Audit
from musterd.transport.kafka.recovery.receipt import Receipt, fingerprint
from musterd.transport.store import Store
from musterd_schemas.errors import BadSnapshot, MusterdError, NewerSnapshot
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings

_log = structlog.get_logger()


class Restored(NamedTuple):
    engine: Engine
    offset: int
    receipt: Receipt
    loaded: int | None
    """The offset of the checkpoint that it came from; None where nothing has ever been committed."""
    rebuilt: int = 0
    """The offset of the latest rebuild. A replay that starts before it no longer gives what was published."""
    faults: Sequence[str] = ()
    """What is doubled or missing on the assignments topic, each with its cure."""


class Restore:
    """`run` blocks. Another thread may read `progress`, and set `cancel`."""

    def __init__(self, client: Client, layout: Layout, number: int, state_dir: Path | None) -> None:
        self._client, self._layout, self.number = client, layout, number
        self._place = layout.events(number)
        self._name = f"partition {number} of {layout.topics.events}"
        self.store = Store(state_dir / f"{layout.topics.events}-{number}") if state_dir else None
        self.archive = Archive(client, layout, number)
        self.cancel = threading.Event()
        self.progress = (0, 0)

    def run(self, settings: PoolSettings) -> Restored:
        """`settings` are for a partition that starts from nothing. A KafkaError means: try again."""
        with Reader(self._client, self.cancel) as reader:
            # Checkpoints are read before the offset, so that none is ahead of it even while another commits.
            checkpoints = self.checkpoints(reader)
            audit = Audit(reader, self._layout, self.number)
            committed = reader.committed(self._place)
            if committed is None:
                return self._first_start(reader, checkpoints, settings, audit.end)
            offset, receipt = committed.offset, Receipt.decode(committed.metadata)
            checkpoints = checkpoints or self.checkpoints(reader)
            self._check(reader, checkpoints, offset, receipt)
            checkpoint, engine = self._newest(checkpoints, offset, reader.start(self._place))  # Step 1
            digest = self.catch_up(reader, checkpoint, engine, offset)  # Step 2
            rebuilt = checkpoint.marks.get("rebuilt", 0)
            if receipt is None:
                receipt = self._vouch(reader, checkpoint, offset, digest)
            elif digest != receipt.digest:  # Step 3
                engine, rebuilt = self._rebuild(reader, checkpoint, offset, receipt), offset
            seqs = {pool: engine.totals(pool).seq for pool in engine.pools()}
            faults = audit.faults(receipt, checkpoints, seqs)  # Step 4
            return Restored(engine, offset, receipt, checkpoint.offset, rebuilt, faults)

    def checkpoints(self, reader: Reader) -> list[Checkpoint]:
        """From disk and from the topic, newest first."""
        on_disk = list(self.store.checkpoints()) if self.store else []
        if self.store and any(each.source != self._layout.pin.source for each in on_disk):
            raise MusterdError(
                f"{self.store.folder} holds state from another topic of the same name: check --bootstrap, "
                "or if that topic is gone for good, move the folder away or use another --state-dir"
            )
        found = on_disk + self.archive.load(reader)
        return sorted(found, key=lambda each: (each.offset, each.marks.get("rebuilt", 0)), reverse=True)

    def catch_up(self, reader: Reader, checkpoint: Checkpoint, engine: Engine, offset: int) -> Digest:
        """Applies the events from the checkpoint up to `offset`, publishing nothing."""
        digest, total = checkpoint.digest, offset - checkpoint.offset
        self.progress = (0, total)
        for records in reader.batches(self._place, checkpoint.offset, offset):
            digest = digest.plus(intake.decide(engine, self._layout, self.number, records).messages)
            self.progress = (records[-1][0] + 1 - checkpoint.offset, total)
        return digest

    def _first_start(
        self, reader: Reader, checkpoints: list[Checkpoint], settings: PoolSettings, published: int
    ) -> Restored:
        if checkpoints:
            raise MusterdError(
                f"{self._name} has a checkpoint at offset {checkpoints[0].offset}, but the group "
                f"{self._client.settings.topic_prefix} has no offset there: it expired or was deleted. "
                "Set it to where musterd stopped (after a clean stop, that checkpoint's) with "
                "kafka-consumer-groups --reset-offsets; musterd then checks it against what was published"
            )
        start = reader.start(self._place)
        if start and not self._client.settings.late_start:
            raise MusterdError(
                f"the first {start:,} records of {self._name} were deleted before musterd read them, and "
                "may have held workers. To start from what is left, run once with --set late_start=true"
            )
        homes = self._layout.pin.homes
        receipt = Receipt(digest=Digest(), published=published, homes=homes, settings=fingerprint(settings))
        return Restored(Engine(settings), start, receipt, None)

    def _check(self, reader: Reader, found: list[Checkpoint], offset: int, receipt: Receipt | None) -> None:
        if receipt and receipt.homes != self._layout.pin.homes:
            raise MusterdError(
                f"pools were spread over {receipt.homes} partitions, but {self._layout.topics.checkpoints} "
                f"now says {self._layout.pin.homes}: it was deleted after partitions were added. Restore "
                f"that topic. {START_AFRESH}"
            )
        if offset > reader.stable_end(self._place) and offset > (end := reader.end(self._place)):
            raise MusterdError(
                f"{self._name} ends at offset {end}, before the committed offset {offset}: Kafka has lost "
                f"records, or the offset was moved. Restore the one or the other. {START_AFRESH}"
            )
        if found and found[0].offset > offset:
            raise MusterdError(
                f"a checkpoint of {self._name} is at offset {found[0].offset}, ahead of the committed offset "
                f"{offset}, so going on could publish decisions twice. If the group's offset was rewound, "
                "put it back; if Kafka was restored from a backup, move the state folder away"
            )

    def _newest(self, checkpoints: list[Checkpoint], offset: int, start: int) -> tuple[Checkpoint, Engine]:
        for checkpoint in checkpoints:
            if checkpoint.offset < start:
                raise MusterdError(
                    f"the history of {self._name} is gone: its newest checkpoint is at offset "
                    f"{checkpoint.offset} and {offset} is committed, but the log now starts at {start}. "
                    f"Restore the topic, and raise its retention. {START_AFRESH}"
                )
            try:
                return checkpoint, Engine.restore(checkpoint.engine)
            except NewerSnapshot as error:
                raise NewerSnapshot(f"the checkpoint of {self._name}: {error}") from None
            except BadSnapshot as error:
                _log.warning("passing over a checkpoint", offset=checkpoint.offset, cause=str(error))
        raise MusterdError(
            f"offset {offset} of {self._name} is committed, but no valid checkpoint is left, on disk or in "
            f"{self._layout.topics.checkpoints}. Restore one of them from a backup. {START_AFRESH}"
        )

    def _published(self, reader: Reader, checkpoint: Checkpoint, end: int) -> list[bytes]:
        """This partition's assignments since the checkpoint, as far as they are still there."""
        place = self._layout.assignments(self.number)
        start = max(checkpoint.marks.get("published", 0), reader.start(place))
        return [
            value
            for _, key, value, _ in reader.records(place, start, min(end, reader.end(place)))
            if key and value and self._layout.home(key.decode(errors="replace")) == self.number
        ]

    def _vouch(self, reader: Reader, checkpoint: Checkpoint, offset: int, digest: Digest) -> Receipt:
        """An offset that was set by hand holds only if the log up to it gives just what was published."""
        end = reader.end(self._layout.assignments(self.number))
        published = checkpoint.digest.plus(self._published(reader, checkpoint, end))
        if published != digest:
            raise MusterdError(
                f"the offset of {self._name} was set to {offset} by hand. The log up to there gives "
                f"{digest.records:,} assignments, but they are not the {published.records:,} that were "
                "published: set it to just after the last event that was answered"
            )
        return Receipt(digest=digest, published=end, homes=self._layout.pin.homes, settings=0, costs_due=True)

    def _rebuild(self, reader: Reader, checkpoint: Checkpoint, offset: int, receipt: Receipt) -> Engine:
        """This release decides otherwise than the one that published. What was published is the truth."""
        messages = self._published(reader, checkpoint, receipt.published)
        messages = messages[max(len(messages) - (receipt.digest.records - checkpoint.digest.records), 0) :]
        if checkpoint.digest.plus(messages) != receipt.digest:
            raise MusterdError(
                f"this musterd decides the events of {self._name} otherwise than they were published, and "
                f"{self._layout.topics.assignments} no longer holds those decisions. Run the earlier musterd "
                "until it is ready, stop it with SIGTERM, and upgrade then"
            )
        events, timestamps = [], []
        for records in reader.batches(self._place, checkpoint.offset, offset):
            batch = intake.sort(self._layout, self.number, records)
            events += batch.events
            timestamps += batch.timestamps()
        _log.warning("rebuilding from what was published", partition=self.number, assignments=len(messages))
        decode = msgspec.json.Decoder(Assignment).decode
        return Engine.rebuild(checkpoint.engine, events, list(map(decode, messages)), timestamps)
