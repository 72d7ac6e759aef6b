import re
import subprocess
from collections import Counter
from pathlib import Path

import msgspec
import pytest

from musterd.engine import Engine
from musterd.observe import metrics
from musterd.synthetic import marketplace
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from tests.observe.watched import watched
from tests.tools import require

EVERY_METRIC = (*metrics.POOL_METRICS, *metrics.PARTITION_METRICS, *metrics.DAEMON_METRICS)


@pytest.fixture(scope="module")
def market():
    workers, tasks = marketplace.generate(tasks=1500, workers=100, locality=0.02)
    return workers, list(tasks)


def small_pool(pool, fee=10):
    return [Worker("w", ["sql"], fee, pool=pool), Task("t", ["sql"], pool=pool)]


def paid(records):
    return sum(sum(msgspec.structs.astuple(record.cost)) for record in records)


def test_metrics_add_up_to_what_was_published(daemon, market):
    workers, tasks = market
    records = daemon.commit(workers + tasks[:700]) + daemon.commit(tasks[700:])
    scrape = daemon.scrape()
    for status, count in Counter(record.status for record in records).items():
        assert scrape.sum("musterd_tasks_total", status=status) == count
    for kind in ("hiring", "salary", "outsourcing"):
        published = sum(getattr(record.cost, kind) for record in records)
        assert scrape.sum("musterd_cost", kind=kind) == pytest.approx(published)
    hires, fires = (sum(len(getattr(record, move)) for record in records) for move in ("hired", "fired"))
    loads = Counter(member.worker for record in records for member in record.team)
    expected = {
        "musterd_hires_total": hires,
        "musterd_fires_total": fires,
        "musterd_staff": hires - fires,
        "musterd_workers": len(workers),
        "musterd_max_load": max(loads.values()),
        "musterd_team_size_sum": loads.total(),
        "musterd_team_size_count": sum(bool(record.team) for record in records),
        "musterd_decision_seconds_count": len(records),
    }
    assert {name: scrape.sum(name) for name in expected} == expected
    assert hires > fires > 0


def test_the_saving_is_what_never_hiring_would_really_have_cost_more(daemon, market):
    events = [*market[0], *market[1]]
    own = paid(daemon.commit(events))
    never = paid(Engine(PoolSettings(staffing="always-outsource")).apply(events))
    scrape = daemon.scrape()
    assert scrape.values_of("policy") >= {"always-outsource", "tfo"}
    assert scrape.sum("musterd_shadow_cost", policy="always-outsource") == pytest.approx(never)
    assert scrape.sum("musterd_saving", policy="always-outsource") == pytest.approx(never - own)


def test_a_batch_that_is_not_committed_is_not_counted(daemon, market):
    workers, tasks = market
    daemon.take()
    engine = daemon.engines[0]
    records = engine.apply(workers + tasks[:10])
    daemon.monitor.committed(0, engine, records, [], 0.001)
    engine.apply(tasks[10:20])
    daemon.monitor.committed(0, engine, [], [], 0.001)
    assert daemon.scrape().sum("musterd_tasks_total") == 10


def test_an_engine_that_is_deciding_on_another_thread_is_not_read(daemon):
    daemon.commit(small_pool("desk"))
    engine = daemon.engines[0]
    daemon.monitor.deciding(0)
    daemon.json("/status.json")
    daemon.monitor.beat()
    assert daemon.json("/status.json")[1]["pool"]["people"] is None
    daemon.monitor.committed(0, engine, [], [], 0)
    assert daemon.json("/status.json")[1]["pool"]["people"] is not None


def test_a_pool_that_moves_takes_its_series_along_and_counts_nothing_twice(daemon):
    daemon.commit(small_pool("stays"), partition=0)
    daemon.commit(small_pool("moves"), partition=1)
    before = daemon.scrape().sum("musterd_cost", pool="moves")
    daemon.monitor.dropped(1)
    left = daemon.scrape()
    assert (left.values_of("pool"), left.values_of("partition")) == ({"stays"}, {"0"})
    with watched() as other:
        other.take(1, Engine.restore(daemon.engines[1].snapshot()))
        assert other.scrape().sum("musterd_cost", pool="moves") == before > 0


def test_pools_past_the_cap_share_one_label_and_still_count():
    with watched(pool_labels=3) as daemon:
        records = daemon.commit(event for n in range(40) for event in small_pool(f"p{n}", fee=n + 1))
        scrape = daemon.scrape()
    assert scrape.values_of("pool") == {"p0", "p1", "p2", "(other)"}
    assert scrape.sum("musterd_tasks_total", pool="(other)") == 37
    assert scrape.sum("musterd_cost") == pytest.approx(paid(records))


def test_more_workers_and_tasks_make_no_more_series(daemon, market):
    daemon.commit(small_pool(None))
    few = [(sample.name, sample.labels) for sample in daemon.scrape().samples]
    daemon.commit([*market[0], *market[1]])
    assert [(sample.name, sample.labels) for sample in daemon.scrape().samples] == few


def test_promtool_accepts_every_metric_whatever_a_pool_is_called(daemon):
    promtool = require("promtool", "prometheus")
    name = 'a"} 1\nmusterd_forged{b="\\é'
    daemon.commit(small_pool(name))
    daemon.monitor.lag(0, 5)
    daemon.monitor.snapshotted(0, 1000)
    scrape = daemon.scrape()
    checked = subprocess.run([promtool, "check", "metrics"], input=scrape.text.encode(), capture_output=True)
    assert (checked.returncode, checked.stderr) == (0, b"")
    assert scrape.values_of("pool") == {name}
    sampled = {re.sub("_(bucket|count|sum)$", "", sample.name) for sample in scrape.samples}
    assert {name for name in sampled if name.startswith("musterd")} == {m.name for m in EVERY_METRIC}


def test_the_docs_list_the_metrics_as_they_are_defined():
    docs = (Path(__file__).parents[2] / "docs/monitoring.md").read_text()
    rows = [f"| `{m.name}` | {m.kind} | {m.label and f'`{m.label}`'} | {m.help} |" for m in EVERY_METRIC]
    assert [line for line in docs.splitlines() if line.startswith("| `musterd_")] == rows, "\n".join(rows)
