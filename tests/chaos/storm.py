"""Rounds of load, each with a fault or two. The seed fixes the tasks and the faults, but not their timing."""

import time
from collections import Counter
from typing import NamedTuple

from confluent_kafka import Producer

from deploy.kafka.broker import Cluster
from musterd.transport.kafka.clients import background
from musterd_schemas import codec
from musterd_schemas.events import Task
from tests import outsider
from tests.chaos.desk import Desk
from tests.chaos.fleet import ROUND_SECONDS, SETTINGS, Fleet
from tests.chaos.log import expected, logged
from tests.chaos.verdict import judge
from tests.transport.kafka.rig import Rig, home, market, pools_on, until

BURST = 300


class Plan(NamedTuple):
    seed: int = 1
    faults: int = 200
    overlapping: int = 40
    """The percentage of the faults that strike before another has healed; 50 at most."""
    tasks: int = 500_000
    """Those of the marketplaces."""
    tickets: int = 50_000
    """Those of the desks. Each brings about three more events."""
    daemons: int = 3
    partitions: int = 6
    brokers: int = 3
    replicas: int = 0
    """Of musterd's topics; 0 is its default. Kafka's own topics have one on each broker."""


class Load:
    """An idempotent producer. The strays' events always arrive next door, and must be forwarded."""

    def __init__(self, rig, partitions, strays):
        self._topic, self._partitions, self._strays = rig.topic("events"), partitions, strays
        options = {"enable.idempotence": True, "linger.ms": 50, "reconnect.backoff.max.ms": 500}
        self._producer = Producer({"bootstrap.servers": rig.bootstrap, "log_level": 0, **options})
        self.bad = []

    def send(self, events):
        start, errors = time.monotonic(), []

        def produce(value, partition):
            self._producer.produce(
                self._topic, value, partition=partition, on_delivery=lambda error, _: errors.append(error)
            )

        for count, event in enumerate(events):
            if count % BURST == 0:
                time.sleep(max(start + ROUND_SECONDS * count / len(events) - time.monotonic(), 0))
                self.bad.append(f"bad record {len(self.bad)}")
                produce(self.bad[-1], len(self.bad) % self._partitions)
            door = home(event.pool, self._partitions) + (event.pool in self._strays)
            produce(codec.encode(event), door % self._partitions)
        assert not self._producer.flush(300)
        assert not any(errors), set(errors)


def desk_pools(partitions):
    """One on each partition, and a stray."""
    names = [f"desk-{number}" for number in range(50 * partitions)]
    return [*{home(name, partitions): name for name in reversed(names)}.values(), "stray-desk"]


def mixed(streams):
    """Each keeps its order, and is spread over the whole."""
    places = [(at / len(stream), event) for stream in streams for at, event in enumerate(stream)]
    return [event for _, event in sorted(places, key=lambda place: place[0])]


def storm(plan, folder):
    cluster = Cluster(folder, plan.brokers, java_options=("-XX:TieredStopAtLevel=1",))
    settings = SETTINGS | {"partitions": plan.partitions, "replicas": plan.replicas}
    with cluster, Rig(cluster.bootstrap, "chaos", folder, **settings) as rig:
        strays = [f"stray-{number}" for number in range(plan.partitions // 2)]
        workers, tasks = market(plan.tasks, pools_on(plan.partitions) + strays, workers=400, seed=plan.seed)
        desks = [Desk(pool, plan.seed) for pool in desk_pools(plan.partitions)]
        rig.send(sent := workers + [event for desk in desks for event in desk.opening()])
        fleet, load = Fleet(rig, cluster, plan), Load(rig, plan.partitions, [*strays, "stray-desk"])
        faults, began = Counter(), time.monotonic()

        pairs = min(-(-plan.faults * plan.overlapping // 100), plan.faults // 2)
        rounds = [2] * pairs + [1] * (plan.faults - 2 * pairs)
        fleet.chance.shuffle(rounds)
        for number, count in enumerate(rounds):
            part = tasks[number * plan.tasks // len(rounds) : (number + 1) * plan.tasks // len(rounds)]
            tickets = -(-plan.tickets // (len(rounds) * len(desks)))
            sent += (part := mixed([part, *(desk.stretch(tickets) for desk in desks)]))
            # Every other round starts as soon as the daemons run, while they still join and restore.
            fleet.wait(ready=number % 2 == 0)
            sending = background.start(lambda part=part: load.send(part))
            faults.update(done := fleet.strike(count))
            sending.result(400)
            print(
                f"{time.monotonic() - began:6.0f} s  {faults.total():4}  {'; then '.join(done)}", flush=True
            )

        fleet.wait(ready=True)
        for daemon in fleet.daemons.values():
            daemon.stop()
        # Only a daemon that does not tick can answer all there is.
        last = rig.process("daemon-0", tick_seconds=86_400)
        rig = rig.enter_context(Rig(cluster.bootstrap, "chaos", folder, **settings))
        rig.settle(last, seconds=600)
        until(last.ready)
        # The last totals follow their assignments by up to a second.
        time.sleep(3)
        last.stop()
        rig.settle()
        totals, rejected = (
            [record.value() for record in outsider.read(rig.bootstrap, rig.topic(kind))]
            for kind in ("costs", "rejected")
        )
        published = outsider.assignments(rig.bootstrap, rig.prefix)
        tasks = [event for event in sent if isinstance(event, Task)]
        wanted = expected(sent, logged(rig, load.bad), load.bad)
        return judge(faults, pairs, tasks, published, wanted, totals, rejected)
