"""From a pool's history to problems that are no harder than its own, and so to its bound.

A task that starts as it arrives has its place in a calendar. One that may wait has none, and is known only
by the paid time that it takes. No program here knows both kinds, so each kind of knowledge gives a bound,
and the highest counts.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.planning.hindsight.desk import desk_bound
from musterd.planning.hindsight.plain import cost_bound
from musterd.planning.hindsight.schedules import Fees
from musterd.planning.hindsight.stints import Calendar, Terms
from musterd.planning.history import History, Person, Visit
from musterd.planning.progress import part_of
from musterd.planning.skills import Bound, Floats, Skills, number_skills
from musterd_schemas.shifts import pays_shifts
from musterd_schemas.values import MILLION, duration_millis, millionths, skill_key

Work = Mapping[tuple[str, int], Sequence[str]]
"""The skills to cover, by a task's id and use, in the order in which the tasks got their teams.

It has no task that `may_be_changed`.
"""


class _Problem(NamedTuple):
    skills: Skills
    fees: Fees
    calendar: Calendar
    terms: Terms
    rebate: float = 0.0


def pool_bound(history: History, work: Work, effort: float, progress: Callable[[float], object]) -> Bound:
    """No schedule that does the work costs less."""
    pool = _Pool(history, work)
    if pool.is_plain:
        return cost_bound(pool.skills(list(work.values())), pool.fees, effort, progress)
    problems, best = list(pool.problems()), Bound(0.0, True)
    for place, (skills, fees, calendar, terms, rebate) in enumerate(problems):
        told = part_of(progress, place / len(problems), 1 / len(problems))
        value, settled = desk_bound(skills, fees, calendar, terms, effort / len(problems), told)
        best = max(best, Bound(value - rebate, settled))
    # The ledger drops fractions of a millionth: of the last salary, and of each fee by time.
    dropped = (1 + sum(map(len, work.values())) * (pool.fee_periods != {"task"})) / MILLION
    return Bound(max(0.0, (best.value + pool.permanent_salaries()) * (1 - 1e-12) - dropped), best.settled)


def relaxed(history: History, work: Work) -> list[str]:
    """What `pool_bound` knows of only in part, in words."""
    pool = _Pool(history, work)
    lasting = any(visit.opens for visit in pool.visits) and pool.period != math.inf
    in_use = {
        "when tasks that may wait are done, and so who is free for them": any(
            not (visit.is_prompt or visit.may_be_revised) for visit in pool.visits
        ),
        "that a worker with room for several tasks is hired whole": bool(
            pool.terms.in_lanes[pool.is_roomy].any()
        ),
        "that staff without a capacity stay until their tasks end": lasting
        and any(
            p.capacity == math.inf and p.salary and not (p.is_permanent or p.is_never_hired)
            for p in pool.people
        ),
        "salaries, as their period changes or the clock is set back": pool.period == math.inf,
        "the salaries of those who are paid for their shifts and may be hired or fired": any(
            p.salary and not (p.is_permanent or p.is_never_hired) for p in pool.people if pool.is_on_wages(p)
        ),
        "the salaries for shifts, as the clock is set": history.is_set
        and any(map(pool.is_on_wages, pool.people)),
        "changes of `fee_period`": len(pool.fee_periods) > 1,
    }
    return [words for words, used in in_use.items() if used]


class _Pool:
    def __init__(self, history: History, work: Work) -> None:
        self.history, self.work, self.people = history, work, list(history.people.values())
        self.numbers = [n for n, visit in enumerate(history.visits) if (visit.task.id, visit.use) in work]
        self.visits = [history.visits[number] for number in self.numbers]
        in_force = history.in_force or {history.settings}
        periods = {settings.salary_period for settings in in_force}
        self.period: float = math.inf
        """In milliseconds: 0 where each task is one, and infinite where salaries cannot be counted."""
        if periods == {"task"}:
            self.period = 0
        elif len(periods) == 1 and not history.is_set_back:
            self.period = duration_millis(periods.pop())
        self.fee_periods = {settings.fee_period for settings in in_force}
        self.fees_paid = np.array([min(map(visit.fees, self.fee_periods)) for visit in self.visits])
        self.weights = np.array([millionths(visit.task.weight) for visit in self.visits], float)
        self.fees, self.terms = _prices(self.people, math.gcd(*map(int, self.weights)) or 1)
        # The programs know no shifts, and work past the end of one is not paid.
        self.fees.salary[list(map(self.is_on_wages, self.people))] = 0
        self.is_roomy = self.terms.capacity >= 2 * self.weights.min(initial=math.inf)

    def is_on_wages(self, person: Person) -> bool:
        return person.schedule is not None and pays_shifts(self.period)

    @property
    def is_plain(self) -> bool:
        """Whether it is in the outsourcing paper's model."""
        return (
            not self.period
            and self.fee_periods == {"task"}
            and all(visit.is_prompt for visit in self.visits)
            and all(p.capacity == math.inf > p.fee for p in self.people)
            and not any(p.on_staff or p.is_never_hired or p.severance for p in self.people)
        )

    def skills(self, tasks: list[Sequence[str]]) -> Skills:
        return number_skills([p.skills for p in self.people], [list(map(skill_key, task)) for task in tasks])

    def permanent_salaries(self) -> float:
        paid = [n for n, visit in zip(self.numbers, self.visits, strict=True) if not visit.may_be_revised]
        return math.fsum(
            person.salary * self.history.time_paid(person, person.since, self.period) / self.period
            if self.period
            else person.salary * (len(paid) - int(np.searchsorted(paid, person.tasks_before)))
            for person in self.people
            if person.is_permanent and not (self.history.is_set and self.is_on_wages(person))
        )

    def problems(self) -> Iterator[_Problem]:
        prompt = np.array([visit.is_prompt for visit in self.visits], bool)
        if prompt.any():
            yield (timed := self._timed(prompt))
            # Lanes make little of somebody whose room is seldom used up.
            if (self.terms.in_lanes & self.is_roomy).any():
                yield timed._replace(
                    terms=timed.terms._replace(in_lanes=self.terms.in_lanes & ~self.is_roomy)
                )
        if not prompt.all():
            yield self._untimed()

    def _needs(self, visits: list[Visit]) -> Skills:
        return self.skills([self.work[visit.task.id, visit.use] for visit in visits])

    def _span(self, visit: Visit) -> int:
        """For how long it is open before the horizon, if it starts at once."""
        horizon = self.history.horizon
        return max(min(horizon if visit.end is None else visit.end, horizon) - visit.arrival, 0)

    def _timed(self, prompt: NDArray[np.bool_]) -> _Problem:
        visits = [visit for visit in self.visits if visit.is_prompt]
        numbers, count = np.array(self.numbers)[prompt], len(visits)
        after = np.searchsorted(numbers, [numbers[-1] + 1 if v.after is None else v.after for v in visits])
        if self.period:
            start = visits[0].arrival
            begin = (
                np.array([*(visit.arrival for visit in visits), self.history.horizon]) - start
            ) / self.period
            finish = (np.array([visit.arrival + self._span(visit) for visit in visits]) - start) / self.period
        else:
            begin, finish = np.arange(count + 1.0), after.astype(float)
        least = np.full(count, float(not self.period))
        calendar = Calendar(
            begin, finish, after, least, self.weights[prompt], self.fees_paid[prompt], np.zeros(count)
        )
        return _Problem(self._needs(visits), self.fees, calendar, self.terms)

    def _untimed(self) -> _Problem:
        """No time passes between tasks. Staff are paid for the share of their room that each takes."""
        count, fees, terms = len(self.visits), self.fees, self.terms
        rebates = np.zeros(len(self.people))
        if self.period:
            spans = np.array([self._least_span(visit) for visit in self.visits]) / self.period
            labour, rate = spans * self.weights, fees.salary / np.maximum(terms.capacity, 1)
            # Whatever a worker has open at the horizon may have only just begun.
            unpaid = np.where(terms.in_lanes & (fees.hiring < math.inf), fees.salary * spans.max(), 0.0)
            relief = np.where(terms.on_staff, 0.0, np.minimum(unpaid, fees.hiring))
            fees, rebates = fees._replace(hiring=fees.hiring - relief), unpaid - relief
        else:
            labour, rate = np.array([float(not visit.may_be_revised) for visit in self.visits]), fees.salary
        none = np.zeros(count)
        calendar = Calendar(
            np.zeros(count + 1), none, np.arange(1, count + 1), none, self.weights, self.fees_paid, labour
        )
        terms = terms._replace(rate=rate, in_lanes=np.zeros(len(rate), bool))
        return _Problem(self._needs(self.visits), fees, calendar, terms, float(rebates.sum()))

    def _least_span(self, visit: Visit) -> int:
        return self._span(visit) if visit.is_prompt or not visit.may_be_cut else 0


def _prices(people: list[Person], unit: int) -> tuple[Fees, Terms]:
    """All weights are multiples of the `unit`, so a part of one is no room."""

    def column(of: Callable[[Person], float]) -> Floats:
        return np.array([of(person) for person in people], float)

    # The salaries of the permanent are counted apart. Others who bring their own job may do so at any time.
    starts_on = column(lambda p: p.on_staff and p.is_steady and not (p.tasks_before or p.is_permanent)) > 0
    hiring = column(lambda p: math.inf if p.is_never_hired else p.hiring)
    hiring[(column(lambda p: p.on_staff) > 0) & ~starts_on] = 0.0
    capacity = column(lambda p: p.capacity if p.capacity == math.inf else p.capacity - p.capacity % unit)
    terms = Terms(
        severance=column(lambda p: p.severance * (p.is_steady and not p.is_permanent)),
        rate=np.zeros(len(people)),
        capacity=capacity,
        in_lanes=capacity < math.inf,
        on_staff=starts_on,
        copies=np.ones(len(people)),
    )
    return Fees(column(lambda p: p.fee), hiring, column(lambda p: p.salary * (not p.is_permanent))), terms
