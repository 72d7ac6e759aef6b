"""What becomes of a task that cannot be staffed in full."""

from typing import Literal

from musterd.engine.matching.shortage import Shortage
from musterd_schemas.events import Task
from musterd_schemas.settings import PoolSettings
from musterd_state.states import QUEUED
from musterd_state.ticket import Ticket

Outcome = Literal["start", "waiting", "refused", "unassignable"]


def outcome_of(ticket: Ticket, settings: PoolSettings, shortage: Shortage) -> Outcome:
    """A task that has a step to come waits for all that it asks, whatever the settings."""
    if (
        settings.busy == "wait"
        and not (shortage.absent or shortage.capped)
        and ticket.task.min_coverage is None
    ):
        return "waiting"
    outcome = _once_accepted(ticket, settings, shortage, _by_settings(ticket.task, settings, shortage))
    if ticket.has_steps and (outcome != "start" or ticket.task.min_coverage is None):
        return "waiting"
    return "waiting" if outcome == "start" and shortage.for_staff else outcome


def _once_accepted(ticket: Ticket, settings: PoolSettings, shortage: Shortage, outcome: Outcome) -> Outcome:
    """Once a task has been accepted, who is there at the moment can only make it wait."""
    if not ticket.records:
        return outcome
    if outcome == "start":
        lost = len(shortage.absent) + len(shortage.capped)
        is_short = (
            lost > len(ticket.waived) if ticket.state in QUEUED else lost and _may_ask_again(ticket, settings)
        )
        return "waiting" if is_short and ticket.task.min_coverage is None else "start"
    is_told_to = outcome == "refused" and "refuse" in (settings.uncoverable, settings.busy)
    return "refused" if is_told_to and not ticket.has_waited else "waiting"


def waivable(ticket: Ticket, settings: PoolSettings, shortage: Shortage | None) -> tuple[str, ...]:
    """The skills that a task which joins the queue will not wait for."""
    if shortage is None or not (shortage.absent or shortage.capped or shortage.covered):
        return ()
    has_prospects = shortage.busy or shortage.included or shortage.has_anyone
    holds_out = ticket.has_steps or _may_ask_again(ticket, settings)
    if settings.uncoverable == "partial" and has_prospects and not holds_out:
        return (*sorted([*shortage.covered, *shortage.absent, *shortage.capped]),)
    return shortage.covered


def _may_ask_again(ticket: Ticket, settings: PoolSettings) -> bool:
    return bool(ticket.declines) and settings.decline_lapses != "off"


def _by_settings(task: Task, settings: PoolSettings, shortage: Shortage) -> Outcome:
    skills, absent, busy = shortage.skills, len(shortage.absent) + len(shortage.capped), len(shortage.busy)
    if_absent, if_busy = settings.uncoverable, settings.busy
    if task.min_coverage is not None:
        # The task's own word: enough goes ahead whatever the settings, and less never does.
        least = task.min_coverage * skills - 1e-9
        if_absent = "partial" if skills - absent >= least else "wait" if if_absent == "wait" else "refuse"
        if skills - absent - busy < least or not shortage.has_anyone:
            if_busy = "refuse" if if_busy == "refuse" else "wait"
        elif not shortage.included:
            if_busy = "partial"
    if absent and if_absent != "partial":
        return "waiting" if if_absent == "wait" else "refused"
    if (busy or shortage.included) and if_busy != "partial":
        return "waiting" if if_busy == "wait" else "refused"
    if shortage.has_anyone:
        return "start"
    return "waiting" if absent and settings.uncoverable == "wait" else "unassignable"
