"""Given the same arrivals and service times, each task waits in musterd as long as it does in Ciw."""

import pytest

from musterd.engine import Engine
from musterd_schemas.settings import PoolSettings
from tests import desks
from tests.oracles import ciw_queue

CALLS = 300


@pytest.mark.parametrize("priorities", [1, 3])
@pytest.mark.parametrize("servers", [1, 3, 21])
# With services of some 50 ms, many tasks arrive or end in the very millisecond in which another ends.
@pytest.mark.parametrize(("seed", "mean_service"), [(0, 600_000), (1, 600_000), (2, 50), (3, 50)])
def test_each_wait_equals_ciws(seed, mean_service, servers, priorities):
    calls = desks.poisson_calls(CALLS, 1.05 * servers, priorities, mean_service, seed)
    simulation = ciw_queue.simulation(calls, servers)
    simulation.simulate_until_max_customers(CALLS)
    waits = ciw_queue.waits(simulation)
    assert any(waits)

    workers, events = desks.one_queue(calls, servers)
    records = Engine(PoolSettings()).apply([*workers, *events])

    starts = sorted((r for r in records if r.status == "assigned"), key=lambda record: int(record.task))
    assert [(record.time, record.waited) for record in starts] == [
        (desks.at(call.arrival + wait), wait / 1000 if wait else None)
        for call, wait in zip(calls, waits, strict=True)
    ]
