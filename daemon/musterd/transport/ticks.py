"""When a quiet pool is due a `tick`, and what time the tick carries."""

import time
from typing import TYPE_CHECKING, NamedTuple

from musterd_schemas.events import Tick
from musterd_schemas.values import LAST_MILLIS, millis_time

if TYPE_CHECKING:
    from musterd.engine import Engine


class _Watch(NamedTuple):
    clock: int
    """The event time that the pool's own events last set."""
    since: float
    """When that was seen."""
    ticked: int
    """The time in the last tick, or `clock` before the first."""
    steps: int
    """The pool's `clock_steps`. They tell a small step back from a tick that is still on its way."""


class Ticker:
    """A tick carries the pool's event clock plus the wall time since an event last moved it.

    So a historic stream goes on from its own date rather than jumping to today. The caller writes the ticks
    to the log and applies them only from there, so that a replay agrees.
    """

    def __init__(self, seconds: float) -> None:
        self._millis = max(round(seconds * 1000), 1)
        self._look_every = min(seconds, 0.25)
        self._looked = float("-inf")
        self._watches: dict[str, _Watch] = {}

    def due(self, engine: "Engine", now: float | None = None) -> list[Tick]:
        """Cheap to call on every turn. `now` is monotonic, in seconds."""
        now = time.monotonic() if now is None else now
        if now - self._looked < self._look_every:
            return []
        self._looked = now
        ticks, watches = [], {}
        for pool, clock in engine.clocks().items():
            watch, steps = self._watches.get(pool), engine.clock_steps(pool)
            if clock is not None and not (
                watch and watch.steps == steps and watch.clock <= clock <= watch.ticked
            ):
                watch = _Watch(clock, now, clock, steps)
            elif watch is None:
                # Tasks without times run on the wall clock. Workers alone may yet be followed by old tasks.
                if not any(engine.totals(pool).tasks.values()):
                    continue
                today = round(time.time() * 1000)
                watch = _Watch(today, now, today - self._millis, steps)
            reached = min(watch.clock + round((now - watch.since) * 1000), LAST_MILLIS)
            if reached - watch.ticked >= self._millis:
                from_clock = millis_time(watch.clock if clock is None else clock)
                ticks.append(Tick(pool=pool, time=millis_time(reached), from_clock=from_clock))
                watch = watch._replace(ticked=reached)
            watches[pool] = watch
        self._watches = watches
        return ticks
