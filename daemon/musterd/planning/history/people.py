"""A worker over a whole stream."""

import math
from dataclasses import dataclass

from musterd.planning.skills import levels_of
from musterd_schemas import limits
from musterd_schemas.events import Worker
from musterd_schemas.settings import PoolSettings
from musterd_schemas.shifts import Schedule, schedule_of
from musterd_schemas.values import MILLION, millionths


@dataclass(slots=True)
class Person:
    """Somebody who was described more than once has every skill, the most room and the lowest prices."""

    id: str
    number: int
    skills: dict[str, float]
    fee: float
    """Infinite for those who work only while on staff."""
    hiring: float
    salary: float
    severance: float
    capacity: float
    """In millionths, and infinite without one."""
    on_staff: bool
    """From joining, without a hiring fee."""
    pinned: bool
    schedule: Schedule | None = None
    """The latest shifts that they had."""
    place: int = 0
    """Of the event by which they joined."""
    tasks_before: int = 0
    since: int = 0
    """The time of joining."""
    is_steady: bool = True
    """They never left, and their description never changed."""
    is_directed: bool = False
    """An operator hired, fired or pinned them."""
    is_named: bool = False
    """Some event treats them unlike others of the same description."""

    @property
    def is_permanent(self) -> bool:
        """On staff from joining to the end, in every schedule."""
        return self.on_staff and self.pinned and self.is_steady and not self.is_directed

    @property
    def is_never_hired(self) -> bool:
        return not self.on_staff and self.pinned and self.is_steady and not self.is_directed

    def merge(self, new: "Person") -> None:
        if _terms(new) != _terms(self):
            self.is_steady = False
        self.skills = self.skills | new.skills
        self.fee, self.hiring = min(self.fee, new.fee), min(self.hiring, new.hiring)
        self.salary, self.severance = min(self.salary, new.salary), min(self.severance, new.severance)
        self.capacity, self.on_staff = max(self.capacity, new.capacity), self.on_staff or new.on_staff
        self.schedule = new.schedule or self.schedule


def _terms(person: Person) -> tuple[object, ...]:
    prices = person.fee, person.hiring, person.salary, person.severance
    return person.skills, prices, person.capacity, person.on_staff, person.pinned, person.schedule


def person_of(worker: Worker, number: int, settings: PoolSettings) -> Person:
    """With the prices that the engine gives them."""
    rate = worker.outsourcing_fee or 0.0
    is_salaried = worker.outsourcing_fee is None and bool(worker.salary)
    asks_nothing = worker.outsourcing_fee is None and not (worker.salary or worker.hiring_fee)
    return Person(
        worker.id,
        number,
        levels_of(worker),
        fee=math.inf if worker.outsourcing_fee is None else _money(rate),
        hiring=_money(rate * settings.hiring_fee_factor if worker.hiring_fee is None else worker.hiring_fee),
        salary=_money(rate * settings.salary_factor if worker.salary is None else worker.salary),
        severance=_money(worker.severance or 0.0),
        capacity=math.inf if worker.capacity is None else millionths(worker.capacity),
        on_staff=worker.on_staff or asks_nothing,
        pinned=is_salaried and worker.on_staff if worker.pinned is None else worker.pinned,
        schedule=schedule_of(tuple(worker.shifts), worker.timezone) if worker.shifts else None,
    )


def _money(amount: float) -> float:
    return millionths(min(amount, limits.AMOUNT)) / MILLION
