import json
from collections import Counter

from musterd_schemas.events import Task, Tick
from tests.chaos.desk import Desk
from tests.chaos.features import FEATURES, features_in
from tests.chaos.log import Expected, expected
from tests.chaos.verdict import judge
from tests.markets import as_bytes, engine

TASKS = [Task(pool="p", id=name, skills=[]) for name in "ab"]
A, B, DEARER = (
    b'{"task":"%b","status":"assigned","cost":{"salary":%d}}' % each
    for each in ((b"a", 1), (b"b", 2), (b"b", 3))
)


def outcome(*published, rejected=(b'{"record":"bad"}',)):
    totals, wanted = [b'{"pool":"p","seq":2,"total_cost":3}'], Expected({"p": [A, B]}, ["bad"], 0)
    return judge(Counter(), 0, TASKS, {"p": list(published)}, wanted, totals, rejected)


def faults(*published, **more):
    return outcome(*published, **more)[3:8]


def test_the_judge_of_the_chaos_run_sees_each_kind_of_failure():
    assert faults(A, B) == (0, 0, 0, 0, 0)
    assert faults(A) == (1, 0, 1, 1, 0)
    assert faults(A, B, B) == (0, 1, 1, 1, 0)
    assert faults(A, DEARER) == (0, 0, 1, 1, 0)
    assert faults(B, A) == (0, 0, 2, 0, 0)
    assert faults(A, B, rejected=[]) == faults(A, B, rejected=[b'{"record":"bad"}'] * 2) == (0, 0, 0, 0, 1)


def test_the_log_may_differ_from_what_was_sent_by_ticks_alone():
    logs = [*TASKS, Tick(pool="p")], TASKS[:1], TASKS[::-1], TASKS + TASKS[1:]
    assert [expected(TASKS, log, []).misrouted for log in logs] == [0, 1, 1, 1]


def test_an_exact_run_fails_if_a_feature_was_not_tried():
    exact, tried = outcome(A, B), dict.fromkeys(FEATURES, 1)
    assert not exact.has_passed()
    assert exact._replace(features=tried).has_passed()
    assert not exact._replace(features=tried | {"lapsed": 0}).has_passed()


def test_the_desk_tries_every_feature():
    desk = Desk("p", seed=1)
    messages = as_bytes(engine().apply(desk.opening() + desk.stretch(600)))
    records = [each for each in messages if isinstance(json.loads(each), dict)]
    assert [name for name, count in features_in({"p": records}, messages).items() if not count] == []
