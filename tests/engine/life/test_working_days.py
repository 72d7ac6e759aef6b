from collections import Counter
from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from musterd_schemas.shifts import parse_shift, schedule_of, zone_named
from musterd_schemas.values import millis_time, time_millis
from tests.engine.life.day import Day, at

DAY = 24 * 60


def takers(day):
    return Counter(record.team[0].worker for record in day.records if record.status == "assigned")


def test_waiting_tasks_start_with_the_shift_and_are_spread_over_it():
    day = Day().join("ann bob cyd", capacity=10, shifts=["Mon-Fri 11:00-19:00"], timezone="Europe/Berlin")
    for number in range(9):
        day.ask(number, f"t{number}")
    assert day.codes("t0") == ["all_busy", "off_shift"]
    day.send(90, "tick")
    assert takers(day) == {"ann": 3, "bob": 3, "cyd": 3}
    assert (day.last("t8").time, day.codes("t8")) == (at(60), ["shift_started"])


def test_open_work_goes_on_past_a_shift_and_nothing_new_starts_at_its_end():
    day = Day().join("ann", capacity=2, shifts=["09:00-10:00"])
    day.ask(30, "long", duration="2h"), day.ask(30, "short", duration="30m"), day.ask(31, "next")
    day.send(100, "tick")
    assert (day.totals.open, day.of("next")) == (1, "waiting")
    day.send(DAY + 5, "tick")
    assert day.last("next").time == at(DAY)


@pytest.mark.parametrize(
    ("saturday", "shift", "start", "hours"),
    [
        ("2026-03-28", "Sat 22:00-06:00", 21, 7),
        ("2026-10-24", "Sat 22:00-06:00", 20, 9),
        ("2026-03-28", "Sun 02:30-06:00", 25.5, 2.5),
        ("2026-10-24", "Sun 02:30-06:00", 24.5, 4.5),
    ],
)
def test_shifts_follow_the_wall_clock_at_both_changes_of_summer_time(saturday, shift, start, hours):
    midnight = datetime.fromisoformat(saturday).replace(tzinfo=UTC)
    first = time_millis(midnight)
    (span,) = schedule_of((shift,), "Europe/Berlin").spans(first, first + 3 * 86_400_000)
    assert [millis_time(time) for time in span] == [
        midnight + timedelta(hours=h) for h in (start, start + hours)
    ]


@pytest.mark.parametrize("zone", ["UTC", "Pacific/Kiritimati", "Pacific/Pago_Pago", "Asia/Kathmandu"])
def test_a_schedule_agrees_with_the_local_time(zone):
    random, shifts = (
        Random(zone),
        ("Fri-Mon 20:15-04:00", "tue, thursday 0:00\u201324:00", "Wed 9:00-12:00, 11:00-13:00"),
    )
    for minute in (random.randrange(10**7, 10**8) for _ in range(300)):
        local = millis_time(60_000 * minute).astimezone(zone_named(zone))
        weekday, clock = local.weekday(), local.strftime("%H:%M")
        is_night = (weekday in (4, 5, 6, 0) and clock >= "20:15") or (
            weekday in (5, 6, 0, 1) and clock < "04:00"
        )
        is_on = is_night or weekday in (1, 3) or (weekday == 2 and "09:00" <= clock < "13:00")
        assert schedule_of(shifts, zone).at(60_000 * minute)[0] == is_on


@pytest.mark.parametrize("shift", ["", "Mon", "Moon 09:00-17:00", "9-17", "09:00-25:00", "09:00-17:00 Mon"])
def test_text_that_is_no_shift_is_refused(shift):
    with pytest.raises(ValueError, match=r"write it like|no time of day"):
        parse_shift(shift)


def test_time_zones_are_not_the_machines(monkeypatch):
    monkeypatch.setattr("zoneinfo._tzpath.TZPATH", ())
    assert datetime(2026, 7, 1, tzinfo=zone_named("america/sao_paulo")).utcoffset() == timedelta(hours=-3)
    with pytest.raises(ValueError, match="Europe/Berlin"):
        zone_named("Europe/Berlln")


def test_an_absence_ends_by_itself_and_may_hand_work_back():
    day = Day().join("ann bob")
    day.ask(0, "t", duration="20m")
    day.send(5, "worker_away", "ann", until=at(60), release=True)
    assert (day.of("t"), day.codes("t")) == ("assigned bob", ["released"])
    day.ask(6, "second"), day.ask(6, "third"), day.send(90, "tick")
    assert (day.last("second").time, day.last("third").time, day.codes("third")) == (
        at(20),
        at(60),
        ["returned"],
    )
    assert day.send(5, "worker_away", "ann", until=at(60), release=True) == []


def test_leave_outlasts_the_start_of_a_shift_and_a_return_starts_none():
    day = Day().join("ann", shifts=["09:00-17:00"])
    day.send(0, "worker_away", "ann", until=at(DAY + 600)), day.ask(1, "t"), day.send(3 * DAY, "tick")
    assert day.last("t").time == at(2 * DAY)


@pytest.mark.parametrize(
    "fields", [{}, {"duration": 1}, {"levels": {"s": 0.5}}], ids=["plain", "timed", "detailed"]
)
@pytest.mark.parametrize("load", ["total", "recent"])
def test_a_part_timer_gets_their_share(fields, load):
    day = Day(load=load).join("ann bob", capacity=None).join("half", capacity=None, share=0.5)
    day.records += day.engine.apply(
        {"id": f"t{n}", "skills": ["s"], "time": at(n / 10), **fields} for n in range(100)
    )
    assert takers(day) == {"ann": 40, "bob": 40, "half": 20}


def test_a_gap_keeps_the_backlog_from_the_first_to_log_in():
    day = Day(min_gap="1m").join("ann bob cyd", capacity=10)
    for name in ("ann", "bob", "cyd"):
        day.send(0, "worker_away", name)
    for number in range(9):
        day.ask(number, f"t{number}")
    for name in ("ann", "bob", "cyd"):
        day.send(600, "worker_back", name)
    day.send(602, "tick")
    assert (takers(day), day.codes("t8")) == ({"ann": 3, "bob": 3, "cyd": 3}, ["gap_ended"])


def test_wrap_up_keeps_the_room_of_the_ended_task_only():
    day = Day(wrap_up="2m").join("ann", capacity=2)
    day.ask(0, "first"), day.send(5, "task_done", "first")
    assert (day.ask(5, "second"), day.ask(5, "third"), day.codes("third")[-1]) == (
        "assigned ann",
        "waiting",
        "resting",
    )
    day.send(9, "tick")
    assert (day.last("third").time, day.codes("third")) == (at(7), ["wrapped_up"])


@pytest.mark.parametrize(("period", "paid"), [("1h", 30 * 40), ("1d", 30 * 7), ("1w", 30)])
def test_a_wage_is_paid_for_shifts_and_a_salary_for_the_calendar(period, paid):
    day = Day(salary_period=period).join("ann", salary=30, shifts=["Mon-Fri 09:00-17:00"])
    day.send(7 * DAY, "tick")
    assert day.totals.cost.salary == paid


def test_setting_the_clock_puts_people_on_and_off_shift():
    day = Day().join("ann", shifts=["09:00-17:00"])
    day.send(0, "clock_set", time=at(-60))
    assert day.ask(-60, "t") == "waiting"
    day.send(0, "clock_set", time=at(120))
    assert day.of("t") == "assigned ann"


def test_who_finishes_as_a_shift_starts_is_free_with_it():
    day = Day().join("ann").join("bob", shifts=["10:00-18:00"])
    day.ask(0, "busy", duration="1h"), day.ask(0, "t", prefer=["ann"]), day.send(61, "tick")
    assert day.of("t") == "assigned ann"
