"""The bound where people have capacities, tasks last, or salaries run by time."""

from collections.abc import Callable

import numpy as np

from musterd.planning.hindsight.plain import undominated
from musterd.planning.hindsight.schedules import Fees, Market, scratch_for
from musterd.planning.hindsight.stints import Calendar, Terms, stints, tables_for
from musterd.planning.hindsight.volume import Pricing, lagrangian_bound
from musterd.planning.skills import Bound, Floats, Ints, Skills, needs_by_worker, one, size, transpose

_WORK = 1.5e9
_ROUNDING = 1e-9


def desk_bound(
    skills: Skills,
    fees: Fees,
    calendar: Calendar,
    terms: Terms,
    effort: float = 1.0,
    progress: Callable[[float], object] = lambda _: None,
) -> Bound:
    """A fee is infinite for what cannot be done. An `effort` of 1 is under half a minute's work."""
    if not len(skills.of_task.items):
        return Bound(0.0, True)
    value, settled = lagrangian_bound(_pricing(skills, fees, calendar, terms), effort * _WORK, progress)
    return Bound(value * (1 - _ROUNDING), settled)


def _distinct(skills: Skills, fees: Fees, terms: Terms) -> tuple[Ints, Floats]:
    """The workers who need a program of their own, and for how many people each stands."""
    is_simple = (terms.capacity == np.inf) & ~terms.on_staff & (terms.severance == 0)
    copies = np.zeros(len(is_simple))
    copies[undominated(skills, fees, np.flatnonzero(is_simple))] = 1
    first: dict[tuple[bytes, ...], int] = {}
    columns = np.column_stack([*fees, *terms])
    for worker in np.flatnonzero(~is_simple).tolist():
        key = one(skills.of_worker, worker).tobytes(), columns[worker].tobytes()
        copies[first.setdefault(key, worker)] += 1
    return np.flatnonzero(copies), copies


def _pricing(skills: Skills, fees: Fees, calendar: Calendar, terms: Terms) -> Pricing:
    tasks, needs = size(skills.of_task), needs_by_worker(skills)
    market = Market(skills.of_worker, transpose(skills.of_task, size(skills.holders)), *fees)
    workers, copies = _distinct(skills, fees, terms)
    problem = market, calendar, terms._replace(copies=copies)
    scratch, tables = scratch_for(tasks), tables_for(tasks)
    task, demand = market.tasks_of_skill.items, np.diff(market.tasks_of_skill.starts)

    def over_holders(pick: np.ufunc, by_worker: Floats) -> Floats:
        return np.repeat(pick.reduceat(by_worker[skills.holders.items], skills.holders.starts[:-1]), demand)

    def outsourced(by_worker: Floats) -> Floats:
        fee = over_holders(np.minimum, by_worker)
        return np.multiply(fee, calendar.fees[task], out=fee, where=fee < np.inf)

    def finite(amounts: Floats) -> Floats:
        return np.where(amounts < np.inf, amounts, 0.0)

    length = calendar.finish - calendar.begin[:-1]
    hired_once = (
        fees.hiring + terms.severance + fees.salary * length.max() + terms.rate * calendar.labour.max()
    )
    dearest = np.maximum(finite(hired_once), finite(fees.outsourcing) * calendar.fees.max())
    # No need is worth more than a freelancer who is never busy asks for it.
    agency = outsourced(
        np.where(terms.in_lanes | (terms.capacity < calendar.weight.max()), np.inf, fees.outsourcing)
    )
    ceiling = np.minimum(agency, over_holders(np.maximum, dearest))
    # A need is likely to be worth its share of somebody who is kept on, and the time that it takes them.
    kept_on = (fees.hiring + fees.salary * calendar.begin[-1]) / np.maximum(needs, 1)
    likely = over_holders(np.minimum, kept_on + terms.rate * calendar.labour.mean())
    lanes = np.maximum(terms.capacity / calendar.weight.mean(), 1)
    likely += (
        finite(over_holders(np.minimum, np.where(fees.hiring < np.inf, fees.salary / lanes, np.inf)))
        * length[task]
    )
    # Where people can be busy, it may be worth whatever the overflow costs.
    is_scarce = over_holders(np.maximum, terms.in_lanes.astype(float)) > 0
    scale = np.minimum(ceiling, np.where(is_scarce, np.inf, 3 * likely + ceiling / 100))
    return Pricing(
        lambda prices, supply: stints(problem, workers, prices, scratch, tables, supply),
        start=np.clip(likely, scale / 10, scale),
        ceiling=ceiling,
        scale=scale,
        work_per_step=needs[workers].sum() + len(workers) * tasks / 64 + 5 * demand.sum(),
    )
