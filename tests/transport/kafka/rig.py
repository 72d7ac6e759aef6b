"""One set of topics on a real broker: daemons to run on it, and an outsider's view of what they publish.

The view uses the unchanged client and its own few lines of routing, not the transport that it judges.
"""

import json
import signal
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from collections import defaultdict
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path

import msgspec
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource
from kafka.errors import KafkaError
from kafka.partitioner import murmur2

from musterd.engine import Engine
from musterd.observe.monitor import Monitor
from musterd.synthetic import marketplace
from musterd.transport.kafka.clients import background
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.daemon import service
from musterd.transport.kafka.publishing.publisher import Publisher
from musterd.transport.kafka.tools.send import Sender
from musterd_schemas import codec
from musterd_schemas.config import load_settings
from musterd_schemas.errors import BadEvent
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings
from tests.transport.kafka.forked import Forked

ROOT = Path(__file__).parents[3]
QUICK = {"session_seconds": 2, "transaction_seconds": 5, "partitions": 1}


def market(tasks, pools=("default",), workers=120, seed=0):
    """The same workers in each pool, and tasks dealt to the pools in turn."""
    people, stream = marketplace.generate("freelancer", seed, tasks, workers)
    replace = msgspec.structs.replace
    return (
        [replace(person, pool=pool) for pool in pools for person in people],
        [replace(task, pool=pools[n % len(pools)]) for n, task in enumerate(stream)],
    )


def home(pool, partitions):
    return (murmur2(pool.encode()) & 0x7FFFFFFF) % partitions


def pools_on(partitions):
    """A pool for each partition."""
    names = [f"pool-{n}" for n in range(50 * partitions)]
    return [next(name for name in names if home(name, partitions) == n) for n in range(partitions)]


def replayed(events, settings=None):
    """Each pool's assignments, as bytes, from one engine that nothing disturbs."""
    pools = defaultdict(list)
    for output in Engine(settings or PoolSettings()).apply(events):
        if isinstance(output, Assignment):
            pools[output.pool].append(codec.encode(output))
    return dict(pools)


def until(condition, seconds=120, every=0.05):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(every)
    return result


class Thread:
    """A daemon inside the test's process."""

    def __init__(self, settings):
        self.monitor, self._stop = Monitor(), threading.Event()
        self.result = background.start(lambda: service.run(settings, self.monitor, self._stop))

    def check(self):
        if self.result.done():
            self.result.result()

    def live(self):
        self.check()
        return {n for n, partition in self.monitor.partitions.copy().items() if partition.state == "live"}

    def stop(self):
        self._stop.set()
        self.result.result(60)

    def failure(self):
        """The message with which it stops by itself."""
        error = self.result.exception(120)
        assert getattr(error, "exit_code", 0), f"it ended with {error!r}"
        return str(error)

    def end(self):
        self._stop.set()
        self.result.exception(60)


class Process:
    """A daemon in a process of its own."""

    def __init__(self, process, log):
        self.process, self._log = process, log

    @classmethod
    def of(cls, command, log):
        with log.open("wb") as out:
            return cls(
                subprocess.Popen(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=out, stderr=out), log
            )

    def output(self):
        return self._log.read_text()

    def logged(self, event):
        lines = [json.loads(line) for line in self.output().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == event]

    def check(self):
        assert self.process.poll() is None, f"the daemon ended with {self.process.poll()}:\n{self.output()}"

    def get(self, path):
        """The status and the text."""
        (serving,) = until(lambda: self.logged("serving") or self.check())
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                serving["url"] + path, timeout=30
            ) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def metric(self, name):
        """Summed over its labels."""
        lines = self.get("/metrics")[1].splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith((f"{name} ", f"{name}{{")))

    def ready(self):
        self.check()
        return self.get("/readyz")[0] == 200

    def is_frozen(self):
        self.check()
        return subprocess.check_output(["ps", "-o", "stat=", "-p", str(self.process.pid)]).startswith(b"T")

    def signal(self, number):
        self.process.send_signal(number)

    def stop(self):
        self.signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.output()

    def end(self):
        self.process.kill()
        self.process.wait()


class Rig(ExitStack):
    """Leaving it ends the daemons that it started. Keyword arguments are settings."""

    def __init__(self, bootstrap, prefix, folder, **settings):
        super().__init__()
        self.bootstrap, self.prefix, self.folder = bootstrap, prefix, folder
        self.flags = QUICK | {"bootstrap": bootstrap, "topic_prefix": prefix} | settings
        self._started = 0

    def settings(self, state="a", **changes):
        return load_settings(flags=self.flags | {"state_dir": self.folder / state} | changes, environ={})

    def arguments(self, **changes):
        return [part for pair in (self.flags | changes).items() for part in ("--set", "{}={}".format(*pair))]

    def thread(self, state="a", **changes):
        daemon = Thread(self.settings(state, **changes))
        self.callback(daemon.end)
        return daemon

    def process(self, state="a", doom=None, fresh=False, **changes):
        """With `fresh` it is started as people start it, and otherwise forked."""
        flags = {"state_dir": self.folder / state, "http": "127.0.0.1:0"} | changes
        arguments, log = ["run", *self.arguments(**flags)], self._new_log()
        if fresh:
            daemon = Process.of([sys.executable, "-m", "musterd", *arguments], log)
        else:
            daemon = Process(Forked(arguments, log, log, self.folder, doom), log)
        self.callback(daemon.end)
        return daemon

    def musterd(self, *arguments, **options):
        """Runs a command on these topics, as `subprocess.run` would."""
        return self.command(*arguments, *self.arguments(), **options)

    def command(self, *arguments, **options):
        arguments = list(map(str, arguments))
        if options:
            command = [sys.executable, "-m", "musterd", *arguments]
            return subprocess.run(
                command, cwd=self.folder, capture_output=True, text=True, timeout=200, **options
            )
        out, errors = self._new_log(), self._new_log()
        process = Forked(arguments, out, errors, self.folder)
        self.callback(process.kill)
        return subprocess.CompletedProcess(arguments, process.wait(200), out.read_text(), errors.read_text())

    def send(self, events, rate=None):
        self._sender.send(events, rate=rate)

    def answer(self, events, state="a", **settings):
        """A daemon answers the events, and stops."""
        self.send(events)
        daemon = self.thread(state, **settings)
        until(daemon.live)
        self.settle(daemon)
        daemon.stop()
        return daemon

    def publisher(self, identity, **changes):
        client = Client(self.settings(**changes).kafka)
        publisher = Publisher(client, self.admin, identity)
        self.callback(publisher.abandon)
        return publisher

    def producer(self, **options):
        producer = KafkaProducer(bootstrap_servers=self.bootstrap, **options)
        self.callback(producer.close, 5)
        return producer

    def alter(self, kind, configs):
        """Changes a topic's settings, and waits until the broker has them."""
        self.admin.alter_configs([ConfigResource("TOPIC", self.topic(kind), configs)])

        def changed():
            found = self.admin.describe_configs([ConfigResource("TOPIC", self.topic(kind))])
            return configs.keys() <= {
                name
                for name, each in found["topic"][self.topic(kind)].items()
                if each["value"] == configs.get(name)
            }

        until(changed)

    def topic(self, kind):
        return f"{self.prefix}.{kind}"

    def places(self, kind):
        (topic,) = self.admin.describe_topics([self.topic(kind)])
        return [TopicPartition(topic["name"], number) for number in range(len(topic["partitions"]))]

    def read(self, kind, isolation="read_committed"):
        """All of a topic's records, by partition and then in order."""
        options = {"isolation_level": isolation, "fetch_max_wait_ms": 20, "auto_offset_reset": "earliest"}
        with closing(KafkaConsumer(bootstrap_servers=self.bootstrap, **options)) as consumer:
            places, records = self.places(kind), []
            consumer.assign(places)
            ends = consumer.end_offsets(places)
            while any(consumer.position(place) < ends[place] for place in places):
                records += [record for batch in consumer.poll(20, 10**6).values() for record in batch]
        return sorted(records, key=lambda record: record.partition)

    def values(self, kind):
        return [json.loads(record.value) for record in self.read(kind)]

    def assignments(self):
        pools = defaultdict(list)
        for record in self.read("assignments"):
            pools[record.key.decode()].append(record.value)
        return dict(pools)

    def committed(self):
        """By partition."""
        try:
            offsets = self.admin.list_group_offsets({self.prefix: None})[self.prefix]
        except KafkaError:
            del self.admin  # It would never look for another coordinator.
            raise
        return {place.partition: found.offset for place, found in offsets.items()}

    def ends(self, kind="events"):
        found = self._log.end_offsets(self.places(kind))
        return {place.partition: end for place, end in found.items() if end}

    def settle(self, *daemons, seconds=120):
        """Waits until every event is answered, and the answers can be read."""

        def caught_up():
            for daemon in daemons:
                daemon.check()
            try:
                ends, committed = self.ends(), self.committed()
                places = [
                    place for kind in ("assignments", "rejected", "costs") for place in self.places(kind)
                ]
                return (
                    all(committed.get(number) == end for number, end in ends.items())
                    and self.ends() == ends
                    and self._log.end_offsets(places) == self._stable.end_offsets(places)
                )
            except (KafkaError, KeyError):  # The second, for a partition whose leader it does not know yet.
                return False

        until(caught_up, seconds)

    def replay_of_log(self, settings=None):
        """As `replayed`, of what the events topic holds."""
        homes, events = self.flags["partitions"], defaultdict(list)
        for record in self.read("events"):
            try:
                event = codec.Decoder().decode(record.value)
                event.pool = event.pool or (record.key or b"default").decode()
            except (BadEvent, UnicodeDecodeError):
                continue
            if home(event.pool, homes) == record.partition or getattr(event, "scope", "") == "defaults":
                events[record.partition].append(event)
        return {pool: made for log in events.values() for pool, made in replayed(log, settings).items()}

    def assert_exact(self, events, *daemons, settings=None):
        """Once all is answered, what was published is the undisturbed replay of `events`."""
        self.settle(*daemons)
        expected = replayed(events, settings)
        assert expected
        found = self.assignments()
        assert {pool: len(made) for pool, made in found.items()} == {p: len(m) for p, m in expected.items()}
        assert found == expected

    def checkpoints(self, state="a", number=0):
        """The files on disk, oldest first."""
        return sorted((self.folder / state / f"{self.topic('events')}-{number}").glob("*.checkpoint"))

    @cached_property
    def admin(self):
        return self.enter_context(
            KafkaAdminClient(bootstrap_servers=self.bootstrap, reconnect_backoff_max_ms=500)
        )

    @cached_property
    def _sender(self):
        return Sender(Client(self.settings(transaction_seconds=30).kafka), self.admin)

    @cached_property
    def _log(self):
        return self._consumer("read_uncommitted")

    @cached_property
    def _stable(self):
        return self._consumer("read_committed")

    def _new_log(self):
        self._started += 1
        (log := self.folder / f"{self.prefix}-{self._started}.log").touch()
        return log

    def _consumer(self, isolation):
        options = {"isolation_level": isolation, "reconnect_backoff_max_ms": 500, "request_timeout_ms": 5000}
        return self.enter_context(closing(KafkaConsumer(bootstrap_servers=self.bootstrap, **options)))
