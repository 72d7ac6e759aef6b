"""What all policies share: their rosters, kept in step with changes that they did not make."""

import copy
import math
from typing import Any, ClassVar, Self

import numpy as np

from musterd.cover.job import Job
from musterd.cover.scratch import Scratch
from musterd.staffing.rosters import BOOK, REAL, Rosters, pay_salaries, worth
from musterd_schemas.settings import PoolSettings
from musterd_state.arrays import dump_array, grown, load_array, require
from musterd_state.kernels import hot_kernel, inner_kernel
from musterd_state.workers import Workers


class Policy:
    """As it stands, it makes no move: that is `everyone`. A subclass overrides `_plan`."""

    lanes: ClassVar[int] = 1
    notes: ClassVar[int] = 0
    """How many figures it keeps of each worker."""
    hires: ClassVar[bool] = True
    """If not, its step fires nobody either, and outsources what the free staff lack as cheaply as it can."""
    binding: ClassVar[bool] = False
    """Whether it matters to the policy which of two equally cheap freelancers is used."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.learns = self.notes > 0
        """If not, it acts only on skills that the staff lack, and need not be told that time passes."""
        self.is_from_start = True
        """Whether it has seen all the pool's tasks. If not, its shadows cannot be set beside the ledger."""
        self._rosters = Rosters(
            clock=np.zeros(1),
            books=np.zeros(self.lanes, BOOK),
            held=np.zeros(0, np.uint16),
            due=np.zeros((0, self.lanes)),
            members=np.zeros((0, self.lanes), np.int32),
            notes=np.zeros((0, self.notes)),
        )
        self._stale = False
        self._grown()
        for slot in np.flatnonzero(workers.rows["on_staff"]).tolist():
            self.start_afresh(slot)

    def plan(self, job: Job, scratch: Scratch) -> None:
        """Add to `job.plan` the moves that leave each task covered by available staff and freelancers."""
        self._plan(job, self._current(), scratch)

    def cap_staff(self, max_staff: int) -> None:
        self._rosters.books["max_staff"] = max_staff or math.inf

    def saved(self) -> Self:
        """A copy that the passing of time leaves alone."""
        return copy.deepcopy(self, {id(self._workers): self._workers})

    def start_afresh(self, slot: int) -> None:
        """Forget what was learnt of a worker, and have every lane agree with the real roster on them."""
        rosters, worker = self._grown(), self._workers.rows[slot]
        self._stale |= bool(rosters.held[slot] or worker["on_staff"])
        rosters.held[slot] = (1 << self.lanes) - 1 if worker["on_staff"] else 0
        rosters.due[slot] = rosters.clock[0] + self._tenure(worker) if worker["on_staff"] else 0
        rosters.notes[slot] = 0

    def note_shift(self) -> None:
        """Somebody's shift has begun. They keep what was learnt of them, and may be due again."""
        self._stale |= self.learns

    def elapse(self, periods: float) -> bool:
        """Let salary periods pass. Returns whether somebody may now be due."""
        return _elapse(self._current(), periods)

    def is_quiet_for(self, periods: float) -> bool:
        """True only if nobody is due, or falls due, within so many periods."""
        return _is_quiet_for(self._current(), periods)

    def periods_until_due(self) -> float:
        """How long until the next member of any lane falls due."""
        clock, books, held, due, members, _ = self._current()
        slots = members[: books["size"].max()].ravel()
        dues = due[slots][held[slots, None] >> np.arange(self.lanes) & 1 == 1]
        return float(dues[dues > clock[0]].min(initial=math.inf) - clock[0])

    def shadows(self, settings: PoolSettings) -> dict[str, float]:
        """What other policies would have cost, in millionths. Those that are mere estimates are left out."""
        return {}

    def dump(self) -> dict[str, Any]:
        arrays = {name: dump_array(array) for name, array in self._stored().items()}
        return arrays | {"is_from_start": self.is_from_start}

    def load(self, dumped: dict[str, Any]) -> None:
        for name, array in self._stored().items():
            load_array(array, dumped[name])
        self.is_from_start = dumped["is_from_start"] is True
        rosters, rows = self._rosters, self._workers.rows
        require(((rosters.held >> REAL & 1) == rows["on_staff"]).all(), "two rosters differ")
        require(rosters.held.max(initial=0) < 1 << self.lanes, "a roster is unknown")
        require(rows["present"][rosters.held > 0].all(), "somebody unknown is on a roster")
        figures = (
            rosters.clock,
            rosters.notes,
            *(rosters.books[name] for name in ("payroll", "worth", "cost")),
        )
        require(all((np.abs(array) < 1e100).all() for array in figures), "a figure is not a number")
        require((rosters.due >= 0).all() and (rosters.books["next_due"] >= 0).all(), "a date is not a number")
        for lane in range(self.lanes):
            self._list_members(lane)

    def _plan(self, job: Job, rosters: Rosters, scratch: Scratch) -> None:
        pass

    def _tenure(self, worker: Any) -> Any:
        """The salary periods until a new member is due to go: one figure, or one for each lane."""
        return math.inf

    def _stored(self) -> dict[str, Any]:
        clock, books, held, due, _, notes = self._current()
        count = len(self._workers.ids.names)
        return {
            "clock": clock,
            "books": books[["size", "payroll", "worth", "next_due", "cost"]],
            "held": held[:count],
            "due": due[:count],
            "notes": notes[:count],
        }

    def _grown(self) -> Rosters:
        if len(self._rosters.held) < (count := len(self._workers.rows)):
            clock, books, held, due, members, notes = self._rosters
            by_slot: tuple[Any, ...] = (held, due, members, notes)
            self._rosters = Rosters(clock, books, *(grown(array, count) for array in by_slot))
        return self._rosters

    def _current(self) -> Rosters:
        """It is as large as the pool, since `start_afresh` is called for everybody who joins."""
        rosters = self._rosters
        if self._stale:
            self._stale = False
            for lane, book in enumerate(rosters.books):
                staff = self._workers.rows[slots := self._list_members(lane)]
                book["payroll"], book["worth"] = math.fsum(staff["salary"]), math.fsum(worth(staff))
                book["next_due"] = rosters.due[slots, lane].min(initial=math.inf)
        return rosters

    def _list_members(self, lane: int) -> Any:
        slots = np.flatnonzero(self._rosters.held >> lane & 1)
        self._rosters.members[: len(slots), lane] = slots
        self._rosters.books["size"][lane] = len(slots)
        return slots


@inner_kernel
def _next_due(rosters: Rosters) -> float:
    soonest = math.inf
    for book in rosters.books:
        soonest = min(soonest, book.next_due)
    return soonest


@hot_kernel
def _elapse(rosters: Rosters, periods: float) -> bool:
    pay_salaries(rosters, periods)
    return bool(_next_due(rosters) <= rosters.clock[0])


@hot_kernel
def _is_quiet_for(rosters: Rosters, periods: float) -> bool:
    return bool(_next_due(rosters) > rosters.clock[0] + periods)
