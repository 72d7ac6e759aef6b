"""One pool's events under one roster, in the engine."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from musterd.engine import Engine
from musterd.planning.history import History
from musterd.planning.roster import Choice, with_rosters
from musterd.planning.skills import Floats
from musterd_schemas.events import Tick
from musterd_schemas.outputs import Assignment, Refusal
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import millis_time, skill_key

_BATCH = 2_000
_AFTERWARDS = 7 * 86_400_000
"""The queue is followed for this long past the last event, so that every weekly shift comes round."""


class Trial:
    """The money is that of the stream as it is. Only the waits are followed past its end."""

    def __init__(
        self,
        pool: str,
        history: History,
        choice: Choice,
        settings: PoolSettings,
        within: float,
        progress: Callable[[float], object],
    ) -> None:
        self.staff = choice.staff
        self.outsourced: Counter[str] = Counter()
        """The tasks that a freelancer was there for, by the skill's key."""
        self._uses: Counter[str] = Counter()
        self._so_far: dict[tuple[str, int], float] = defaultdict(float)
        self._started: dict[tuple[str, int], float] = {}
        engine = Engine(settings)
        events = with_rosters(history.events, [(history, choice)])
        for first in range(0, len(events), _BATCH):
            self._see(engine.apply(events[first : first + _BATCH]))
            progress(first / len(events))
        totals = engine.totals(pool)
        self.cost, self.waiting_cost = totals.total_cost, totals.waiting_cost or 0.0
        if now := engine.clocks().get(pool):
            later = min(max(_AFTERWARDS, round(1000 * within)), history.settings.millis("max_time_jump"))
            self._see(engine.apply([Tick(pool=pool, time=millis_time(now + later))]))
        self.waits: Floats = np.array(
            [self._started.get((v.task.id, v.use), math.inf) for v in history.visits]
        )
        """By visit: the seconds until it first had, or was offered to, a whole team. Infinite for never."""
        del self._uses, self._so_far, self._started

    def _see(self, records: Iterable[Assignment | Refusal]) -> None:
        for record in records:
            if isinstance(record, Refusal) or record.task is None:
                continue
            self._uses[record.task] += record.revision == 0
            if (key := (record.task, self._uses[record.task])) in self._started:
                continue
            if record.status == "assigned" or (record.status == "offered" and not record.uncovered):
                self._started[key] = self._so_far.pop(key, 0.0) + (record.waited or 0.0)
                for member in record.team:
                    if member.role == "outsourced":
                        self.outsourced.update(map(skill_key, member.skills))
            elif record.waited:
                self._so_far[key] += record.waited

    def on_time(self, within: float) -> int:
        return int(np.count_nonzero(self.waits <= within))
