"""What a pool's plan rests on that its reader may not expect."""

import math
from collections.abc import Iterator, Sequence

from musterd.planning.history import History
from musterd.planning.history.room import millis_for
from musterd.planning.roster import Goal
from musterd.report.headcount.figures import PoolPlan
from musterd.report.wording import counted
from musterd_schemas.grouping import Batch

_NAMED = 3


def notes_on(history: History, goal: Goal, plan: PoolPlan, is_backlog: bool, settled: bool) -> Iterator[str]:
    if any(isinstance(event, Batch) for event in history.events.values()):
        yield "The projects of a `batch` take people's time, but their waits are not counted."
    if not history.visits:
        yield "It has no tasks, so its staff stay as they are. Check that both files name the same pools."
        return
    if not history.people:
        yield "It has no workers. Check that both files name the same pools."
        return
    yield from _on_people(history, goal, plan)
    yield from _on_tasks(history, is_backlog)
    if not goal.level and plan.mean_wait and (goal.counts_heads or not plan.waiting_cost):
        yield "Without a target, long waits do not count against a roster. Give --within and --share."
    unserved = [skill for skill, each in plan.skills.items() if each.never_started == each.tasks]
    if unserved and plan.met:
        yield (
            f"No task ever starts that needs {_some(unserved)}. "
            "To have them served, add or pin somebody who has the skill."
        )
    if not settled:
        yield "The search ran out of steps, so there may be a cheaper roster."


def _on_people(history: History, goal: Goal, plan: PoolPlan) -> Iterator[str]:
    if goal.counts_heads:
        yield "Nobody has a salary or a fee, so the best roster is the one with the fewest people."
    members = [history.people[name] for name in plan.roster]
    if kept := [person.id for person in members if not goal.is_choice(person)]:
        yield f"On every roster, for being pinned, unpaid or hired by an event: {_some(kept)}."
    if boundless := [person.id for person in members if person.capacity == math.inf]:
        yield (
            f"Without a `capacity`, {_some(boundless)} can do any number of tasks at once. "
            "Give a capacity of 1 to people who take one at a time, and pin an agency lest it be hired."
        )


def _on_tasks(history: History, is_backlog: bool) -> Iterator[str]:
    visits, settings = history.visits, history.settings
    has_times = any(visit.task.time for visit in visits)
    if is_backlog or not has_times:
        why = "The tasks have one and the same `time`" if has_times else "The tasks have no `time`"
        yield f"{why}, so they all come at one moment. Give each the time at which it came."
    if any(person.capacity < math.inf for person in history.people.values()):
        untimed = [visit for visit in visits if visit.duration is None]
        if told := sum(visit.may_be_cut for visit in untimed):
            yield (
                f"With no `duration`, the end of {counted(told, 'task')} is fixed by an event, however late "
                "the start. That makes small rosters look too good: give each the time that it takes."
            )
        if (endless := len(untimed) - told) and not settings.millis("open_timeout"):
            yield (
                f"Neither a `duration` nor an event ends {counted(endless, 'task')}, and such a task keeps "
                "its people for good. Give each the time that it takes."
            )
    if any(millis_for(visit.task, settings, "accept_within") for visit in visits):
        yield "A wait ends with the first offer. Leave out `accept_within`, or offers will lapse unanswered."


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + f" and {more:,} more" * (more > 0)
