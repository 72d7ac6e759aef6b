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

_OF_WORKERS = (shifts, absences, gaps, wrap_ups)
_OF_TASKS = (durations, timeouts, declines, patience, offers, steps, deadlines)

TIMERS = tuple(kind.TIMER for kind in (*_OF_WORKERS, *_OF_TASKS))
"""In the order in which they ring at one time. So who finishes at the very end of their shift gets nothing
more, and who is free at a task's very deadline is in time for it."""
