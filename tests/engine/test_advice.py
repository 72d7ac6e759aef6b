import pytest

from musterd.engine import Engine
from musterd_schemas.events import Tick
from tests.made_up_desks import office_hours, with_agency
from tests.markets import as_bytes, decide, engine, event, task, team, total, worker

DESK = with_agency(1, erlangs=3, hours=500, rhythm=office_hours, margin=3)


def told(records):
    return [(r.action, r.worker) for record in records if record.status == "advice" for r in record.reasons]


@pytest.fixture
def advised():
    desk = engine(roster_changes="advise")
    desk.apply(DESK)
    return desk


def later(days):
    return Tick(time=DESK[-1].time.replace(month=2, day=days))


@pytest.mark.parametrize("staffing", ["adaptive", "tfo", "always-hire"])
def test_advice_changes_nothing_and_is_given_once(staffing):
    records = decide(DESK, roster_changes="advise", staffing=staffing)
    never = decide(DESK, staffing="always-outsource")
    assert [team(record) for record in records if record.task] == list(map(team, never))
    assert total(records) == total(never)
    assert 2 <= len(told(records)) == len(set(told(records))) <= 8


def test_following_the_advice_saves_about_what_it_said(advised):
    advice = advised.advice("default")
    hires = [event("hire", reason.worker) for reason in advice]
    first = next(place for place, one in enumerate(DESK) if type(one).__name__ == "Task")
    followed = decide(DESK[:first], hires, DESK[first:], staffing="always-outsource")
    fees = sum(record.cost.hiring for record in followed)
    saved = (advised.totals("default").total_cost - total(followed) + fees) / (500 / 24)
    assert sum(reason.figures["saving_per_day"] for reason in advice) == pytest.approx(saved, rel=0.5)


def test_advice_is_withdrawn_when_the_work_has_gone(advised):
    standing = {reason.worker for reason in advised.advice("default")}
    assert sorted(told(advised.apply([later(28)]))) == [("withdraw", name) for name in sorted(standing)]
    assert not advised.advice("default")


def test_advice_that_is_followed_ends_and_a_fire_is_advised_in_its_turn(advised):
    name = advised.advice("default")[0].worker
    assert not told(advised.apply([event("hire", name)]))
    assert name not in [reason.worker for reason in advised.advice("default")]
    assert told(advised.apply([later(28)])).count(("fire", name)) == 1
    assert advised.totals("default").staff == 1


@pytest.mark.parametrize("kind", ["worker_left", "pin"])
def test_advice_that_cannot_be_followed_is_withdrawn(advised, kind):
    name = advised.advice("default")[0].worker
    assert told(advised.apply([event(kind, name)])) == [("withdraw", name)]


def test_all_advice_is_withdrawn_when_the_policy_may_act_again(advised):
    count = len(advised.advice("default"))
    records = advised.apply([event("configure", settings={"roster_changes": "apply"})])
    assert [action for action, _ in told(records)] == ["withdraw"] * count


def test_a_restart_neither_repeats_advice_nor_forgets_it(advised):
    restored = Engine.restore(advised.snapshot())
    assert restored.advice("default") == advised.advice("default")
    assert as_bytes(restored.apply([later(28)])) == as_bytes(advised.apply([later(28)]))


def test_a_rebuilt_pool_has_the_advice_that_was_published():
    start = engine(roster_changes="advise")
    empty = start.snapshot()
    published = start.apply(DESK)
    first = next(record for record in published if record.status == "advice")
    kept = [record for record in published if record.status != "advice" or record is first]
    assert Engine.rebuild(empty, DESK, kept).advice("default") == first.reasons


def test_a_task_that_only_an_applicant_can_do_gets_one_piece_of_advice_that_stands():
    people = [worker(name, "rare", salary=1) for name in "ab"]
    tasks = [task(name, "rare", time=later(day).time, duration=60) for name, day in (("t1", 1), ("t2", 2))]
    records = decide(people, tasks, later(28), roster_changes="advise", salary_period="1h")
    assert told(records) == [("hire", "a")]
