"""What the default policy costs on desks. These are not times, so they are the same on any machine."""

import csv
import itertools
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


def _settling(erlangs: int, tasks: int, price: float) -> Row:
    """Over the later half of five runs, by the task."""
    best, errors = made_up.cheapest_by_erlang_c(erlangs, 20, price), []
    for seed in range(100, 105):
        records = Engine(PoolSettings(waiting_cost=price)).apply(made_up.without_agency(seed, erlangs, tasks))
        staff = list(itertools.accumulate(len(record.hired) - len(record.fired) for record in records))
        errors += [abs(count - best) for count in staff[len(staff) // 2 :]]
    share = sum(error <= 1 for error in errors) / len(errors)
    work = f"{erlangs} erlangs without an agency, time within one person of the cheapest"
    return work, "all the time", share, f"the cheapest is {best}; at worst {max(errors)} away"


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
