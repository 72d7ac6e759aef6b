"""How many people are needed, and which: the search for each pool's roster, and real runs of its result."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.history import History, histories
from musterd.planning.progress import part_of
from musterd.planning.roster import Choice, Goal, Score, ServiceLevel, best_roster
from musterd.report.comparison import POLICIES, Progress, without_choices
from musterd.report.headcount import gaps
from musterd.report.headcount.figures import Plan, PoolPlan, pool_plan
from musterd.report.headcount.notes import notes_on
from musterd.report.headcount.trial import Trial
from musterd.report.rosters import by_size, cheapest_roster
from musterd.report.runs import Run
from musterd_schemas.events import Event, TaskDone, Tick, Worker
from musterd_schemas.outputs import Refusal
from musterd_schemas.settings import PoolSettings, Staffing
from musterd_schemas.values import millis_time

_RUN = 0.04
"""The share of the progress of each run before the search."""
_ANY_TIME = datetime(2001, 1, 1, tzinfo=UTC)


class Found(NamedTuple):
    """By pool, the `trials` are those of the roster and of its neighbours, the smallest first."""

    plan: Plan
    trials: dict[str, list[Trial]]
    refusals: list[Refusal]


def policies_for(level: ServiceLevel | None) -> Sequence[Staffing]:
    """The cheapest roster is sought from where the policies end, so it is the one that `compare` finds."""
    return ["always-outsource"] if level else POLICIES


def plan_staff(
    events: Sequence[Event],
    settings: PoolSettings,
    level: ServiceLevel | None,
    progress: Progress = lambda doing, done: None,
) -> Found:
    events, settings = without_choices(_for_planning(events), settings, [])
    notes: list[str] = []
    events = gaps.with_durations(events, settings, notes)
    if level:
        events = gaps.with_capacities(events, notes)
    if level and not settings.need_clock and any(isinstance(event, TaskDone) for event in events):
        # The search must know the times. This starts the clock, and binds only a policy that fires.
        settings = replace(settings, min_tenure="1ms")
    hints: list[dict[str, set[str]]] = []
    for policy in policies_for(level):
        engine = Engine(replace(settings, staffing=policy))
        run = Run(
            engine, events, part_of(lambda done: progress("first runs", done), _RUN * len(hints), _RUN), 20
        )
        if not hints:
            refusals, clocks = run.refusals, engine.clocks()
        hints.append(run.staff)
    settings = replace(settings, staffing="always-outsource")
    pools = histories(events, settings, refusals)
    backlogs = [
        pool for pool in clocks if pools[pool].visits and pools[pool].visits[0].arrival == pools[pool].now
    ]
    if level and backlogs:
        pools = histories(
            [*events, *_ticks({pool: clocks[pool] for pool in backlogs}, level)], settings, refusals
        )
    plans, trials = {}, {}
    searching = part_of(
        lambda done: progress("trying rosters", done), _RUN * len(hints), 1 - _RUN * len(hints)
    )
    for pool, effort, told in by_size(pools, searching):
        planner = _Planner(pool, pools[pool], settings, level)
        choice = planner.choose([hint.get(pool, ()) for hint in hints], effort, told)
        plans[pool], trials[pool] = planner.report(choice)
        own = notes_on(pools[pool], planner.goal, plans[pool], pool in backlogs, choice.settled)
        notes += [f"Pool {pool}: {words}" if len(pools) > 1 else words for words in own]
    plan = Plan(
        roster=[name for each in plans.values() for name in each.roster],
        cost=round(math.fsum(each.cost for each in plans.values()), 6),
        met=all(each.met for each in plans.values()),
        within=level.within if level else None,
        share=level.share if level else None,
        pools=plans,
        notes=notes,
    )
    return Found(plan, trials, refusals)


def _for_planning(events: Sequence[Event]) -> list[Event]:
    """An employee is pinned only where that is said. Without times, shifts mean nothing."""
    has_times = any(event.time for event in events)

    def described(worker: Worker) -> Worker:
        if worker.pinned is None and worker.on_staff and worker.salary:
            worker = replace(worker, pinned=False)
        return worker if has_times else replace(worker, shifts=None)

    return [described(event) if isinstance(event, Worker) else event for event in events]


def _ticks(clocks: dict[str, int | None], level: ServiceLevel) -> Iterable[Tick]:
    """Where all tasks come at one moment, the time that they have is let pass, and paid for."""
    for pool, now in clocks.items():
        start = millis_time(now) if now else _ANY_TIME
        yield Tick(pool=pool, time=start)
        yield Tick(pool=pool, time=start + timedelta(seconds=level.within))


class _Planner:
    """For one pool. No roster is run twice."""

    def __init__(
        self, pool: str, history: History, settings: PoolSettings, level: ServiceLevel | None
    ) -> None:
        prices = ((p.salary, p.hiring, p.severance, p.fee) for p in history.people.values())
        self.goal = Goal(level, counts_heads=not any(0 < price < math.inf for own in prices for price in own))
        self._pool, self._history, self._settings = pool, history, settings
        self._trials: dict[tuple[str, ...], Trial] = {}

    def choose(
        self, hints: list[Iterable[str]], effort: float, progress: Callable[[float], object]
    ) -> Choice:
        if not (level := self.goal.level):
            return cheapest_roster(self._history, self._settings, hints, effort, progress, self.goal)

        def judge(choice: Choice, told: Callable[[float], object]) -> Score:
            trial = self._tried(choice, told)
            short = level.needed(len(trial.waits)) - trial.on_time(level.within)
            return Score(short, trial.cost + trial.waiting_cost)

        return best_roster(self._history, judge, (), effort, progress, self.goal)

    def report(self, choice: Choice) -> tuple[PoolPlan, list[Trial]]:
        trials = [self._tried(each) for each in (choice.fewer, choice, choice.more) if each]
        return pool_plan(self._history, choice, self.goal.level, self._tried), trials

    def _tried(self, choice: Choice, progress: Callable[[float], object] = lambda _: None) -> Trial:
        if (staff := tuple(choice.staff)) not in self._trials:
            within = self.goal.level.within if self.goal.level else 0.0
            self._trials[staff] = Trial(self._pool, self._history, choice, self._settings, within, progress)
        return self._trials[staff]
