"""What is known of one partition. The daemon's loop writes it; HTTP threads read copies of its parts."""

import operator
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from msgspec.structs import replace

from musterd_schemas.events import Task
from musterd_schemas.outputs import Assignment, Reason, Totals

if TYPE_CHECKING:
    from musterd.engine import Engine, Loads, Workforce

_QUEUE_SHOWN = 20
_STAFF_SHOWN = 50
_CHARTED_POOLS = 50
_POINTS = 60
_POOL = operator.attrgetter("pool")


class Detail(NamedTuple):
    """A copy of one pool's people and queue, taken for the status page."""

    busiest: "Workforce"
    loads: "Loads"
    queue: list[Task]
    advice: list[Reason]
    commit: int


class Partition:
    """Reads an engine only where it stands at a committed record, so a failed batch is never counted."""

    def __init__(self) -> None:
        self.state: Literal["restoring", "live"] = "restoring"
        self.restored = (0, 0)
        self.lag: int | None = None
        self.snapshot_bytes: int | None = None
        self.unsaved_since: float | None = None
        self.assignment_faults = 0
        self.commits = 0
        self.totals: dict[str, Totals] = {}
        self.latest: dict[str, Assignment] = {}
        self.history: dict[str, tuple[Totals, ...]] = {}
        """A sample of the totals since going live, for the first pools and those that a page has shown."""
        self._engine: Engine | None = None
        self._restored_seq: dict[str, int] = {}
        self._unread: list[str] = []
        self._swept = 0

    def start(self, engine: "Engine") -> None:
        """Reads every pool at once: a sum that crept up to the restored totals would look like new work."""
        self._engine = engine
        for pool in engine.pools():
            self._keep(engine.totals(pool))
        self._restored_seq = {pool: totals.seq for pool, totals in self.totals.items()}
        self.state = "live"

    def note(self, engine: "Engine", assignments: Sequence[Assignment]) -> None:
        self._engine = engine
        self.latest.update(zip(map(_POOL, assignments), assignments, strict=True))
        self.commits += 1
        if self.unsaved_since is None:
            self.unsaved_since = time.monotonic()

    def let_go(self) -> None:
        self._engine = None

    def read_totals(self, until: float) -> None:
        """Goes on with a sweep over the pools, up to a `perf_counter` time. Each commit asks for another."""
        if self._engine is None:
            return
        if not self._unread and self._swept != self.commits:
            self._unread, self._swept = self._engine.pools()[::-1], self.commits
        while self._unread:
            if totals := self._committed_totals(self._engine, self._unread.pop()):
                self._keep(totals)
            else:
                self._swept = -1
            if time.perf_counter() > until:
                return

    def progress(self) -> float:
        done, total = self.restored
        return 1.0 if self.state == "live" else min(done / max(total, 1), 1.0)

    def behind(self) -> bool:
        return bool(self._unread) or self._swept != self.commits

    def detail(self, pool: str) -> Detail | None:
        engine = self._engine
        if engine is None or pool not in self.totals or not self._committed_totals(engine, pool):
            return None
        self.history.setdefault(pool, ())
        busiest, queue = engine.workforce(pool, _STAFF_SHOWN), engine.queue(pool, _QUEUE_SHOWN)
        return Detail(busiest, engine.loads(pool), queue, engine.advice(pool), self.commits)

    def _keep(self, totals: Totals) -> None:
        self.totals[totals.pool] = totals
        if totals.pool not in self.history and len(self.history) >= _CHARTED_POOLS:
            return
        points = self.history.get(totals.pool, ())
        if not points and totals.pool not in self._restored_seq:
            nothing = dict.fromkeys(totals.shadows, 0.0)
            points = self.history[totals.pool] = (replace(totals, seq=0, total_cost=0.0, shadows=nothing),)
        if not points or (totals.seq - points[-1].seq) * _POINTS > totals.seq - points[0].seq:
            self.history[totals.pool] = (*(points if len(points) < 2 * _POINTS else points[::2]), totals)

    def _committed_totals(self, engine: "Engine", pool: str) -> Totals | None:
        totals = engine.totals(pool)
        committed = self.latest[pool].seq if pool in self.latest else self._restored_seq.get(pool, 0)
        return totals if totals.seq == committed else None
