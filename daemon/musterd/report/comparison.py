"""Every policy and team rule on one stream, beside the bounds."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from musterd.engine import Engine
from musterd.planning.skills import Floats
from musterd.report.bounds import CommonWork, Stream
from musterd.report.loads import Loads, TeamSizes, load_statistics, loads_by_worker, team_sizes
from musterd.report.runs import Point, Run
from musterd_schemas.events import Configure, Event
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
_SKILLS_SHOWN = 20

Progress = Callable[[str, float], object]
"""Hears what is being done, and the share of the whole that is finished."""


class PolicyResult(Struct):
    """`staff` is the roster's size at the end. `teams` counts the tasks that ended with one."""

    cost: float
    over_bound: float | None
    hiring: float
    salary: float
    outsourcing: float
    hires: int
    fires: int
    staff: int
    teams: int


class RuleResult(Struct):
    team_size: TeamSizes
    load: Loads


class Summary(Struct, kw_only=True):
    """What `musterd compare --json` prints. A bound is null where it was not asked for."""

    lower_bound: float | None = None
    policies: dict[str, PolicyResult] = {}
    load_bound: float | None = None
    rules: dict[str, RuleResult] = {}
    uncovered: dict[str, int] = {}
    bounds_ignore: list[str] = []
    notes: list[str] = []
    tasks: int = 0
    workers: int = 0
    pools: int = 0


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
    events = _without_choices(events, summary)
    stages = iter(range(total := len(policies) + len(rules) + 2 * bounds))

    def stage(doing: str) -> Callable[[float], object]:
        done = next(stages)
        progress(doing, done / total)
        return lambda part: progress(doing, (done + part) / total)

    paid, carried = CommonWork(ordered=True), CommonWork(ordered=False)
    for policy in policies:
        told = stage(f"policy {policy}")
        run = Run(Engine(replace(settings, staffing=policy)), events, told)
        if not summary.policies:
            summary.tasks, summary.pools = run.curve[-1].tasks, len(run.totals)
            summary.uncovered = _most_often(run.uncovered())
            found.refusals.extend(run.refusals)
        summary.policies[policy], found.curves[policy] = _policy_result(run), run.curve
        paid.meet(run)
    refused = {refusal.index for refusal in found.refusals}
    stream = Stream([event for place, event in enumerate(events) if place not in refused], settings)
    summary.workers = sum(map(len, stream.workers.values()))
    for rule in rules:
        told = stage(f"team rule {rule}")
        run = Run(Engine(replace(settings, staffing="everyone", team=rule)), events, told)
        found.loads[rule] = loads_by_worker(run, summary.workers, stream.weight)
        summary.rules[rule] = RuleResult(team_sizes(run), load_statistics(found.loads[rule]))
        carried.meet(run)
    if len({result.teams for result in summary.policies.values()}) > 1:
        summary.notes.append("The policies staffed different numbers of tasks: read costs beside `teams`.")
    if bounds:
        _add_bounds(summary, stream, paid, carried, stage)
    return found


def _add_bounds(
    summary: Summary,
    stream: Stream,
    paid: CommonWork,
    carried: CommonWork,
    stage: Callable[[str], Callable[[float], object]],
) -> None:
    cost = stream.cost_bound(paid, stage("bound on cost"))
    stage("bound on load")
    load = stream.load_bound(carried)
    # Rounded down, so that they stay bounds.
    summary.lower_bound = math.floor(cost.value * 1e6) / 1e6
    summary.load_bound = math.floor(load.value * 1e6) / 1e6
    for result in summary.policies.values():
        result.over_bound = round(result.cost / summary.lower_bound, 4) if summary.lower_bound else None
    summary.bounds_ignore = stream.ignored()
    if paid.trimmed or carried.trimmed:
        summary.bounds_ignore.append("work that was revised, or that not all runs did in the same order")
    if summary.bounds_ignore:
        summary.notes.append(
            f"The bounds ignore: {'; '.join(summary.bounds_ignore)}. "
            "They still hold, but the best that can be done may lie well above them."
        )
    for name, bound in (("cost", cost), ("load", load)):
        if not bound.settled:
            summary.notes.append(f"The bound on {name} holds, but was still rising when its steps ran out.")


def _without_choices(events: Sequence[Event], summary: Summary) -> Sequence[Event]:
    """A `configure` event must not switch the very thing that is compared."""
    kept = list(events)
    for place, event in enumerate(events):
        if isinstance(event, Configure) and event.settings.keys() & {"staffing", "team"}:
            others = {
                name: value for name, value in event.settings.items() if name not in ("staffing", "team")
            }
            kept[place] = replace(event, settings=others)
            summary.notes[:] = ["The stream's own changes of `staffing` and `team` were left out."]
    return kept


def _policy_result(run: Run) -> PolicyResult:
    def summed(amounts: Sequence[float]) -> float:
        return round(math.fsum(amounts), 6)

    pools = run.totals
    return PolicyResult(
        cost=summed([pool.total_cost for pool in pools]),
        over_bound=None,
        hiring=summed([pool.cost.hiring for pool in pools]),
        salary=summed([pool.cost.salary for pool in pools]),
        outsourcing=summed([pool.cost.outsourcing for pool in pools]),
        hires=sum(pool.hires for pool in pools),
        fires=sum(pool.fires for pool in pools),
        staff=sum(pool.staff for pool in pools),
        teams=sum(bool(team.workers) for team in run.served.values()),
    )


def _most_often(by_spelling: Counter[str]) -> dict[str, int]:
    """Each skill under its commonest spelling."""
    spelling: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for skill, count in by_spelling.most_common():
        counts[spelling.setdefault(skill_key(skill), skill)] += count
    return dict(counts.most_common(_SKILLS_SHOWN))
