"""Real engines behind a real HTTP server, with the test in the place of the daemon's loop."""

import json
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

from prometheus_client.parser import text_string_to_metric_families

from musterd.engine import Engine
from musterd.observe.monitor import Monitor
from musterd.observe.server import serve
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(url, method="GET"):
    """The status code and the body."""
    try:
        with _DIRECT.open(urllib.request.Request(url, method=method), timeout=30) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as reply:
        return reply.code, reply.read().decode()


def eventually(probe, seconds=60):
    """What `probe` gives, once that is true. A server that is not up yet counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if result := probe():
                return result
        except OSError:
            pass
        time.sleep(0.05)
    result = probe()
    assert result, f"still false after {seconds} seconds"
    return result


class Scrape:
    def __init__(self, url):
        self.text = get(f"{url}/metrics")[1]
        self.samples = [s for family in text_string_to_metric_families(self.text) for s in family.samples]

    def sum(self, name, **labels):
        return sum(s.value for s in self.samples if s.name == name and labels.items() <= s.labels.items())

    def values_of(self, label):
        return {sample.labels[label] for sample in self.samples if label in sample.labels}


class Watched:
    def __init__(self, monitor, url):
        self.monitor = monitor
        self.url = url
        self.engines = {}

    def take(self, partition=0, engine=None):
        self.engines[partition] = engine or Engine(PoolSettings())
        self.monitor.live(partition, self.engines[partition])
        self.monitor.ready(True)

    def commit(self, events, partition=0, rejections=()):
        if partition not in self.engines:
            self.take(partition)
        engine = self.engines[partition]
        records = engine.apply(list(events))
        assert all(isinstance(record, Assignment) for record in records), records
        self.monitor.committed(partition, engine, records, rejections, seconds_deciding=0.001)
        eventually(self._caught_up)
        return records

    def _caught_up(self):
        self.monitor.beat()
        return not any(partition.behind() for partition in self.monitor.partitions.values())

    def scrape(self):
        return Scrape(self.url)

    def json(self, path):
        code, body = get(self.url + path)
        return code, json.loads(body)


@contextmanager
def watched(**limits):
    monitor = Monitor(**limits)
    with serve(monitor, "127.0.0.1:0") as url:
        yield Watched(monitor, url)
