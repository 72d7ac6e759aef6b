"""Seeded desks with money: applicants who cost a salary by the hour, and an agency for each skill."""

import math
from random import Random

from musterd_schemas.events import Configure, Task, Worker
from tests.desks import at, poisson_calls

HOUR = 3_600_000
BY_THE_HOUR = Configure(settings={"salary_period": "1h"}, time=at(0))


def steady(hour):
    return 1.0


def office_hours(hour):
    """Busy by day, and quiet at weekends. The mean is about 1."""
    day = 0.25 + 2.1 * max(math.sin((hour % 24 - 6) / 15 * math.pi), 0) * (6 <= hour % 24 <= 21)
    return day * (1.1 if hour // 24 % 7 < 5 else 0.4)


def rising_then_falling(hours):
    return lambda hour: office_hours(hour) * (0.7, 1.8, 0.5)[min(int(3 * hour / hours), 2)]


def campaigns(hour):
    return 2.5 if hour % 300 > 220 else 0.5


def with_agency(
    seed, erlangs, hours, skills=1, rhythm=steady, minutes=60, hiring_hours=40, margin=2.5, pairs=0.0
):
    """An hour's work costs about 20 on staff, and `margin` times that from an agency."""
    random, names = Random(seed), [f"s{number}" for number in range(skills)]
    popularity = [1 / (1 + number) ** 0.8 for number in range(skills)]

    def varied(amount):
        return round(amount * (random.uniform(0.8, 1.25) if skills > 1 else 1), 2)

    fee = 20 * margin * minutes / 60
    workers = [
        Worker(id=f"agency-{name}", skills=[name], outsourcing_fee=varied(fee), pinned=True) for name in names
    ]
    for number in range(int(10 + 4 * erlangs + 4 * skills)):
        held = sorted(set(random.choices(names, popularity, k=random.randint(1, 4))))
        salary = varied(20)
        workers.append(
            Worker(
                id=f"w{number}",
                skills=held,
                capacity=1,
                salary=salary,
                hiring_fee=round(salary * hiring_hours),
                outsourcing_fee=3 * fee,
            )
        )
    tasks, hour, most = [], 0.0, 5.0
    while (hour := hour + random.expovariate(most * erlangs * 60 / minutes)) < hours:
        if random.random() * most < rhythm(hour):
            asked = sorted(set(random.choices(names, popularity, k=1 + (random.random() < pairs))))
            length = round(60 * minutes * random.lognormvariate(-0.32, 0.8)) + 1
            tasks.append(
                Task(id=f"t{len(tasks)}", skills=asked, time=at(round(hour * 3600) * 1000), duration=length)
            )
    return [BY_THE_HOUR, *workers, *tasks]


def without_agency(seed, erlangs, tasks, minutes=60, salary=20, hiring_fee=200):
    """Like applicants who cannot be outsourced to, and Poisson arrivals with exponential lengths."""
    applicants = [
        Worker(id=f"w{number}", skills=["calls"], capacity=1, salary=salary, hiring_fee=hiring_fee)
        for number in range(int(10 + 1.6 * erlangs))
    ]
    calls = enumerate(poisson_calls(tasks, erlangs, mean_service=60_000 * minutes, seed=seed))
    work = [
        Task(id=f"t{n}", skills=["calls"], time=at(call.arrival), duration=call.service / 1000)
        for n, call in calls
    ]
    return [BY_THE_HOUR, *applicants, *work]


def cheapest_by_erlang_c(erlangs, salary, waiting_cost):
    """The headcount with the least salaries and waiting costs for an hour."""
    blocked, costs = 1.0, {}
    for people in range(1, int(2 * erlangs) + 20):
        blocked = erlangs * blocked / (people + erlangs * blocked)
        if people > erlangs:
            waits = people * blocked / (people - erlangs * (1 - blocked))
            costs[people] = salary * people + waiting_cost * waits * erlangs / (people - erlangs)
    return min(costs, key=costs.get)
