"""Seeded desks whose applicants have shifts."""

from musterd_schemas.events import Configure, Task, Worker
from musterd_schemas.shifts import schedule_of
from musterd_schemas.values import duration_millis
from tests.made_up_desks import BY_THE_HOUR, HOUR, with_agency


def within(first, last, days=7, quiet=0.0):
    """Demand between two hours of the week's first days, and `quiet` times as much at other times."""
    return lambda hour: 1.0 if first <= hour % 24 < last and hour // 24 % 7 < days else quiet


def with_shifts(seed, erlangs, hours, rhythm, crews, agency=True, hiring_hours=40, minutes=30, **settings):
    """Each crew of like applicants has one of the shifts. An hour on shift costs 20, however it is paid."""
    events = with_agency(seed, erlangs, hours, rhythm=rhythm, minutes=minutes, margin=3)
    period = duration_millis(settings.get("salary_period", "1h")) / HOUR
    applicants = [
        Worker(
            id=f"w{crew}-{number}",
            skills=["s0"],
            capacity=1,
            salary=20 * period * (schedule_of((shifts,), None).duty if period >= 24 else 1),
            hiring_fee=20 * hiring_hours,
            shifts=[shifts],
        )
        for crew, shifts in enumerate(crews)
        for number in range(int(6 + 5 * erlangs))
    ]
    tasks = [one for one in events if isinstance(one, Task)]
    return [BY_THE_HOUR, Configure(settings=settings), *events[1 : 1 + agency], *applicants, *tasks]
