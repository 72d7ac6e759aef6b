"""`plan staff` beside Erlang C on steady queues, and beside trying every roster on small desks."""

import statistics

from musterd.planning.roster import ServiceLevel
from musterd.report.headcount import plan_staff
from musterd_schemas.settings import PoolSettings
from tests.report.staffing_cases import KINDS, erlang_c_staff, least_cost, small_case, steady_queue

_LEVEL = ServiceLevel(20, 0.8)
_TASKS = {2: 5_000, 20: 20_000, 100: 100_000}
"""By erlangs. A busier queue forgets more slowly, so it takes more tasks to be steady."""
_SEEDS = 5
_DESKS = 10 * len(KINDS)


def _steady(erlangs: int) -> tuple[str, str, float, str]:
    streams = (steady_queue(erlangs, _TASKS[erlangs], seed) for seed in range(_SEEDS))
    found = [len(plan_staff(events, PoolSettings(), _LEVEL).plan.roster) for events in streams]
    formula = erlang_c_staff(erlangs, _LEVEL)
    detail = f"{', '.join(map(str, found))} people, and {formula}"
    return f"People for {erlangs} erlangs", "Erlang C", statistics.median(found) / formula, detail


def _small() -> tuple[str, str, float, str]:
    ratios, unreachable = [], 0
    for seed in range(_DESKS):
        events, level = small_case(seed)
        plan, least = plan_staff(events, PoolSettings(), level).plan, least_cost(events, level)
        if least is None:
            assert not plan.met, seed
            unreachable += 1
        else:
            ratios.append((plan.cost or len(plan.roster)) / least if plan.met else float("inf"))
    exact = sum(ratio < 1 + 1e-9 for ratio in ratios)
    detail = f"the cheapest on {exact} of {len(ratios)}; no roster meets the target on {unreachable} more"
    return "Cost on small desks, at worst", "every roster", max(ratios), detail


def measure() -> list[tuple[str, str, float, str]]:
    return [*map(_steady, _TASKS), _small()]
