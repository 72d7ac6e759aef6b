"""A waiting task takes its next step when that is due, and looks for people again."""

from musterd.engine.tasks.seeking import seek
from musterd.engine.tasks.steps import next_step_due
from musterd_state.states import QUEUED
from musterd_state.timers import TimerKind

TIMER = TimerKind(QUEUED, next_step_due, seek, is_optional=True)
