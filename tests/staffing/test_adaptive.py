from datetime import datetime, timedelta

import pytest

from musterd.staffing.adaptive.follow import GUARD_SLACK, GUARD_UP
from musterd.synthetic import marketplace
from tests.markets import decide, engine, market, task, total, worker


def repeat(skills, count, name="t"):
    return [task(f"{name}{number}", skills) for number in range(count)]


def test_it_hires_for_steady_work_and_fires_when_the_work_has_gone():
    workers = [worker("coder", "code", 10, 120, 1), worker("writer", "text", 10, 120, 20)]
    records = decide(workers, repeat("code", 200, "a"), repeat("text", 200, "b"))
    (hire,) = [record for record in records if record.hired]
    (fire,) = [record for record in records if record.fired]
    assert (hire.hired, fire.fired) == (["coder"], ["coder"])
    assert hire.seq < 15
    assert 200 < fire.seq < 260
    assert hire.reasons[0].figures["credit"] > hire.reasons[0].figures["threshold"]
    assert fire.reasons[0].figures["debt"] >= fire.reasons[0].figures["threshold"]


def test_it_hires_one_of_many_equals_and_not_all():
    workers = [worker(f"w{number}", "code", 10, 120, 1) for number in range(30)]
    assert sum(len(record.hired) for record in decide(workers, repeat("code", 300))) == 1


@pytest.mark.parametrize("locality", [None, 0.01, 0.1])
@pytest.mark.parametrize("salaries", [True, False])
def test_it_is_never_much_dearer_than_the_best_published_policy(locality, salaries):
    workers, tasks = marketplace.generate("freelancer", 3, 4_000, locality=locality, salaries=salaries)
    events = [*workers, *tasks]
    others = [total(decide(events, staffing=name)) for name in ("tfo", "tfo-heuristic", "always-outsource")]
    assert total(decide(events)) <= 1.03 * min(others)


@pytest.mark.parametrize("existing_employee", [False, True])
@pytest.mark.parametrize("per_task", [5, 30])
def test_its_shadows_cost_what_those_policies_would(per_task, existing_employee):
    workers, tasks = market(4, workers=80, tasks=300, skills=30, per_task=per_task)
    workers[0].on_staff = existing_employee
    running = engine()
    running.apply(workers + tasks)
    expected = {name: total(decide(workers, tasks, staffing=name)) for name in ("always-outsource", "tfo")}
    assert running.totals("default").shadows == pytest.approx(expected, rel=1e-9)


def test_it_hires_for_tasks_too_wide_for_one_table():
    skills = [f"s{number}" for number in range(80)]
    workers = [worker(f"w{start}", skills[start : start + 20], 10, 120, 1) for start in range(0, 80, 20)]
    records = decide(workers, repeat(" ".join(skills), 60))
    assert [len(record.hired) for record in records if record.hired] == [4]
    assert records[-1].cost.outsourcing == 0


def lure_and_leave():
    """Teaches the eager lane to lead, and then offers dear hires whose work stops at once."""
    workers = [worker(f"bait{n}", f"b{n}", 1, 12, 0) for n in range(1_500)]
    workers += [worker(f"trap{n}", f"c{n}", 100, 1_500, 0) for n in range(150)]
    tasks = [task(f"b{n}.{turn}", f"b{n}") for n in range(10) for turn in range(14)]
    return workers, tasks + [task(f"c{n}", f"c{n}") for n in range(150)]


def bursts_that_end_at_the_hire():
    workers = [worker(f"w{n}", f"s{n}", 10, 120, 0.01) for n in range(200)]
    return workers, [task(f"t{n}.{turn}", f"s{n}") for n in range(200) for turn in range(1 + n % 9)]


def gaps_just_past_the_firing():
    workers = [worker("w", "a", 10, 120, 1), worker("filler", "b", 0.01, 1e5, 1e3)]
    return workers, [task(f"t{n}", "a" if n % 70 < 8 else "b") for n in range(4_000)]


def wide_tasks():
    return market(5, workers=60, tasks=300, skills=30, per_task=20)


@pytest.mark.parametrize("settings", [{}, {"cover": "greedy", "team": "size", "seed": 7}])
@pytest.mark.parametrize(
    "trap", [lure_and_leave, bursts_that_end_at_the_hire, gaps_just_past_the_firing, wide_tasks]
)
def test_the_guard_bounds_its_cost_by_tfo_s_after_every_task(trap, settings):
    workers, tasks = trap()
    typical = sorted(one.hiring_fee for one in workers)[len(workers) // 2]
    ours, theirs = (decide(workers, tasks, staffing=name, **settings) for name in ("adaptive", "tfo"))
    spent = limit = dearest_step = 0
    for record, other in zip(ours, theirs, strict=True):
        spent, limit = spent + total([record]), limit + (GUARD_UP + 1) * total([other])
        dearest_step = max(dearest_step, total([record]))
        assert spent <= limit + GUARD_SLACK * typical + dearest_step


def test_the_guard_stops_a_trap_that_would_otherwise_run_on():
    records = decide(*lure_and_leave())
    trapped = [name for record in records for name in record.hired if name.startswith("trap")]
    assert 0 < len(trapped) < 150 / 2


def test_its_state_stops_growing():
    workers, tasks = market(8, tasks=9_000)
    running, sizes = engine(), []
    running.apply(workers)
    for start in range(0, len(tasks), 3_000):
        running.apply(tasks[start : start + 3_000])
        sizes.append(len(running.snapshot()) - 6 * start)  # the ids are kept until there are 100,000
    assert max(sizes) < 1.1 * min(sizes)


def test_it_hires_a_second_person_for_a_busy_skill():
    workers = [worker(f"w{number}", "a", 10, 120, 1, capacity=1) for number in range(8)]
    start = datetime(2026, 1, 5)
    tasks = [task(f"t{n}", "a", duration="2m", time=start + timedelta(minutes=n)) for n in range(400)]
    running = engine()
    records = running.apply(workers + tasks)
    assert running.totals("default").staff == 2
    assert not any(record.cost.outsourcing for record in records[-100:])


def test_hiring_a_freelancer_who_is_always_busy_is_not_taken_to_add_capacity():
    """On staff they would save a fee of 10 in every fourth period, for a salary of 3 in each."""
    people = worker("cheap", "a", 10, 120, 3, capacity=1), worker("dear", "a", 100, 1_200, 200)
    start = datetime(2026, 1, 5)
    tasks = [task(f"t{n}", "a", duration="4m", time=start + timedelta(minutes=n)) for n in range(400)]
    assert not any(record.hired for record in decide(*people, tasks))


def test_staff_with_a_capacity_are_not_tied_up_for_a_skill_that_a_freelancer_brings_anyway():
    people = worker("employee", "a", 10, 120, 1, capacity=1, on_staff=True), worker("both", "a b", 20, 240, 2)
    records = decide(*people, task("t1", "a b"), task("t2", "a"))
    assert [[member.worker for member in record.team] for record in records[1:]] == [["both"], ["employee"]]
