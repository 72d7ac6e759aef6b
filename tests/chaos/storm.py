"""Rounds of load, each with a fault or two. The seed fixes the tasks and the faults, but not their timing."""

import time
from collections import Counter
from typing import NamedTuple

from confluent_kafka import Producer

from deploy.kafka.broker import Cluster
from musterd.transport.kafka.clients import background
from musterd_schemas import codec
from tests import outsider
from tests.chaos.fleet import ROUND_SECONDS, SETTINGS, Fleet
from tests.chaos.verdict import judge
from tests.transport.kafka.rig import Rig, home, market, pools_on, replayed, until

BURST = 300


class Plan(NamedTuple):
    seed: int = 1
    faults: int = 200
    overlapping: int = 40
    """The percentage of the faults that strike before another has healed; 50 at most."""
    tasks: int = 500_000
    daemons: int = 3
    partitions: int = 6
    brokers: int = 3
    replicas: int = 0
    """Of musterd's topics; 0 is its default. Kafka's own topics have one on each broker."""


class Load:
    """An idempotent producer. The strays' tasks always arrive next door, and must be forwarded."""

    def __init__(self, rig, partitions, strays):
        self._topic, self._partitions, self._strays = rig.topic("events"), partitions, strays
        options = {"enable.idempotence": True, "linger.ms": 50, "reconnect.backoff.max.ms": 500}
        self._producer = Producer({"bootstrap.servers": rig.bootstrap, "log_level": 0, **options})
        self.bad = []

    def send(self, tasks):
        start, errors = time.monotonic(), []

        def produce(value, partition):
            self._producer.produce(
                self._topic, value, partition=partition, on_delivery=lambda error, _: errors.append(error)
            )

        for count, task in enumerate(tasks):
            if count % BURST == 0:
                time.sleep(max(start + ROUND_SECONDS * count / len(tasks) - time.monotonic(), 0))
                self.bad.append(f"bad record {len(self.bad)}")
                produce(self.bad[-1], len(self.bad) % self._partitions)
            door = home(task.pool, self._partitions) + (task.pool in self._strays)
            produce(codec.encode(task), door % self._partitions)
        assert not self._producer.flush(300)
        assert not any(errors), set(errors)


def storm(plan, folder):
    cluster = Cluster(folder, plan.brokers, java_options=("-XX:TieredStopAtLevel=1",))
    settings = SETTINGS | {"partitions": plan.partitions, "replicas": plan.replicas}
    with cluster, Rig(cluster.bootstrap, "chaos", folder, **settings) as rig:
        strays = [f"stray-{number}" for number in range(plan.partitions // 2)]
        workers, tasks = market(plan.tasks, pools_on(plan.partitions) + strays, workers=400, seed=plan.seed)
        rig.send(workers)
        fleet, load = Fleet(rig, cluster, plan), Load(rig, plan.partitions, strays)
        faults, began = Counter(), time.monotonic()

        pairs = min(-(-plan.faults * plan.overlapping // 100), plan.faults // 2)
        rounds = [2] * pairs + [1] * (plan.faults - 2 * pairs)
        fleet.chance.shuffle(rounds)
        for number, count in enumerate(rounds):
            # Every other round starts as soon as the daemons run, while they still join and restore.
            fleet.wait(ready=number % 2 == 0)
            part = tasks[number * plan.tasks // len(rounds) : (number + 1) * plan.tasks // len(rounds)]
            sending = background.start(lambda part=part: load.send(part))
            faults.update(done := fleet.strike(count))
            sending.result(400)
            print(
                f"{time.monotonic() - began:6.0f} s  {faults.total():4}  {'; then '.join(done)}", flush=True
            )

        fleet.wait(ready=True)
        rig = rig.enter_context(Rig(cluster.bootstrap, "chaos", folder, **settings))
        rig.settle(*fleet.daemons.values(), seconds=600)
        # The last totals follow their assignments by up to a second.
        time.sleep(3)
        until(lambda: all(daemon.ready() for daemon in fleet.daemons.values()))
        for daemon in fleet.daemons.values():
            daemon.stop()
        rig.settle()
        totals, rejected = (
            [record.value() for record in outsider.read(rig.bootstrap, rig.topic(kind))]
            for kind in ("costs", "rejected")
        )
        published = outsider.assignments(rig.bootstrap, rig.prefix)
        return judge(faults, pairs, tasks, published, replayed(workers + tasks), totals, load.bad, rejected)
