import pytest

from musterd.observe.server import serve
from tests.observe.watched import Scrape, eventually
from tests.transport.kafka.rig import Rig, market, pools_on

pytestmark = pytest.mark.kafka


def test_a_pool_that_a_new_daemon_takes_over_is_reported_there_alone(broker, prefix, tmp_path):
    pools = pools_on(2)
    workers, tasks = market(200, pools)
    with Rig(broker.bootstrap, prefix, tmp_path, partitions=2) as rig:
        rig.send(workers + tasks)
        first = rig.enter_context(serve(rig.thread("a").monitor, "127.0.0.1:0"))
        eventually(lambda: Scrape(first).sum("musterd_tasks_total") == len(tasks), 200)
        cost = Scrape(first).sum("musterd_cost")
        second = rig.enter_context(serve(rig.thread("b").monitor, "127.0.0.1:0"))
        eventually(lambda: Scrape(second).values_of("pool"))
        scrapes = Scrape(first), Scrape(second)
    assert sorted(pool for scrape in scrapes for pool in scrape.values_of("pool")) == sorted(pools)
    assert sorted(number for scrape in scrapes for number in scrape.values_of("partition")) == ["0", "1"]
    assert sum(scrape.sum("musterd_cost") for scrape in scrapes) == pytest.approx(cost)
