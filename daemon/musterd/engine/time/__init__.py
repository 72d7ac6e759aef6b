"""The pool's clock and its timers. A timed feature is a file with a `TIMER`, and a place in this list."""

from musterd.engine.time import (
    absences,
    deadlines,
    declines,
    durations,
    gaps,
    offers,
    patience,
    shifts,
    steps,
    timeouts,
    wrap_ups,
)

WORKERS_TIMERS = (shifts.TIMER, absences.TIMER, gaps.TIMER, wrap_ups.TIMER)
_TASKS_TIMERS = (durations, timeouts, offers, declines, steps, patience, deadlines)

TIMERS = (*WORKERS_TIMERS, *(kind.TIMER for kind in _TASKS_TIMERS))
"""In the order in which they ring at one time. So who finishes at the very end of their shift gets nothing
more, and who is free at a task's very deadline is in time for it."""
