from datetime import UTC, datetime, timedelta

import pytest

from musterd.engine import Engine
from musterd.transport.ticks import Ticker
from musterd_schemas.events import ClockSet, Task, Worker
from musterd_schemas.settings import PoolSettings

START = datetime(2020, 1, 1, tzinfo=UTC)
ANN = Worker(id="ann", skills=["sql"], outsourcing_fee=10, on_staff=True, pinned=True)


def engine_with(*events, salary_period="1h"):
    engine = Engine(PoolSettings(salary_period=salary_period))
    engine.apply([ANN, *events])
    return engine


def task(name, seconds=None):
    return Task(id=name, skills=["sql"], time=None if seconds is None else START + timedelta(seconds=seconds))


def seconds(ticks):
    return [(tick.time - START).total_seconds() for tick in ticks]


def test_a_historic_stream_goes_on_from_its_own_date_and_ticks_do_not_drift():
    engine, ticker = engine_with(task("t1", 0)), Ticker(5)
    assert ticker.due(engine, now=100) == ticker.due(engine, now=104) == []
    first = ticker.due(engine, now=105)
    assert ticker.due(engine, now=106) == [], "the first is still on its way through the log"
    engine.apply(first)
    assert ticker.due(engine, now=108) == []
    assert seconds(first + ticker.due(engine, now=110)) == [5, 10]


def test_an_event_that_moves_the_clock_puts_the_next_tick_off():
    engine, ticker = engine_with(task("t1", 0)), Ticker(5)
    ticker.due(engine, now=100)
    engine.apply([task("t2", 3600)])
    assert ticker.due(engine, now=104) == ticker.due(engine, now=108) == []
    assert seconds(ticker.due(engine, now=109)) == [3605]


def test_a_pool_that_does_not_run_on_time_gets_no_ticks():
    engine, ticker = engine_with(task("t1", 0), salary_period="task"), Ticker(5)
    assert ticker.due(engine, now=0) == ticker.due(engine, now=100) == []


def test_the_wall_clock_serves_only_once_a_task_has_come_without_a_time():
    engine, ticker = engine_with(), Ticker(5)
    assert ticker.due(engine, now=0) == ticker.due(engine, now=100) == []
    engine.apply([task("t1")])
    (tick,) = ticker.due(engine, now=101)
    assert abs(tick.time - datetime.now(UTC)) < timedelta(minutes=5)


@pytest.mark.parametrize("second", [-3600, 0, 2, 4.5])
def test_any_step_back_is_noticed_and_the_tick_on_its_way_does_not_undo_it(second):
    engine, ticker = engine_with(task("t1", 0)), Ticker(5)
    ticker.due(engine, now=100)
    engine.apply(ticker.due(engine, now=105))
    on_its_way = ticker.due(engine, now=110)
    engine.apply([ClockSet(time=START + timedelta(seconds=second)), *on_its_way])
    assert ticker.due(engine, now=111) == []
    assert seconds(ticker.due(engine, now=116)) == [second + 5]


def test_a_tick_from_the_wall_clock_does_not_undo_a_clock_set():
    engine = engine_with(task("t1"))
    on_its_way = Ticker(5).due(engine, now=0)
    assert len(on_its_way) == 1
    assert engine.apply([ClockSet(time=START), *on_its_way]) == []
    assert engine.clocks() == {"default": START.timestamp() * 1000}
