"""The daemon's loop. docs/operations.md numbers the steps of a commit as they are numbered here."""

import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path

import structlog
from kafka import KafkaAdminClient
from kafka.errors import KafkaError, KafkaTimeoutError
from kafka.structs import OffsetAndMetadata
from msgspec.structs import replace

from musterd.observe.monitor import Monitor
from musterd.transport.fees import FeeWatch
from musterd.transport.kafka.clients import background, faults
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.cluster.layout import Layout
from musterd.transport.kafka.cluster.watch import Watch
from musterd.transport.kafka.consuming import identities
from musterd.transport.kafka.consuming.group import Group
from musterd.transport.kafka.consuming.intake import Decided
from musterd.transport.kafka.consuming.standing import Standing
from musterd.transport.kafka.daemon.partition import Partition
from musterd.transport.kafka.daemon.saver import Saver
from musterd.transport.kafka.publishing.departed import Departed
from musterd.transport.kafka.publishing.publisher import TooLarge
from musterd.transport.kafka.publishing.supply import Supply
from musterd.transport.kafka.recovery.restore import Restore, Restored
from musterd.transport.recording import Record
from musterd_schemas.config import Settings

_DECIDING_SECONDS = 0.25
"""How long a commit waits for a slow partition before it goes without."""
_log = structlog.get_logger()


class Daemon:
    """One member of the group. A partition that it owns is restoring, or live, or about to be restored."""

    def __init__(
        self,
        settings: Settings,
        client: Client,
        admin: KafkaAdminClient,
        layout: Layout,
        monitor: Monitor,
        identity: str,
    ) -> None:
        self._settings, self._client, self._admin, self._layout = settings, client, admin, layout
        self._watch, self._monitor = Watch(admin, layout), monitor
        self._state_dir = Path(settings.daemon.state_dir)
        self._group: Group | None = None
        self._supply = Supply(client, admin, identity, self._is_member)
        self._standing = Standing(admin, settings.kafka)
        self._departed = Departed(admin, settings.kafka)
        self._restoring: dict[int, tuple[Restore, Future[Restored]]] = {}
        self._live: dict[int, Partition] = {}
        self._savers: dict[int, Saver] = {}
        self._confirmed: tuple[str, int] | None = None
        self._most = settings.kafka.batch_records
        self._swept = 0.0
        self._fees = FeeWatch(_log.info)

    def run(self, stop: threading.Event) -> None:
        """Blocks until `stop`. Raises MusterdError where it cannot go on safely."""
        try:
            while not stop.is_set():
                self._monitor.beat()
                try:
                    ready = self._turn()
                except KafkaError as error:
                    self._recover("connection", error, [*self._live, *self._restoring])
                    self._leave()
                    ready = False
                    stop.wait(0.5)
                self._monitor.ready(ready)
            self._monitor.ready(False)
            self._finish()
        finally:
            self._resign()

    def _turn(self) -> bool:
        """Says whether the daemon is ready."""
        if self._group is None:
            if not self._all_well():
                time.sleep(0.1)
                return False
            self._group = Group(self._client, self._layout.topics.events, self._supply.identity)
        group = self._group
        idle = [number for number, partition in self._live.items() if not partition.work]
        waiting = self._restoring or len(idle) < len(self._live)
        records = group.poll(idle, 0.01 if waiting else 0.1, self._most)
        self._drop(group.take_moved())
        deciding = self._decide(group, records)  # Step 1
        if not group.member:
            # The partitions that stay in a rebalance stay ready.
            return bool(self._live) and self._is_ready(group) and self._all_well()
        self._confirm(group)
        if not self._all_well():
            return False
        self._standing.update(group, self._watch.partitions)
        if self._standing.must_yield:
            self._yield()
            return False
        if 0 in group.owned():
            self._departed.tend(group.member.member_id)
        # A new publisher settles the last transaction, so it must come before any restore.
        if not (self._standing.may_publish and self._supply.replenish()):
            return False
        self._restore(group)
        wait(deciding, _DECIDING_SECONDS)
        self._commit(group)
        for number, partition in self._live.items():
            self._savers[number].tend(self._monitor)
            if (end := group.end(number)) is not None:
                self._monitor.lag(number, end - partition.offset)
        return self._is_ready(group)

    def _is_ready(self, group: Group) -> bool:
        return (
            bool(self._supply.publisher) and self._standing.has_share and group.owned() <= self._live.keys()
        )

    def _is_member(self) -> bool:
        return bool((group := self._group) and group.member)

    def _all_well(self) -> bool:
        if not (well := self._watch.all_well()):
            self._departed.hurry()
        return well

    def _yield(self) -> None:
        self._resign()
        identity = identities.renew(self._state_dir)
        self._supply = Supply(self._client, self._admin, identity, self._is_member)
        _log.warning("yielding to the twin, and joining again under a new identity", identity=identity)

    def _decide(self, group: Group, records: dict[int, list[Record]]) -> list[Future[Decided]]:
        # Markers after the last record are committed too, or their expiry would look like lost history.
        sweep = time.monotonic() - self._swept > 0.5
        if sweep:
            self._swept = time.monotonic()
        started = []
        for number, partition in self._live.items():
            batch = records.get(number, [])
            offset = batch[-1][0] + 1 if batch else group.position(number) if sweep else 0
            if offset > partition.offset and not partition.work:
                self._monitor.deciding(number)
                started.append(partition.decide(batch, offset, self._fees))
        return started

    def _commit(self, group: Group, last: bool = False) -> None:
        if not (publisher := self._supply.confirmed()):
            return
        outboxes = {n: outbox for n, partition in self._live.items() if (outbox := partition.outbox(last))}
        if not outboxes:
            return
        try:
            ends = publisher.send(parcel for box in outboxes.values() for parcel in box.parcels)  # Step 2
            receipts = {
                n: replace(
                    box.receipt, published=ends.get(self._layout.assignments(n), box.receipt.published)
                )
                for n, box in outboxes.items()
            }
            offsets = {
                self._layout.events(n): OffsetAndMetadata(box.offset, receipts[n].encode(), -1)
                for n, box in outboxes.items()
            }
            publisher.commit(offsets, group.member)  # Step 3
        except TooLarge as refusal:
            _log.warning(
                "a topic refuses a record as too large", topic=refusal.topic, size=len(refusal.value)
            )
            self._supply.drop()
            for number in outboxes:
                self._live[number].too_large.add((refusal.topic, refusal.value))
            return
        except KafkaError as error:
            self._supply.drop()
            # In case the transaction was too large to finish in time.
            self._most = max(self._most // 2, 1)
            self._recover("transaction", error, outboxes)
            return
        self._most = min(self._most * 2, self._settings.kafka.batch_records)
        for number, outbox in outboxes.items():  # Step 4
            partition, decided = self._live[number], outbox.decided
            partition.committed(outbox.offset, receipts[number])
            self._monitor.committed(
                number,
                partition.engine,
                decided.assignments,
                decided.rejections,
                decided.seconds,
                decided.unknown_fields,
                len(decided.strays),
            )

    def _confirm(self, group: Group) -> None:
        """After a rebalance, makes sure that nobody else has had our partitions in the meantime.

        The client gives no notice of their loss if it is thrown out of the group in the middle of a join.
        """
        generation = (group.member.member_id, group.member.generation_id)
        if generation != self._confirmed:
            self._drop([n for n, partition in self._live.items() if not _is_current(group, partition)])
            if self._confirmed and self._confirmed[0] != generation[0]:
                # While we were out of the group, another may have settled for us, which fences the publisher.
                self._supply.drop()
                self._standing = Standing(self._admin, self._settings.kafka)
            self._confirmed = generation
            self._departed.hurry()

    def _restore(self, group: Group) -> None:
        for number in group.owned() - self._live.keys() - self._restoring.keys():
            restore = Restore(self._client, self._layout, number, self._state_dir)
            self._restoring[number] = restore, background.start(partial(restore.run, self._settings.pool))
        for number, (restore, future) in list(self._restoring.items()):
            self._monitor.restoring(number, *restore.progress)
            if future.done():
                try:
                    self._go_live(group, restore, future.result())
                except KafkaError as error:
                    self._recover("restore", error, [number])

    def _go_live(self, group: Group, restore: Restore, restored: Restored) -> None:
        number = restore.number
        assert restore.store
        del self._restoring[number]
        partition = Partition(number, restored, self._layout, self._settings)
        if not _is_current(group, partition):
            return
        self._live[number] = partition
        seconds = self._settings.daemon.snapshot_seconds
        self._savers[number] = Saver(partition, restore.store, restore.archive, seconds)
        group.seek(number, partition.offset)
        self._monitor.live(number, partition.engine)
        self._monitor.audited(number, len(restored.faults))
        for fault in restored.faults:
            _log.error("the assignments topic differs from what was committed", partition=number, cause=fault)
        if restored.rebuilt > (restored.loaded or 0):
            self._monitor.recovered("digest")
        _log.info("partition is live", partition=number, offset=partition.offset, checkpoint=restored.loaded)

    def _recover(self, cause: str, error: KafkaError, numbers: Iterable[int]) -> None:
        faults.raise_if_lasting(error)
        numbers = sorted(numbers)
        _log.warning("recovering", failed=cause, cause=faults.describe(error), partitions=numbers)
        self._monitor.recovered(cause)
        self._drop(numbers)

    def _drop(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            if number in self._restoring:
                self._restoring.pop(number)[0].cancel.set()
            if self._live.pop(number, None):
                del self._savers[number]
                _log.info("partition is dropped", partition=number)
            self._monitor.dropped(number)

    def _finish(self) -> None:
        """Commits what is decided, and saves what is committed."""
        seconds = self._settings.kafka.shutdown_seconds
        deadline = time.monotonic() + seconds * 0.6
        wait([partition.work for partition in self._live.values() if partition.work], seconds * 0.1)
        if self._group and self._group.member and self._supply.publisher and self._all_well():
            self._commit(self._group, last=True)
            self._supply.confirmed()
        for _ in range(2):  # A checkpoint that is under way may be of an earlier offset.
            for saver in self._savers.values():
                saver.tend(self._monitor, now=True)
            writing = [saver.writing for saver in self._savers.values() if saver.writing]
            if wait(writing, max(deadline - time.monotonic(), 0.1)).not_done:
                _log.warning("the last checkpoint did not reach Kafka; the next start catches up")
                return

    def _resign(self) -> None:
        """Gives up all that it has under its identity."""
        self._drop([*self._live, *self._restoring])
        self._leave()
        self._supply.close()

    def _leave(self) -> None:
        self._supply.drop()
        if self._group:
            self._group.leave()
        self._group = self._confirmed = None
        self._standing = Standing(self._admin, self._settings.kafka)


def _is_current(group: Group, partition: Partition) -> bool:
    try:
        return group.committed(partition.number) == (partition.offset if partition.has_history else None)
    except KafkaTimeoutError:
        return False
