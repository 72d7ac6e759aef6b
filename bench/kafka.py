"""Kafka to Kafka, exactly once: throughput and latency beside a bare copy loop, and two daemons beside one.

One broker on loopback, with six partitions. The daemons are `musterd run` with its default policy and
snapshots every five seconds. Rounds alternate between the two sides, after one to warm up.
"""

import itertools
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from kafka import KafkaConsumer

from deploy.kafka.broker import Cluster
from musterd.transport.kafka.clients import background
from musterd_schemas import codec
from musterd_schemas.events import Event, Task
from tests.transport.kafka.rig import Process, Rig, market, pools_on, replayed, until

ROUNDS = 3
BACKLOG = 100_000
RATE = 1_000
PACED = 8_000
WORKERS = 1_211
MODELS = 20_000
SETTINGS = {"partitions": 6, "session_seconds": 120, "transaction_seconds": 15, "snapshot_seconds": 5}


class Side:
    """Topics, what answers on them, and an endless supply of events."""

    def __init__(self, rig: Rig, pools: list[str]) -> None:
        self.rig = rig
        self.answering: list[Process] = []
        self.workers, self._events = self.supply(pools)

    def supply(self, pools: list[str]) -> tuple[list[Event], Iterator[Event]]:
        """The workers, and the events that follow them."""
        workers, models = market(MODELS, pools, WORKERS)
        numbered = enumerate(itertools.cycle(models))
        return workers, (Task(pool=model.pool, id=f"t{n}", skills=model.skills) for n, model in numbered)

    def answer_size(self) -> int:
        """The bytes with which the copy loop answers an event."""
        workers, tasks = market(MODELS, workers=WORKERS)
        (messages,) = replayed([*workers, *tasks]).values()
        return round(statistics.mean(map(len, messages)))

    def events(self, count: int) -> Iterator[Event]:
        return itertools.islice(self._events, count)

    def start_daemons(self, count: int) -> "Side":
        self.rig.send(self.workers)
        self.answering = [self.rig.process(f"{self.rig.prefix}-{number}") for number in range(count)]
        share = SETTINGS["partitions"] // count
        until(
            lambda: all(
                each.ready() and each.get("/metrics")[1].count("\nmusterd_pools{") == share
                for each in self.answering
            ),
            200,
        )
        return self

    def start_copy_loop(self) -> "Side":
        rig = self.rig
        rig.send([])
        size = self.answer_size()
        command = [sys.executable, "-m", "bench._copy_loop", rig.bootstrap, rig.prefix, str(size)]
        self.answering = [Process.of(command, rig.folder / "copy.log")]
        rig.callback(self.answering[0].end)
        return self

    def throughput(self) -> float:
        """Events a second through a backlog, which is sent while the process is frozen."""
        self._signal(signal.SIGSTOP)
        self.rig.send(self.events(BACKLOG))
        ends, began = self.rig.ends(), time.perf_counter()
        self._signal(signal.SIGCONT)
        until(lambda: ends.items() <= self.rig.committed().items())
        return BACKLOG / (time.perf_counter() - began)

    def p99(self) -> float:
        """Milliseconds from producing a task to reading its committed answer. One pool keeps order."""
        rig, arrivals, departures = self.rig, [], []
        rig.settle(*self.answering)
        producer = rig.producer(metrics_enabled=False)
        options = {"isolation_level": "read_committed", "metrics_enabled": False, "fetch_max_wait_ms": 100}
        with closing(KafkaConsumer(bootstrap_servers=rig.bootstrap, **options)) as consumer:
            consumer.assign(
                places := [place for place in rig.places("assignments") if place.partition in rig.ends()]
            )
            for place in places:
                consumer.position(place)
            producer.partitions_for(rig.topic("events"))

            def produce() -> None:
                began = time.perf_counter()
                for number, task in enumerate(self.events(PACED)):
                    time.sleep(max(began + number / RATE - time.perf_counter(), 0))
                    departures.append(time.perf_counter())
                    producer.send(rig.topic("events"), codec.encode(task), task.pool.encode())

            producing, deadline = background.start(produce), time.monotonic() + 60
            while len(arrivals) < PACED and time.monotonic() < deadline:
                count = sum(map(len, consumer.poll(100, 10**6).values()))
                arrivals += [time.perf_counter()] * count
            producing.result()
        delays = [1000 * (came - left) for left, came in zip(departures, arrivals, strict=True)]
        return statistics.quantiles(delays, n=100)[98]

    def _signal(self, number: signal.Signals) -> None:
        for each in self.answering:
            each.signal(number)


def _medians(figure, *sides: Side) -> list[float]:
    rounds = [[figure(side) for side in sides] for _ in range(ROUNDS)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def measure() -> list[tuple[str, str, float, str]]:
    with tempfile.TemporaryDirectory() as temporary, Cluster(folder := Path(temporary)) as cluster:

        def side(stack: ExitStack, name: str, pools: list[str]) -> Side:
            return Side(stack.enter_context(Rig(cluster.bootstrap, name, folder, **SETTINGS)), pools)

        with ExitStack() as stack:
            pair = (
                side(stack, "musterd", ["default"]).start_daemons(1),
                side(stack, "bare", ["default"]).start_copy_loop(),
            )
            for each in pair:
                each.throughput()
            ours, bare = _medians(Side.throughput, *pair)
            our_p99, bare_p99 = _medians(Side.p99, *pair)
        with ExitStack() as stack:
            pair = (
                side(stack, "two", pools_on(6)).start_daemons(2),
                side(stack, "one", pools_on(6)).start_daemons(1),
            )
            two, one = _medians(Side.throughput, *pair)
    return [
        (
            "Kafka to Kafka, throughput",
            "a bare transactional copy loop",
            ours / bare,
            f"{ours:,.0f} and {bare:,.0f} tasks a second",
        ),
        (
            f"The same at {RATE:,} tasks a second, p99",
            "the same loop",
            our_p99 / bare_p99,
            f"{our_p99:.0f} and {bare_p99:.0f} ms",
        ),
        (
            "Two daemons, six pools, throughput",
            "one daemon",
            two / one,
            f"{two:,.0f} and {one:,.0f} tasks a second",
        ),
    ]
