"""What the default policy costs on desks. These are not times, so they are the same on any machine."""

import csv
from collections.abc import Iterator

from musterd.engine import Engine
from musterd.files import read_all
from musterd.report.comparison import compare
from musterd_schemas.events import Event
from musterd_schemas.settings import PoolSettings
from tests import made_up_desks as made_up
from tests.made_up_desks import campaigns, office_hours, rising_then_falling, with_agency
from tests.streams import DESKS

Row = tuple[str, str, float, str]

_MADE_UP = {
    "steady, 5 erlangs": lambda: with_agency(101, 5, 1_200, hiring_hours=20, margin=2),
    "steady, 50 erlangs": lambda: with_agency(102, 50, 300, hiring_hours=30, margin=1.8),
    "office hours, 1 erlang, 3 skills": lambda: with_agency(103, 1, 4_000, 3, office_hours, 60, 40, 5, 0.1),
    "office hours, 8 erlangs": lambda: with_agency(104, 8, 1_000, 1, office_hours, 45, 60, 3),
    "office hours, cheap hires": lambda: with_agency(105, 6, 700, 1, office_hours, 30, 6),
    "office hours, 15 erlangs, 20 skills": lambda: with_agency(
        106, 15, 900, 20, office_hours, 60, 50, 3.5, 0.3
    ),
    "rising, then falling": lambda: with_agency(
        107, 8, 1_500, 8, rising_then_falling(1_500), 60, 50, 3, 0.15
    ),
    "campaigns": lambda: with_agency(108, 5, 1_800, 4, campaigns, 60, 25, 2.5, 0.1),
}


def _row(name: str, events: list[Event], fixed: float) -> Row:
    ours, never = Engine(PoolSettings()), Engine(PoolSettings(staffing="always-outsource"))
    ours.apply(events)
    never.apply(events)
    totals = ours.totals("default")
    ratio, others = totals.total_cost / fixed, never.totals("default").total_cost / fixed
    detail = f"{ratio:.3f}; {totals.hires + totals.fires} moves; never hiring {others:.2f}"
    return f"{name}, adaptive", "the best fixed roster", ratio, detail


def _settling(erlangs: int, count: int, price: float) -> Row:
    """At the end of twenty runs. The load that comes differs by chance from the nominal one."""
    errors, nominal = [], []
    for seed in range(100, 120):
        engine, events = (
            Engine(PoolSettings(waiting_cost=price)),
            made_up.without_agency(seed, erlangs, count),
        )
        engine.apply(events)
        tasks, staff = events[-count:], engine.totals("default").staff
        load = sum(task.duration for task in tasks) / (tasks[-1].time - tasks[0].time).total_seconds()
        errors.append(abs(staff - made_up.cheapest_by_erlang_c(load, 20, price)))
        nominal.append(abs(staff - made_up.cheapest_by_erlang_c(erlangs, 20, price)))
    work = f"{erlangs} erlangs without an agency, runs within one person of the cheapest for their load"
    detail = f"{sum(error <= 1 for error in nominal)} of {len(nominal)} for the nominal load"
    return work, "all runs", sum(error <= 1 for error in errors) / len(errors), detail


def _rows() -> Iterator[Row]:
    if (DESKS / "reference.csv").exists():
        for row in csv.DictReader((DESKS / "reference.csv").read_text().splitlines()):
            yield _row(row["desk"], read_all(DESKS / f"{row['desk']}.jsonl"), float(row["best_fixed_roster"]))
    for name, make in _MADE_UP.items():
        found = compare(events := make(), PoolSettings(), ["adaptive"], [])
        yield _row(name, events, found.summary.best_fixed_roster.cost)
    for erlangs, tasks in ((2, 8_000), (20, 20_000), (100, 50_000)):
        yield _settling(erlangs, tasks, 60.0)


def measure() -> list[Row]:
    return list(_rows())
