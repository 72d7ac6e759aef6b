"""A plan in words, the same for the terminal and the page."""

from musterd.report.headcount.figures import Change, Plan, PoolPlan
from musterd.report.headcount.tables import percent, promptly
from musterd.report.tables import money
from musterd.report.wording import counted, span

_CAUSES = {
    "nobody_has_it": "nobody among the workers has it, as {tasks} asked for it",
    "not_on_roster": "nobody on the roster has it, which held up {tasks}",
    "nobody_on_shift": "{tasks} came while all who have it were off shift or away",
    "too_few": "too few people have it, so {tasks} did not start {promptly}",
    "outsourced": "no staff were free for it, so {tasks} went to freelancers",
}
_CURES = {
    "nobody_has_it": "add somebody who has it, or check its spelling",
    "not_on_roster": "let somebody who has it be hired, whom a pin or `max_staff` now keeps out",
    "nobody_on_shift": "cover those hours, or allow a longer wait",
    "too_few": "add people who have it, or lower the target",
}


def headline(plan: Plan) -> str:
    if len(plan.pools) == 1:
        return answer(plan, *plan.pools.values())
    if missed := [name for name, pool in plan.pools.items() if not pool.met]:
        return f"No roster {_meets(plan)} in {len(missed):,} of the {len(plan.pools):,} pools."
    pools = f"each of the {len(plan.pools):,} pools"
    aim = f"to start {_target(plan)} in {pools}" if plan.share else f"for the cheapest rosters of {pools}"
    return f"It takes {_people(len(plan.roster))} {aim}{_at(plan.cost)}."


def answer(plan: Plan, pool: PoolPlan) -> str:
    reached = percent(pool.service_level)
    if not pool.met:
        blamed = f", and the skill to blame is {pool.bottleneck.skill}" if pool.bottleneck else ""
        return f"No roster {_meets(plan)}: the best has {_people(pool.people)} and reaches {reached}{blamed}."
    if plan.share:
        needed = f"It takes {_people(pool.people)} on staff to start {_target(plan)}"
        return f"{needed}, and this roster reaches {reached}{_at(pool.cost)}."
    best = "cheapest" if pool.cost else "smallest"
    work = "as much of the work as any" if pool.never_started else "the work"
    return f"The {best} roster that does {work} has {_people(pool.people)}{_at(pool.cost)}."


def bottleneck(plan: Plan, pool: PoolPlan) -> str:
    if not pool.bottleneck:
        return f"No skill is a bottleneck, as no task failed to start {promptly(plan)}."
    return f"The bottleneck is {pool.bottleneck.skill}: {_why(plan, pool)}."


def failure(plan: Plan) -> str:
    """For the first pool that misses the target."""
    name, pool = next((name, pool) for name, pool in plan.pools.items() if not pool.met)
    words = f"no roster {_meets(plan)}" + f" in pool {name!r}" * (len(plan.pools) > 1)
    return (
        f"{words}; skill {pool.bottleneck.skill!r} is to blame: {_why(plan, pool)}"
        if pool.bottleneck
        else words
    )


def changes(plan: Plan, pool: PoolPlan) -> list[str]:
    fewer, more = pool.one_fewer, pool.one_more
    return [
        f"Without {fewer.worker}, {_effect(plan, pool, fewer)}." if fewer else "Nobody can be taken off.",
        f"With {more.worker} too, {_effect(plan, pool, more)}."
        if more
        else "The workers' file has nobody else who would help.",
    ]


def lists(pool: PoolPlan) -> list[tuple[str, list[str]]]:
    return [each for each in (("Roster", pool.roster), ("Staff not needed", pool.fired)) if each[1]]


def _why(plan: Plan, pool: PoolPlan) -> str:
    assert pool.bottleneck
    cause = pool.bottleneck.cause
    words = _CAUSES[cause].format(tasks=counted(pool.bottleneck.tasks, "task"), promptly=promptly(plan))
    return words if pool.met else f"{words}; {_CURES[cause]}"


def _effect(plan: Plan, pool: PoolPlan, change: Change) -> str:
    words = f"{percent(change.service_level)} start {promptly(plan)}"
    if change.mean_wait:
        words += f", and the mean wait is {span(change.mean_wait)}"
    if more := change.cost - pool.cost:
        words += f", for {money(abs(more), pool.cost)} {'more' if more > 0 else 'less'}"
    return words


def _meets(plan: Plan) -> str:
    return f"starts {_target(plan)}"


def _target(plan: Plan) -> str:
    return f"{100 * (plan.share or 0):.10g}% of tasks {promptly(plan)}"


def _people(count: int) -> str:
    return "nobody" if not count else "1 person" if count == 1 else f"{count:,} people"


def _at(cost: float) -> str:
    return f", at a cost of {money(cost, cost)}" if cost else ""
