"""The default policy on desks with shifts, wrap-ups and patience for staff."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from msgspec.structs import replace

from musterd_schemas.events import Worker
from tests.desks import at
from tests.made_up_desks import HOUR, office_hours, with_agency
from tests.markets import engine, event, task, worker
from tests.staffing.shift_desks import with_shifts, within
from tests.staffing.test_desk import check_the_model_costs_the_same, played, with_staff

OFFICE, WEEKEND, DAY, NIGHT = "Mon-Fri 09:00-17:00", "Sat-Sun 09:00-17:00", "08:00-20:00", "20:00-08:00"
WEEK = 7 * 24


def crews(records):
    """How many of each are on staff in the end."""
    moves = Counter(name[1] for record in records for name in record.hired)
    moves.subtract(name[1] for record in records for name in record.fired)
    return moves["0"], moves["1"]


def on_staff(events, count):
    """So many of each crew, who may be fired."""
    return [
        replace(one, on_staff=True, pinned=False)
        if isinstance(one, Worker) and one.shifts and int(one.id[3:]) < count
        else one
        for one in events
    ]


@pytest.mark.parametrize(
    ("rhythm", "shifts", "terms", "best"),
    [
        (within(9, 17, 5), [OFFICE], {}, (5, 0)),
        (within(9, 17, 5), [OFFICE], {"salary_period": "30d"}, (6, 0)),
        (within(9, 11, 5), [OFFICE], {}, (0, 0)),
        (within(8, 20, quiet=0.4), [NIGHT, DAY], {}, (2, 5)),
        (within(9, 17, 5, quiet=0.15), [OFFICE, WEEKEND], {}, (5, 1)),
        (within(8, 20), [NIGHT, DAY], {"outsource_after": "30m"}, (0, 4)),
    ],
)
def test_it_comes_near_the_best_crews_in_hindsight_with_few_moves(rhythm, shifts, terms, best):
    """`best` is what trying the rosters in the engine gave."""
    events = with_shifts(1, 4, 4 * WEEK, rhythm, shifts, hiring_hours=15, **terms)
    names = [f"w{crew}-{number}" for crew, size in enumerate(best) for number in range(size)]
    (records, totals), (_, fixed) = (
        played(events),
        played(with_staff(events, names), staffing="always-outsource"),
    )
    assert totals.total_cost < 1.09 * fixed.total_cost
    assert np.abs(np.subtract(crews(records), best)).max() <= 1
    assert totals.fires <= 1


@pytest.mark.parametrize(("price", "best"), [(0, 6), (5, 8)])
def test_the_backlog_of_nights_and_weekends_counts_as_work_for_the_day(price, best):
    events = with_shifts(0, 4, 5 * WEEK, within(9, 17, 5, quiet=0.15), [OFFICE], False, waiting_cost=price)
    for start in (0, 14):
        assert abs(crews(played(on_staff(events, start))[0])[0] - best) <= 1


@pytest.mark.parametrize("period", ["1h", "30d"])
def test_nobody_is_fired_for_a_night_or_a_weekend(period):
    events = with_shifts(2, 4, 3 * WEEK, within(9, 17, 5), [OFFICE], hiring_hours=2, salary_period=period)
    _, totals = played([*on_staff(events, 3), event("tick", time=at(3 * WEEK * HOUR))])
    assert totals.fires <= totals.hires - 4


def test_people_are_hired_and_fired_off_shift_but_not_while_absent():
    events = on_staff(with_shifts(3, 4, WEEK, within(8, 20), [NIGHT], hiring_hours=10), 2)
    first = next(place for place, one in enumerate(events) if getattr(one, "duration", None))
    records, _ = played([*events[:first], event("worker_away", "w0-0"), *events[first:]])
    assert [name for record in records for name in record.fired] == ["w0-1"]
    records, _ = played(with_shifts(3, 4, 2 * WEEK, within(8, 20, quiet=0.4), [NIGHT, DAY]))
    assert any((name[1] == "1") != (8 <= one.time.hour < 20) for one in records for name in one.hired)


def test_on_a_large_desk_of_personal_shifts_nobody_is_fired_by_chance():
    events, random = with_agency(2, 20, 56, 5, office_hours, minutes=30, hiring_hours=10), Random(1)
    for one in events:
        if getattr(one, "capacity", None):
            hour = random.randrange(6, 14)
            one.shifts = [f"{hour}:{random.randrange(60):02}-{hour + 8}:00"]
    _, totals = played(events)
    assert totals.hires > 50
    assert not totals.fires


@pytest.mark.parametrize(
    ("has_agency", "settings"),
    [
        (True, {}),
        (False, {"waiting_cost": 50, "wrap_up": "5m"}),
        (True, {"outsource_after": "20m", "wrap_up": "5m"}),
    ],
)
def test_the_model_costs_what_the_engine_does_over_the_start_of_summer_time(has_agency, settings):
    shifts = {"shifts": ["Mon-Sat 09:00-12:00, 13:00-19:00"], "timezone": "Europe/Berlin"}
    people = [worker(f"w{n}", "s0", salary=1, capacity=1, on_staff=True, **shifts) for n in range(5)]
    people += [worker("agency", "s0", 7, pinned=True)] * has_agency
    later = at(11 * WEEK * HOUR) - at(0)
    tasks = [
        replace(t, time=t.time + later) for t in with_agency(9, 1, 2 * WEEK) if getattr(t, "duration", 0)
    ]
    running = engine(salary_period="1h", **settings)
    running.apply([*people, *tasks, event("tick", time=at(14 * WEEK * HOUR))])
    check_the_model_costs_the_same(running, tasks)


def test_a_cost_of_never_hiring_that_is_shown_pays_the_hours_on_shift():
    events = on_staff(with_shifts(4, 6, 60, within(9, 17), [OFFICE], hiring_hours=1), 1)
    ours, never, shown = engine(), engine(staffing="always-outsource"), 0
    for one in events:
        ours.apply([one])
        never.apply([one])
        for cost in (totals := ours.totals("default")).shadows.values():
            assert cost == pytest.approx(never.totals("default").total_cost, rel=0.02)
            shown += totals.hires > 1
    assert shown > 10


@pytest.mark.parametrize(
    ("fields", "settings"),
    [({"shifts": [DAY]}, {}), ({}, {"min_gap": "5m"}), ({}, {"accept_within": "5m"})],
)
def test_credits_show_no_shadow_of_what_they_know_nothing_of(fields, settings):
    events = [worker("w", "a", 5, **fields), task("t", "a", time=at(9 * HOUR))]
    assert not played(events, salary_period="1h", **settings)[1].shadows
