"""Every policy and team rule on one stream, beside the bounds."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import asdict, replace

from musterd.engine import Engine
from musterd.planning.history import histories
from musterd.planning.skills import Floats
from musterd.report.bounds import CommonWork, Stream
from musterd.report.loads import Loads, TeamSizes, load_statistics, loads_by_worker, team_sizes
from musterd.report.rosters import FixedRoster, best_fixed_roster
from musterd.report.runs import Point, Run
from musterd_schemas.events import Configure, Event, TaskAccepted
from musterd_schemas.outputs import Refusal
from musterd_schemas.settings import PoolSettings, Staffing, TeamRule
from musterd_schemas.values import skill_key

POLICIES: tuple[Staffing, ...] = (
    "adaptive",
    "tfo",
    "lumpsum",
    "tfo-heuristic",
    "lumpsum-heuristic",
    "always-hire",
    "always-outsource",
)
RULES: tuple[TeamRule, ...] = ("expload", "size", "maxload", "sumload")
FIXED = "best fixed roster"
_SKILLS_SHOWN = 20
_ROSTER_STAGES, _BOUND_STAGES = 10, 3
"""How long each takes, beside one run."""

Progress = Callable[[str, float], object]
"""Hears what is being done, and the share of the whole that is finished."""


class PolicyResult(Struct):
    """`staff` is the roster's size at the end. `teams` counts the tasks that ended with one.

    `undone` counts the skills that tasks ended without, still wait for, or have on offer. Waits are in
    seconds, and null if tasks waited in a stream without times. `waiting_cost` is not part of `cost`.
    """

    cost: float
    over_bound: float | None
    hiring: float
    salary: float
    outsourcing: float
    hires: int
    fires: int
    staff: int
    teams: int
    undone: int
    mean_wait: float | None
    p90_wait: float | None
    still_waiting: int
    waiting_cost: float


class RosterResult(PolicyResult):
    """`roster` has all pools' staff. `fired` are the existing staff who are let go at the start, by pool."""

    roster: list[str]
    by_pool: dict[str, list[str]]
    fired: dict[str, list[str]]


class RuleResult(Struct):
    team_size: TeamSizes
    load: Loads


class Summary(Struct, kw_only=True):
    """What `musterd compare --json` prints. The bounds and the roster are null unless asked for."""

    lower_bound: float | None = None
    policies: dict[str, PolicyResult] = {}
    best_fixed_roster: RosterResult | None = None
    load_bound: float | None = None
    rules: dict[str, RuleResult] = {}
    uncovered: dict[str, int] = {}
    bounds_ignore: list[str] = []
    notes: list[str] = []
    tasks: int = 0
    workers: int = 0
    pools: int = 0

    def results(self) -> dict[str, PolicyResult]:
        """The policies, and the best fixed roster if there is one."""
        return self.policies | ({FIXED: self.best_fixed_roster} if self.best_fixed_roster else {})


class Comparison(NamedTuple):
    """`uncovered` in the summary and `refusals` are those of the first policy."""

    summary: Summary
    curves: dict[str, list[Point]]
    loads: dict[str, Floats]
    refusals: list[Refusal]


def compare(
    events: Sequence[Event],
    settings: PoolSettings,
    policies: Sequence[Staffing] = POLICIES,
    rules: Sequence[TeamRule] = RULES,
    bounds: bool = True,
    progress: Progress = lambda doing, done: None,
) -> Comparison:
    """Policies run with the settings' team rule, and rules with everyone on staff."""
    found = Comparison(summary := Summary(), {}, {}, [])
    events, settings = without_choices(events, settings, summary.notes)
    total, done = len(policies) + len(rules) + bounds * (_ROSTER_STAGES + _BOUND_STAGES + 1), 0

    def stage(doing: str, length: int = 1) -> Callable[[float], object]:
        nonlocal done
        start, done = done, done + length
        progress(doing, start / total)
        return lambda part: progress(doing, (start + length * part) / total)

    paid, carried, last_staff = CommonWork(), CommonWork(), []
    for policy in policies:
        told = stage(f"policy {policy}")
        run = Run(Engine(replace(settings, staffing=policy)), events, told)
        if not summary.policies:
            summary.tasks, summary.pools = run.curve[-1].tasks, len(run.totals)
            summary.uncovered = _most_often(run.uncovered())
            found.refusals.extend(run.refusals)
        summary.policies[policy], found.curves[policy] = _policy_result(run), run.curve
        paid.meet(run)
        last_staff.append(run.staff)
    pools = histories(events, settings, found.refusals)
    stream, summary.workers = Stream(pools), sum(len(history.people) for history in pools.values())
    for rule in rules:
        told = stage(f"team rule {rule}")
        run = Run(Engine(replace(settings, staffing="everyone", team=rule)), events, told)
        found.loads[rule] = loads_by_worker(run, summary.workers, stream.weight)
        summary.rules[rule] = RuleResult(team_sizes(run), load_statistics(found.loads[rule]))
        carried.meet(run)
    if bounds:
        fixed = best_fixed_roster(events, pools, settings, last_staff, stage(FIXED, _ROSTER_STAGES))
        _add_roster(found, fixed)
        paid.meet(fixed.run)
        _add_bounds(summary, stream, paid, carried, stage)
    _note_differences(summary)
    if any(isinstance(event, TaskAccepted) for event in events):
        summary.notes.append(
            "Each `task_accepted` names the person whom one policy chose. Where another asks somebody else, "
            "the offer lapses. For a fair comparison, leave out `accept_within` and those events."
        )
    return found


def _note_differences(summary: Summary) -> None:
    results = summary.results().values()
    if len({result.undone for result in results}) > 1:
        words = "Those marked * left more work undone than others did, so their costs say little."
        if summary.lower_bound is not None:
            words += " The bound counts only the work that all did: `--staffing` can leave them out."
        summary.notes.insert(0, words)
    if any(result.still_waiting for result in results):
        summary.notes.append(
            "Tasks that still wait at the end count with the time that they have waited so far."
        )
    if any(result.mean_wait is None for result in results):
        summary.notes.append("Tasks waited, but the events have no `time` to tell for how long.")


def _add_roster(found: Comparison, fixed: FixedRoster) -> None:
    staff = {pool: ids for pool, ids in fixed.staff.items() if ids}
    found.curves[FIXED] = fixed.run.curve
    found.summary.best_fixed_roster = RosterResult(
        **asdict(_policy_result(fixed.run)),
        roster=[id for ids in staff.values() for id in ids],
        by_pool=staff,
        fired={pool: ids for pool, ids in fixed.fired.items() if ids},
    )
    if not fixed.settled:
        found.summary.notes.append(
            "The search for the best fixed roster ran out of steps, so there may be a better one."
        )


def _add_bounds(
    summary: Summary,
    stream: Stream,
    paid: CommonWork,
    carried: CommonWork,
    stage: Callable[[str, int], Callable[[float], object]],
) -> None:
    cost = stream.cost_bound(paid, stage("bound on cost", _BOUND_STAGES))
    stage("bound on load", 1)
    load = stream.load_bound(carried)
    # Rounded down, so that they stay bounds.
    summary.lower_bound = math.floor(cost.value * 1e6) / 1e6
    summary.load_bound = math.floor(load.value * 1e6) / 1e6
    for result in summary.results().values():
        result.over_bound = round(result.cost / summary.lower_bound, 4) if summary.lower_bound else None
    summary.bounds_ignore = stream.ignored(paid)
    if paid.trimmed or carried.trimmed:
        summary.bounds_ignore.append("work that was revised, or that not all runs did")
    if summary.bounds_ignore:
        summary.notes.append(
            f"The bounds ignore: {'; '.join(summary.bounds_ignore)}. "
            "They still hold, but the best that can be done may lie well above them."
        )
    for name, bound in (("cost", cost), ("load", load)):
        if not bound.settled:
            summary.notes.append(f"The bound on {name} holds, but was still rising when its steps ran out.")


def without_choices(
    events: Sequence[Event], settings: PoolSettings, notes: list[str]
) -> tuple[Sequence[Event], PoolSettings]:
    """No setting may switch the very thing that is compared, nor keep a policy from acting."""
    kept, switches, advises = list(events), False, settings.roster_changes == "advise"
    for place, event in enumerate(events):
        if isinstance(event, Configure):
            others = {
                name: value for name, value in event.settings.items() if name not in ("staffing", "team")
            }
            switches |= len(others) < len(event.settings)
            if others.get("roster_changes") == "advise":
                others["roster_changes"], advises = "apply", True
            kept[place] = replace(event, settings=others)
    if switches:
        notes.append("The stream's own changes of `staffing` and `team` were left out.")
    if advises:
        notes.append("The policies ran with `roster_changes` set to `apply`, as if all advice were followed.")
    return kept, replace(settings, roster_changes="apply")


def _policy_result(run: Run) -> PolicyResult:
    def summed(amounts: Sequence[float]) -> float:
        return round(math.fsum(amounts), 6)

    pools = run.totals
    return PolicyResult(
        cost=run.cost,
        over_bound=None,
        hiring=summed([pool.cost.hiring for pool in pools]),
        salary=summed([pool.cost.salary for pool in pools]),
        outsourcing=summed([pool.cost.outsourcing for pool in pools]),
        hires=sum(pool.hires for pool in pools),
        fires=sum(pool.fires for pool in pools),
        staff=sum(pool.staff for pool in pools),
        teams=sum(bool(team.workers) for team in run.served.values()),
        undone=run.undone,
        mean_wait=run.waits.mean,
        p90_wait=run.waits.p90,
        still_waiting=run.waits.unfinished,
        waiting_cost=run.waiting_cost,
    )


def _most_often(by_spelling: Counter[str]) -> dict[str, int]:
    """Each skill under its commonest spelling."""
    spelling: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for skill, count in by_spelling.most_common():
        counts[spelling.setdefault(skill_key(skill), skill)] += count
    return dict(counts.most_common(_SKILLS_SHOWN))
