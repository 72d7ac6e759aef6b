"""The generated desks are what the benchmarks say that they are."""

import itertools

from musterd.engine import Engine
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings
from tests import desks


def test_an_eventful_desk_keeps_its_backlog_through_every_kind_of_event():
    script = desks.behind_backlog(200, tasks=150, eventful=True)
    engine = Engine(script.settings)
    records = engine.apply([*script.prelude, *script.events])
    assert {type(record) for record in records} == {Assignment}
    assert 180 <= engine.totals("default").waiting <= 220
    kinds = {type(event).__name__ for event in script.events}
    assert kinds == {"Task", "TaskDone", "TaskCancelled", "TaskDeclined", "WorkerAway", "WorkerBack"}


def test_tasks_stay_open_until_their_ends_follow():
    engine = Engine(PoolSettings())
    engine.apply([*desks.skilled_workers(), *itertools.islice(desks.tasks_and_ends(lag=150), 1_000)])
    totals = engine.totals("default")
    assert totals.open + totals.waiting == 150
    assert totals.waiting < 10
