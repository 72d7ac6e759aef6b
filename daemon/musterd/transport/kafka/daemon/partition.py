"""A partition that is live: its engine, what it has decided but not committed, and what else is due."""

import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Future
from typing import NamedTuple

import msgspec
import structlog
from kafka import TopicPartition
from msgspec.structs import replace

from musterd.transport.checkpoint import Checkpoint
from musterd.transport.fees import FeeWatch
from musterd.transport.kafka.clients import background
from musterd.transport.kafka.cluster.layout import Layout
from musterd.transport.kafka.consuming import intake
from musterd.transport.kafka.daemon import oversize
from musterd.transport.kafka.publishing.publisher import Parcel
from musterd.transport.kafka.recovery.archive import origin_key
from musterd.transport.kafka.recovery.receipt import Receipt, fingerprint
from musterd.transport.kafka.recovery.restore import Restored
from musterd.transport.recording import Record
from musterd.transport.ticks import Ticker
from musterd_schemas import codec
from musterd_schemas.config import Settings
from musterd_schemas.events import Configure

COSTS_SECONDS = 1.0
_log = structlog.get_logger()


class Outbox(NamedTuple):
    """One partition's share of a transaction."""

    offset: int
    receipt: Receipt
    parcels: list[Parcel]
    decided: intake.Decided


class Partition:
    """Its outbox is either committed, or the whole partition is discarded."""

    def __init__(self, number: int, restored: Restored, layout: Layout, settings: Settings) -> None:
        self.number, self._layout, self._settings = number, layout, settings.pool
        self.engine, self.offset, self.receipt = restored.engine, restored.offset, restored.receipt
        self.work: Future[intake.Decided] | None = None
        """Until this is committed the engine is ahead of `offset`, and may be in use on another thread."""
        self._work_offset = self.offset
        self._rebuilt = restored.rebuilt
        self._fingerprint = fingerprint(settings.pool)
        self.has_history = restored.loaded is not None
        self._origin = None if self.has_history else self.checkpoint()
        self._ticker = Ticker(settings.daemon.tick_seconds)
        self._costs_due = dict.fromkeys(self.engine.pools() if self.receipt.costs_due else ())
        self._costs_sent = float("-inf")
        self.too_large: oversize.Refused = set()

    def decide(self, records: Sequence[Record], offset: int, fees: FeeWatch) -> Future[intake.Decided]:
        """Starts on the records before `offset`. However long they take, the loop goes on."""
        self._work_offset = offset
        self.work = background.start(
            lambda: intake.decide(self.engine, self._layout, self.number, records, fees)
        )
        return self.work

    def outbox(self, last: bool = False) -> Outbox | None:
        """None where there is nothing to commit yet. With `last`, nothing is held back for later.

        It may be asked for again, where a transaction is known not to have been committed.
        """
        if self.work and not self.work.done():
            return None
        decided = self.work.result() if self.work else intake.Decided()
        layout, number = self._layout, self.number
        messages, rejections = decided.messages, list(map(codec.encode, decided.rejections))
        if self.too_large:
            decided, messages, rejections = oversize.fitted(decided, self.too_large, layout, number)
        pools = [assignment.pool for assignment in decided.assignments]
        keys = {pool: pool.encode() for pool in dict.fromkeys(pools)}
        self._costs_due |= dict.fromkeys(keys)
        costs = self._costs(last)
        parcels = [
            Parcel(layout.assignments(number), [keys[pool] for pool in pools], messages),
            Parcel(layout.rejected(number), [b"%d" % number] * len(rejections), rejections),
            *self._forwards(decided.strays),
            costs,
            self._own_events(),
        ]
        parcels = [parcel for parcel in parcels if parcel.values]
        if not parcels and not self.work:
            return None
        if self._origin:
            parcels.append(Parcel(layout.checkpoints(number), [origin_key(number)], [self._origin.encode()]))
        receipt = replace(
            self.receipt,
            digest=self.receipt.digest.plus(decided.messages),
            settings=self._fingerprint,
            costs_due=bool(self._costs_due) and not costs.values,
        )
        return Outbox(self._work_offset, receipt, parcels, decided)

    def committed(self, offset: int, receipt: Receipt) -> None:
        self.offset, self.receipt = offset, receipt
        if self._costs_due and not receipt.costs_due:
            self._costs_due, self._costs_sent = {}, time.monotonic()
        self.too_large.clear()
        self.work, self._origin, self.has_history = None, None, True

    def checkpoint(self) -> Checkpoint:
        """Only while there is no `work`."""
        return Checkpoint(
            source=self._layout.pin.source,
            offset=self.offset,
            digest=self.receipt.digest,
            engine=self.engine.snapshot(),
            marks={"published": self.receipt.published, "rebuilt": self._rebuilt},
        )

    def _forwards(self, strays: Sequence[tuple[str, Record]]) -> list[Parcel]:
        by_home: defaultdict[TopicPartition, list[tuple[bytes, bytes | None]]] = defaultdict(list)
        for pool, (_, _, value, _) in strays:
            by_home[self._layout.events(self._layout.home(pool))].append((pool.encode(), value))
        return [Parcel(place, *zip(*pairs, strict=True)) for place, pairs in by_home.items()]

    def _costs(self, last: bool) -> Parcel:
        pools = list(self._costs_due if last or time.monotonic() - self._costs_sent >= COSTS_SECONDS else ())
        totals = [codec.encode(self.engine.totals(pool)) for pool in pools]
        return Parcel(self._layout.costs(self.number), [pool.encode() for pool in pools], totals)

    def _own_events(self) -> Parcel:
        """New settings and the passing of time take effect through the log, so that a replay has them."""
        ticks = self._ticker.due(self.engine)
        keys = [tick.pool.encode() if tick.pool else None for tick in ticks]
        values = list(map(codec.encode, ticks))
        if self.receipt.settings != self._fingerprint:
            _log.info("the settings have changed; they hold from the end of the log", partition=self.number)
            keys.append(None)
            values.append(
                codec.encode(Configure(settings=msgspec.to_builtins(self._settings), scope="defaults"))
            )
        return Parcel(self._layout.events(self.number), keys, values)
