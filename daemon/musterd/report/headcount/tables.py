"""A plan's tables as text, the same for the terminal and the page."""

import math
from itertools import islice

from musterd.report.headcount.figures import Figures, Plan, PoolPlan, Service
from musterd.report.pages import Table
from musterd.report.tables import money
from musterd.report.wording import span

_SKILLS_SHOWN = 20


def percent(share: float) -> str:
    """Rounded down, so that a near miss never reads as the target."""
    return f"{math.floor(round(1000 * share, 6)) / 10:g}%"


def promptly(plan: Plan) -> str:
    return f"within {span(plan.within)}" if plan.within else "at once"


def rosters(pool: PoolPlan) -> dict[str, Figures]:
    """The plan's roster between its neighbours, by their names."""
    own = "this roster" if pool.met else "the best"
    named = {"one fewer": pool.one_fewer, own: pool, "one more": pool.one_more}
    return {name: figures for name, figures in named.items() if figures}


def worst_skills(pool: PoolPlan) -> dict[str, Service]:
    return dict(islice(pool.skills.items(), _SKILLS_SHOWN))


def roster_table(plan: Plan, pool: PoolPlan) -> Table:
    rows = rosters(pool)
    columns = {"roster": list(rows), "people": [f"{each.people:,}" for each in rows.values()]}
    for heading, field in (("cost", "cost"), ("waiting\ncost", "waiting_cost")):
        if any(amounts := [getattr(each, field) for each in rows.values()]):
            columns[heading] = [money(amount, pool.cost) for amount in amounts]
    return _table(columns | _service(plan, list(rows.values())))


def skill_table(plan: Plan, pool: PoolPlan) -> Table:
    rows = worst_skills(pool)
    columns = {
        "skill": list(rows),
        "people": [f"{each.people:,}" for each in rows.values()],
        "tasks": [f"{each.tasks:,}" for each in rows.values()],
    }
    return _table(columns | _service(plan, list(rows.values())))


def _service(plan: Plan, rows: list[Service]) -> dict[str, list[str]]:
    columns = {
        f"started\n{promptly(plan)}": [percent(each.service_level) for each in rows],
        "mean\nwait": ["" if each.mean_wait is None else span(each.mean_wait) for each in rows],
        "p90\nwait": ["" if each.p90_wait is None else span(each.p90_wait) for each in rows],
    }
    if any(each.never_started for each in rows):
        columns["never\nstarted"] = [f"{each.never_started:,}" for each in rows]
    return columns


def _table(columns: dict[str, list[str]]) -> Table:
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], [])
