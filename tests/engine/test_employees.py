"""People without an outsourcing fee, and the terms on which anybody is hired, fired and paid."""

import pytest

from musterd.engine import Engine
from musterd_schemas.events import Tick
from tests.desks import at
from tests.markets import POLICIES, decide, engine, event, task, team, total, worker

HOUR = 3_600_000
HIRING = [name for name in POLICIES if name not in ("always-outsource", "everyone")]
AGENCY = worker("agency", "s", 30, pinned=True)


def calls(count, minutes=20, start=0, duration="15m", name="t", **more):
    times = (at(start * HOUR + number * minutes * 60_000) for number in range(count))
    return [task(f"{name}{n}", "s", time=time, duration=duration, **more) for n, time in enumerate(times)]


def tick(hours):
    return Tick(time=at(round(hours * HOUR)))


def moved(records, which):
    return [name for record in records for name in getattr(record, which)]


def roles(records):
    return [(member.worker, member.role) for record in records for member in record.team]


@pytest.mark.parametrize("staffing", [*HIRING, "always-outsource"])
def test_employees_are_never_outsourced_and_stay_however_idle(staffing):
    people = [worker(name, "s", salary=25, capacity=1, on_staff=True) for name in "abc"]
    records = decide(people, AGENCY, calls(10), tick(1_000), staffing=staffing, salary_period="1h")
    assert not moved(records, "fired")
    assert {role for _, role in roles(records)} == {"staff"}
    assert total(records) == 3 * 25 * 1_000


def test_an_employee_who_is_not_pinned_survives_a_night_but_not_the_end_of_the_work():
    person = worker("a", "s", salary=25, capacity=1, on_staff=True, pinned=False)
    days = [calls(40, 15, start=24 * day, duration="14m", name=f"d{day}.") for day in range(10)]
    records = decide(person, AGENCY, *days, tick(1_000), salary_period="1h")
    (fire,) = [record for record in records if record.fired]
    assert at(240 * HOUR) < fire.time < at(420 * HOUR)


def test_colleagues_without_a_fee_stay_staff_when_an_agency_joins():
    people = [worker(name, "s", capacity=1) for name in "ab"]
    records = decide(people, task("t1", "s"), AGENCY, task("t2", "s"), task("t3", "s"))
    assert roles(records) == [("a", "staff"), ("b", "staff"), ("agency", "outsourced")]
    assert (moved(records, "hired"), total(records)) == (["a", "b"], 30)


def test_colleagues_who_are_given_fees_one_by_one_all_become_freelancers():
    records = decide(
        [worker(n, "s") for n in "ab"], [worker(n, "s", 5) for n in "ab"], calls(2, duration=None)
    )
    assert roles(records) == [("a", "outsourced"), ("b", "outsourced")]


def test_an_applicant_works_only_while_on_staff():
    events = worker("a", "s", salary=1, hiring_fee=7), task("t1", "s"), event("hire", "a")
    records = decide(*events, event("fire", "a"), task("t2", "s"), staffing="always-outsource")
    assert [record.status for record in records] == ["waiting", "roster", "assigned", "roster", "waiting"]
    assert total(records) == 8


@pytest.mark.parametrize("staffing", HIRING)
def test_the_cheapest_applicant_is_hired_for_a_skill_that_nobody_else_has(staffing):
    people = [worker(name, "rare", salary=1, hiring_fee=fee) for name, fee in (("dear", 9), ("cheap", 5))]
    hire, staffed = decide(people, AGENCY, task("t", "rare"), staffing=staffing)
    assert (hire.hired, hire.reasons[0].code, team(staffed)) == (["cheap"], "skill_needed", ["cheap"])


def test_an_applicant_who_joins_is_hired_for_a_task_that_waits():
    records = decide(AGENCY, task("t", "rare"), worker("a", "rare", salary=1), uncoverable="wait")
    assert [record.status for record in records] == ["waiting", "roster", "assigned"]


def test_an_applicant_is_hired_for_steady_work_where_salaries_are_by_the_task():
    tasks = [task(f"t{number}", "s") for number in range(100)]
    records = decide(AGENCY, worker("a", "s", salary=5, hiring_fee=100), tasks)
    assert moved(records, "hired") == ["a"]
    assert total(records) < 100 * 30 / 2


def test_fees_by_time_are_paid_for_the_duration():
    (record,) = decide(AGENCY, calls(1, duration="90m"), tick(5), fee_period="1h")
    assert record.cost.outsourcing == 45


@pytest.mark.parametrize("ending", ["task_done", "task_cancelled"])
@pytest.mark.parametrize(("duration", "in_advance"), [(None, 0), ("2h", 60)])
def test_fees_by_time_are_settled_for_the_time_worked(ending, duration, in_advance):
    end = event(ending, "t0", time=at(HOUR // 2).isoformat())
    first, last = decide(AGENCY, calls(1, duration=duration), end, fee_period="1h")
    assert (first.cost.outsourcing, last.cost.outsourcing) == (in_advance, 15 - in_advance)
    assert last.reasons[0].figures == {"fee": 15 - in_advance}


def test_somebody_who_takes_over_is_paid_for_the_time_that_is_left():
    people = [worker(*terms, pinned=True) for terms in (("a", "s", 30), ("b", "s", 40), ("c", "x", 1))]
    decline = event("task_declined", "t0", worker="a", time=at(HOUR // 2).isoformat())
    pair = task("t0", "s x", duration="2h", time=at(0))
    assert total(decide(people, pair, decline, tick(9), fee_period="1h")) == 1.5 * 40 + 2 * 1


@pytest.mark.parametrize("staffing", ["adaptive", "tfo", "tfo-heuristic", "lumpsum", "lumpsum-heuristic"])
def test_policies_weigh_a_fee_by_time_for_the_length_of_the_task(staffing):
    def first_hire(duration):
        events = worker("w", "s", 30, 3_000, 1), calls(200, minutes=600, duration=duration)
        records = decide(*events, staffing=staffing, fee_period="1h", salary_period="1d")
        return next((record.seq for record in records if record.hired), len(records))

    assert first_hire("9h") < first_hire("1s") / 2


def test_severance_is_paid_at_a_fire_but_not_to_somebody_who_leaves():
    people = [worker(name, "s", salary=1, on_staff=True, severance=70) for name in "ab"]
    *_, fired, left = decide(people, event("fire", "a"), event("worker_left", "b"))
    assert (fired.cost.hiring, fired.reasons[0].figures["severance"], left.cost.hiring) == (70, 70, 0)


@pytest.mark.parametrize("capacity", [None, 1])
@pytest.mark.parametrize("staffing", ["adaptive", "tfo", "tfo-heuristic"])
def test_severance_puts_off_a_fire_and_min_tenure_forbids_it(staffing, capacity):
    def fired_at(severance=None, **settings):
        person = worker("w", "s", 30, 100, 10, capacity=capacity, on_staff=True, severance=severance)
        records = decide(person, calls(3), tick(2_000), staffing=staffing, salary_period="1h", **settings)
        (fire,) = [record for record in records if record.fired]
        assert fire.cost.hiring == (severance or 0)
        return (fire.time - at(0)).total_seconds() / 3600

    assert fired_at() < 30 < fired_at(severance=1_000)
    assert 500 <= fired_at(min_tenure="500h") < 600


@pytest.mark.parametrize("staffing", ["adaptive", "tfo", "tfo-heuristic"])
def test_a_severance_can_make_a_hire_not_worth_it(staffing):
    def hires(severance):
        events = worker("w", "s", 30, 100, 10, capacity=1, severance=severance), calls(100)
        return moved(decide(*events, staffing=staffing, salary_period="1h"), "hired")

    assert hires(None)
    assert not hires(1e8)


@pytest.mark.parametrize("period", ["task", "1h"])
@pytest.mark.parametrize("staffing", HIRING)
def test_no_policy_hires_past_max_staff(staffing, period):
    people = [worker(f"w{number}", "s", 30, 60, 1, capacity=1) for number in range(12)]

    def most_staff(**settings):
        staff = most = 0
        for record in decide(
            people, calls(300, minutes=3), staffing=staffing, salary_period=period, **settings
        ):
            assert record.status in ("assigned", "roster")
            most = max(most, staff := staff + len(record.hired) - len(record.fired))
        return most

    assert most_staff(max_staff=2) == 2 < most_staff()


def test_waits_are_priced_beside_the_ledger():
    desk = engine(waiting_cost=60, staffing="always-outsource", salary_period="1h")
    tasks = calls(3, minutes=0, duration="30m")
    tasks[2].waiting_cost = 10
    records = desk.apply([worker("a", "s", salary=1, capacity=1, on_staff=True), *tasks, tick(2)])
    assert [record.figures for record in records if record.waited] == [
        {"waiting_cost": 30},
        {"waiting_cost": 10},
    ]
    assert (desk.totals("default").waiting_cost, desk.totals("default").total_cost) == (40, 2)


def test_a_rebuild_keeps_the_staff_whose_joining_an_earlier_release_did_not_publish():
    people = [
        worker("colleague", "s", capacity=1),
        worker("employee", "s", salary=1, capacity=1, on_staff=True),
    ]
    rebuilt = Engine.rebuild(engine().snapshot(), [AGENCY, *people], published=[])
    assert roles(rebuilt.apply(calls(2, minutes=0))) == [("colleague", "staff"), ("employee", "staff")]
