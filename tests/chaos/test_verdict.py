from collections import Counter

from musterd_schemas.events import Task
from tests.chaos.verdict import judge

TASKS = [Task(pool="p", id=name, skills=[]) for name in "ab"]
A, B, DEARER = (b'{"task":"%b","cost":{"salary":%d}}' % each for each in ((b"a", 1), (b"b", 2), (b"b", 3)))


def faults(*published, rejected=(b'{"record":"bad"}',)):
    totals = [b'{"pool":"p","seq":2,"total_cost":3}']
    return judge(Counter(), 0, TASKS, {"p": list(published)}, {"p": [A, B]}, totals, ["bad"], rejected)[3:]


def test_the_judge_of_the_chaos_run_sees_each_kind_of_failure():
    assert faults(A, B) == (0, 0, 0, 0, 0)
    assert faults(A) == (1, 0, 1, 1, 0)
    assert faults(A, B, B) == (0, 1, 1, 1, 0)
    assert faults(A, DEARER) == (0, 0, 1, 1, 0)
    assert faults(B, A) == (0, 0, 2, 0, 0)
    assert faults(A, B, rejected=[]) == faults(A, B, rejected=[b'{"record":"bad"}'] * 2) == (0, 0, 0, 0, 1)
