"""The daemon's loop reports here, and the HTTP threads read from here: they never touch an engine.

There is no lock for the loop to wait on. Readers copy a dict or deque in one call, which is atomic, and
what those hold is replaced, never changed.
"""

import bisect
import time
from collections import Counter, deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from musterd.observe.allowance import Allowance
from musterd.observe.partition import Detail, Partition
from musterd_schemas.outputs import Assignment
from musterd_schemas.rejected import Rejected

if TYPE_CHECKING:
    from musterd.engine import Engine

DECISION_BUCKETS = (1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 0.1, 1.0)
RECENT = 200
# The loop's first turn comes after the kernels are compiled, which a throttled machine takes minutes over.
_START_SECONDS = 600


class Monitor:
    """`source` is a partition's number, 0 in embedded mode. No method blocks."""

    def __init__(self, stall_seconds: float = 120.0, pool_labels: int = 50) -> None:
        self.stall_seconds = stall_seconds
        self.pool_labels = pool_labels
        self.partitions: dict[int, Partition] = {}
        self.assignments: deque[Assignment] = deque(maxlen=RECENT)
        self.moves: deque[Assignment] = deque(maxlen=RECENT)
        """The latest records that hired or fired."""
        self.rejections: deque[Rejected] = deque(maxlen=20)
        self.rejected: Counter[str] = Counter()
        self.recoveries: Counter[str] = Counter()
        self.unknown_fields = 0
        self.forwarded = 0
        self.decisions = ((0,) * (len(DECISION_BUCKETS) + 1), 0.0)
        """How many decisions fell in each bucket of time, and their seconds in all."""
        self.wanted: dict[tuple[int, str], None] = {}
        """Pools whose detail a status page asks for. The loop answers in `details`."""
        self.details: dict[tuple[int, str], Detail] = {}
        self._beat = time.monotonic() + _START_SECONDS
        self._ready = False
        self._turn = 0
        self._for_totals = Allowance(share=0.01, burst=0.005)
        self._for_details = Allowance(share=0.01, burst=0.005)

    def beat(self) -> None:
        """The loop has advanced. Call it on every turn, idle ones too, and during a long restore."""
        self._beat = time.monotonic()
        self._catch_up()

    def ready(self, ready: bool) -> None:
        self._ready = ready

    def restoring(self, source: int, done: int, total: int) -> None:
        if source not in self.partitions or self.partitions[source].state == "live":
            self.dropped(source)
            self.partitions[source] = Partition()
        self.partitions[source].restored = (done, total)

    def live(self, source: int, engine: "Engine") -> None:
        """The engine stands at the committed position."""
        partition = Partition()
        partition.start(engine)
        self._forget_details(source)
        self.partitions[source] = partition

    def audited(self, source: int, faults: int) -> None:
        self.partitions[source].assignment_faults = faults

    def dropped(self, source: int) -> None:
        """The partition has gone elsewhere or its state is discarded, and its series go with it."""
        self.partitions.pop(source, None)
        self._forget_details(source)

    def deciding(self, source: int) -> None:
        """The engine is in use on another thread, and is not to be read until its next commit."""
        if partition := self.partitions.get(source):
            partition.let_go()

    def lag(self, source: int, records: int) -> None:
        if partition := self.partitions.get(source):
            partition.lag = max(records, 0)

    def snapshotted(self, source: int, size_bytes: int) -> None:
        if partition := self.partitions.get(source):
            partition.snapshot_bytes = size_bytes
            partition.unsaved_since = None

    def committed(
        self,
        source: int,
        engine: "Engine",
        assignments: Sequence[Assignment],
        rejections: Sequence[Rejected],
        seconds_deciding: float,
        unknown_fields: int = 0,
        forwarded: int = 0,
    ) -> None:
        """A batch is durable. The counts are this batch's own."""
        if source not in self.partitions:
            self.partitions[source] = Partition()
        partition = self.partitions[source]
        partition.state = "live"
        partition.note(engine, assignments)
        if assignments:
            self.assignments.extend(assignments[-RECENT:])
            self.moves.extend([record for record in assignments if record.hired or record.fired])
            counts, seconds = list(self.decisions[0]), self.decisions[1]
            bucket = bisect.bisect_left(DECISION_BUCKETS, seconds_deciding / len(assignments))
            counts[bucket] += len(assignments)
            self.decisions = (tuple(counts), seconds + seconds_deciding)
        if rejections:
            self.rejected.update(rejection.code for rejection in rejections)
            self.rejections.extend(rejections)
        self.unknown_fields += unknown_fields
        self.forwarded += forwarded
        self.beat()

    def recovered(self, cause: str) -> None:
        """State was discarded and is being rebuilt. `cause` is one of a few fixed words, fit for a label."""
        self.recoveries[cause] += 1

    def idle_seconds(self) -> float:
        return max(time.monotonic() - self._beat, 0.0)

    def is_healthy(self) -> bool:
        return self.idle_seconds() <= self.stall_seconds

    def is_ready(self) -> bool:
        states = {partition.state for partition in self.partitions.copy().values()}
        return self._ready and self.is_healthy() and "restoring" not in states

    def _catch_up(self) -> None:
        behind = [partition for partition in self.partitions.values() if partition.behind()]
        if behind and (seconds := self._for_totals.left()) > 0:
            until = time.perf_counter() + seconds
            # Taking turns to go first keeps a large partition from starving the others.
            self._turn = (self._turn + 1) % len(behind)
            with self._for_totals.spending():
                for partition in behind[self._turn :] + behind[: self._turn]:
                    partition.read_totals(until)
        if self.wanted and self._for_details.left() > 0:
            with self._for_details.spending():
                self._copy_detail(next(iter(self.wanted.copy())))

    def _copy_detail(self, key: tuple[int, str]) -> None:
        del self.wanted[key]
        source, pool = key
        if (partition := self.partitions.get(source)) and (detail := partition.detail(pool)):
            others = [(other, kept) for other, kept in self.details.items() if other != key]
            self.details = dict([*others[-3:], (key, detail)])

    def _forget_details(self, source: int) -> None:
        self.details = {key: detail for key, detail in self.details.items() if key[0] != source}
