"""The pool's clock and its timers. A timed feature is a file with a `TIMER`, and a place in this list."""

from musterd.engine.time import deadlines, declines, durations

TIMERS = (durations.TIMER, declines.TIMER, deadlines.TIMER)
"""In the order in which they ring at one time: who is free at a task's very deadline is in time for it."""
