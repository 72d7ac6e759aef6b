"""The default policy on desks."""

import csv
from random import Random

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from musterd.engine.workers.standing import moment_of
from musterd.files import read_all
from musterd.report.wording import sentence
from musterd.staffing import desk
from musterd.staffing.desk.trial import Trial
from musterd_schemas.events import Task, Worker
from musterd_state.snapshot import unseal
from tests import made_up_desks as made_up
from tests.desks import at
from tests.made_up_desks import HOUR, office_hours, with_agency, without_agency
from tests.markets import decide, engine, event, task, total, worker
from tests.streams import DESKS


def played(events, **settings):
    running = engine(**settings)
    return running.apply(events), running.totals("default")


def check_the_model_costs_the_same(running, tasks):
    pool, totals = running._pools["default"], running.totals("default")
    trial = Trial(pool.desk.diary, len(tasks), pool.workers, pool.settings, moment_of(pool))
    trial.seat(staff := pool.workers.rows["on_staff"], np.zeros_like(staff))
    costs = trial.costs()
    assert (costs["fees"].sum() / 1e6, costs["waits"].sum() / 1e6) == pytest.approx(
        (totals.cost.outsourcing, totals.waiting_cost or 0)
    )
    assert totals.cost.outsourcing or totals.waiting_cost


def with_staff(events, names):
    """They are hired at the start, for their fees."""
    first = next(place for place, one in enumerate(events) if isinstance(one, Task))
    return [*events[:first], *(event("hire", name) for name in names), *events[first:]]


def headcounts(records):
    """At each task's arrival."""
    staff = np.cumsum([len(record.hired) - len(record.fired) for record in records])
    return staff[[record.task is not None and not record.revision for record in records]]


def test_it_meets_the_targets_of_the_public_desks():
    if not (DESKS / "reference.csv").exists():
        pytest.skip("the public desks are absent: set MUSTERD_TEST_DESKS to their folder")
    for row in csv.DictReader((DESKS / "reference.csv").read_text().splitlines()):
        events = read_all(DESKS / f"{row['desk']}.jsonl")
        (_, totals), (_, never) = played(events), played(events, staffing="always-outsource")
        assert totals.total_cost <= float(row["target"]) * float(row["best_fixed_roster"]), row["desk"]
        assert totals.hires + totals.fires <= int(row["most_moves"]), row["desk"]
        assert totals.shadows == pytest.approx({"always-outsource": never.total_cost}, rel=0.02)


@pytest.mark.parametrize(("erlangs", "hours", "rhythm"), [(3, 1_500, made_up.steady), (9, 700, office_hours)])
def test_it_comes_near_the_best_headcount_in_hindsight_with_few_moves(erlangs, hours, rhythm):
    events = with_agency(2, erlangs, hours, rhythm=rhythm, margin=3)
    fixed = [
        total(decide(with_staff(events, [f"w{n}" for n in range(size)]), staffing="always-outsource"))
        for size in range(erlangs // 2, 2 * erlangs)
    ]
    _, totals = played(events)
    assert totals.total_cost < 1.06 * min(fixed)
    assert totals.hires + totals.fires <= 2 * erlangs


def test_it_beats_every_fixed_headcount_where_demand_shifts():
    events = with_agency(3, 4, 2_400, rhythm=made_up.rising_then_falling(2_400), margin=3, hiring_hours=20)
    rosters = ([f"w{n}" for n in range(size)] for size in range(1, 9))
    fixed = [total(decide(with_staff(events, names), staffing="always-outsource")) for names in rosters]
    assert total(decide(events)) < min(fixed)


def test_it_hires_nobody_where_the_agency_is_cheaper():
    assert played(with_agency(4, 5, 600, margin=0.9))[1].hires == 0


@pytest.mark.parametrize(
    ("erlangs", "tasks", "price"), [(2, 3_000, 60), (20, 10_000, 200), (100, 30_000, 60)]
)
def test_without_an_agency_it_settles_within_one_of_the_cheapest_by_erlang_c(erlangs, tasks, price):
    records, _ = played(without_agency(5, erlangs, tasks), waiting_cost=price)
    best = made_up.cheapest_by_erlang_c(erlangs, 20, price)
    assert np.abs(headcounts(records)[-tasks // 4 :] - best).max() <= 1


def test_dearer_waits_get_more_people_on_a_desk_of_several_skills():
    events = with_agency(6, 4, 500, skills=3, rhythm=office_hours, pairs=0.2)
    events = [
        replace(one, outsourcing_fee=None) if isinstance(one, Worker) else one
        for one in events
        if not getattr(one, "pinned", False)
    ]
    runs = [played(events, waiting_cost=price) for price in (0, 20, 500)]
    staff, waits = [headcounts(r).mean() for r, _ in runs], [sum(x.waited or 0 for x in r) for r, _ in runs]
    assert staff == sorted(staff)
    assert waits == sorted(waits, reverse=True)
    assert all(totals.waiting < 40 for _, totals in runs)


def test_it_reckons_with_people_who_are_there_only_part_of_the_day():
    def headcount(has_shifts):
        events, days = with_agency(7, 3, 720, margin=6), range(30)
        turns = [
            event(kind, f"w{n}", time=at((24 * day + (hour + 12 * (n % 2))) * HOUR).isoformat())
            for day in days[: 30 * has_shifts]
            for n in range(26)
            for kind, hour in (("worker_away", 0), ("worker_back", 12))
        ]
        timed = sorted([*turns, *(one for one in events if isinstance(one, Task))], key=lambda one: one.time)
        return headcounts(decide([one for one in events if not isinstance(one, Task)], timed))[-1]

    assert headcount(True) >= 1.3 * headcount(False)


def test_it_learns_how_long_tasks_take_from_their_ends():
    events = with_agency(8, 4, 500, margin=3)
    tasks = [one for one in events if isinstance(one, Task)]
    ends = [
        event("task_done", t.id, time=(t.time + (at(t.duration * 1000) - at(0))).isoformat()) for t in tasks
    ]
    untimed = sorted([*(replace(one, duration=None) for one in tasks), *ends], key=lambda one: one.time)
    assert total(decide(events[: -len(tasks)], untimed)) == pytest.approx(total(decide(events)), rel=0.02)


@pytest.mark.parametrize("has_agency", [True, False])
@pytest.mark.parametrize("capacity", [1, 3])
def test_the_model_of_one_queue_costs_what_the_engine_does(capacity, has_agency):
    people = [
        worker(f"w{n}", "calls", salary=1, capacity=capacity, on_staff=True) for n in range(6 // capacity)
    ]
    people += [worker("agency", "calls", 7, pinned=True)] * has_agency
    tasks = [one for one in without_agency(9, 4, 1_000) if isinstance(one, Task)]
    running = engine(salary_period="1h", waiting_cost=50)
    running.apply([*people, *tasks, event("tick", time=at(400 * HOUR).isoformat())])
    check_the_model_costs_the_same(running, tasks)


def with_employees(seed):
    """A small desk of any shape, with some people on staff from the start."""
    random = Random(seed)
    skills, count = random.choice([1, 3, 8]), random.choice([0, 2, 5])
    events = with_agency(
        seed, 7, 200, skills, office_hours, hiring_hours=10, margin=4, pairs=random.choice([0, 0.4])
    )
    for one in [one for one in events if isinstance(one, Worker) and not one.pinned][:count]:
        one.on_staff, one.pinned, one.skills = (
            True,
            random.random() < 0.5,
            one.skills[: random.choice([1, 1, 4])],
        )
    if random.random() < 0.5:
        for one in events:
            if isinstance(one, Worker) and one.capacity:
                one.outsourcing_fee, one.capacity = random.choice([60, 70, 80, 120]), random.choice([1, 1, 2])
    return events


def test_a_cost_of_never_hiring_that_is_shown_is_within_two_percent_of_a_real_run():
    shown_to_the_end = 0
    for events in map(with_employees, range(10)):
        ours, never = engine(), engine(staffing="always-outsource")
        for start in range(0, len(events), 100):
            ours.apply(events[start : start + 100])
            never.apply(events[start : start + 100])
            for cost in ours.totals("default").shadows.values():
                assert cost == pytest.approx(never.totals("default").total_cost, rel=0.02)
        assert ours.totals("default").hires > never.totals("default").hires
        shown_to_the_end += bool(ours.totals("default").shadows)
    assert 5 <= shown_to_the_end < 10


def test_no_shadow_is_shown_that_is_only_an_estimate():
    events = with_agency(10, 3, 200, margin=4)
    assert played(events)[1].shadows.keys() == {"always-outsource"}
    assert not played(events[1:])[1].shadows  # Salaries are by the task.
    assert not played([*events, task("pair", "", headcount={"s0": 2})])[1].shadows
    assert not played(without_agency(10, 3, 500), waiting_cost=50)[1].shadows
    assert not played([*events, event("configure", settings={"staffing": "auto"})], staffing="tfo")[1].shadows


def test_the_guard_stops_a_trap_that_would_otherwise_run_on(monkeypatch):
    """Each skill has just enough work for a hire, and then none."""
    people = [worker(f"w{n}", f"s{n}", 10, 100, 0.0001, capacity=1) for n in range(400)]
    tasks = [task(f"t{n}", f"s{n // 3}", duration=60, time=at(n * 600_000)) for n in range(1_200)]
    events = [made_up.BY_THE_HOUR, *people, *tasks]
    records, guarded = played(events)
    fire = next(reason for record in records for reason in record.reasons or () if reason.code == "guard")
    assert fire.figures["cost"] > 3 * fire.figures["never_hiring_cost"]
    assert "never hiring" in sentence(fire)
    monkeypatch.setattr(desk.NeverHiring, "is_far_below", lambda *_: False)
    assert guarded.total_cost < 0.8 * played(events)[1].total_cost


def test_each_move_says_why_in_figures():
    records, _ = played(with_agency(3, 4, 900, rhythm=made_up.rising_then_falling(900), hiring_hours=10))
    reasons = [reason for record in records for reason in record.reasons or ()]
    assert {reason.code for reason in reasons} == {"pays_off", "idle"}
    for reason in reasons:
        figures, words = reason.figures, sentence(reason)
        gain = figures["fees"] + figures["waits"] - figures["salary"]
        assert figures.get("credit", figures.get("debt")) == pytest.approx(abs(gain), abs=1e-5)
        assert (gain if reason.action == "hire" else -gain) > figures["threshold"]
        assert figures["salary"] == pytest.approx(20 * figures["hours"], rel=1e-4)
        assert f"with {figures['tasks']:,.0f} tasks" in words
        assert "some" not in words


def test_its_snapshots_stop_growing():
    events, running, sizes = with_agency(11, 5, 8_000, skills=3, pairs=0.3), engine(), []
    for start in range(0, len(events), 10_000):
        running.apply(events[start : start + 10_000])
        stored = unseal(running.snapshot())["pools"]["default"]["policy"]
        sizes.append(len(msgspec.msgpack.encode(stored)))
    assert len(sizes) >= 4
    assert max(sizes) < 1.5 * sizes[0]  # The diary grows a little with the staff.
