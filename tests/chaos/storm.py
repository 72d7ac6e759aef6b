"""Rounds of load, each with one fault. The seed fixes the tasks and the faults, though not their timing."""

import random
import shutil
import signal
import subprocess
import time
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from deploy.kafka.broker import Cluster
from musterd.transport.kafka import background
from musterd_schemas import codec
from tests.chaos.verdict import judge
from tests.transport.kafka import doomed
from tests.transport.kafka.rig import Rig, home, market, pools_on, replayed, until

SETTINGS = {"session_seconds": 3, "transaction_seconds": 5, "snapshot_seconds": 4, "batch_records": 1000}
ROUND_SECONDS = 4
BURST = 700


class Plan(NamedTuple):
    seed: int = 1
    faults: int = 100
    tasks: int = 500_000
    daemons: int = 3
    partitions: int = 6
    brokers: int = 1


class Fleet:
    """The daemons and brokers. Each fault is a method that says what it did, and leaves all running again."""

    def __init__(self, rig, cluster, plan):
        self._rig, self._cluster, self._chance = rig, cluster, random.Random(plan.seed)
        self.daemons, self._points = {}, {}
        for number in range(plan.daemons):
            self._start(f"daemon-{number}")

    def strike(self):
        weights = {
            self.kill: 3,
            self.kill_in_commit: 7,
            self.terminate: 2,
            self.freeze: 3,
            self.kill_all: 1,
            self.lose_disk: 2,
            self.damage_snapshot: 2,
            self.kill_broker: 1,
            self.freeze_broker: 1,
        }
        (fault,) = self._chance.choices(list(weights), list(weights.values()))
        name = self._chance.choice(sorted(self.daemons))
        time.sleep(self._chance.uniform(0.2, ROUND_SECONDS / 3))
        done = fault(name)
        for each, daemon in self.daemons.items():
            if daemon.process.poll() is not None:
                assert daemon.process.poll() in (0, -signal.SIGKILL), daemon.output()
                self._start(each)
        return done

    def kill(self, name):
        self.daemons[name].end()
        return "kill -9"

    def kill_in_commit(self, name):
        daemon = self.daemons[name]
        daemon.signal(signal.SIGUSR1)
        with suppress(subprocess.TimeoutExpired):
            daemon.process.wait(ROUND_SECONDS)
            return f"kill -9 when {self._points[name]}"
        return self.kill(name)

    def kill_all(self, _):
        for name in self.daemons:
            self.kill(name)
        return "kill -9 of all daemons"

    def terminate(self, name):
        self.daemons[name].stop()
        return "SIGTERM"

    def freeze(self, name):
        self._freeze(self.daemons[name].process, SETTINGS["session_seconds"] + self._chance.uniform(0.5, 4))
        return "daemon frozen past its session"

    def lose_disk(self, name):
        self.kill(name)
        shutil.rmtree(self._rig.folder / name)
        return "kill -9, and the disk lost"

    def damage_snapshot(self, name):
        self.kill(name)
        share = self._chance.random()
        for folder in (self._rig.folder / name).glob("*/"):
            for file in sorted(folder.glob("*.checkpoint"))[-1:]:
                data = bytearray(file.read_bytes())
                if data:
                    data[int(share * len(data))] ^= 1
                file.write_bytes(data if share < 0.5 else data[: len(data) // 2])
        return "kill -9, and the newest snapshots damaged"

    def kill_broker(self, _):
        node = self._chance.choice(self._cluster.nodes)
        node.stop()
        node.start(*self._cluster.java_options)
        node.wait()
        return "kill -9 of a broker"

    def freeze_broker(self, _):
        self._freeze(self._chance.choice(self._cluster.nodes).process, self._chance.uniform(2, 8))
        return "broker frozen"

    def _freeze(self, process, seconds):
        process.send_signal(signal.SIGSTOP)
        try:
            time.sleep(seconds)
        finally:
            process.send_signal(signal.SIGCONT)

    def _start(self, name):
        self._points[name] = self._chance.choice(list(doomed.POINTS))
        self.daemons[name] = self._rig.process(name, doomed.at(self._points[name]))


def storm(plan, folder):
    cluster = Cluster(folder, plan.brokers, java_options=("-XX:TieredStopAtLevel=1",))
    with cluster, Rig(cluster.bootstrap, "chaos", folder, partitions=plan.partitions, **SETTINGS) as rig:
        strays = [f"stray-{number}" for number in range(plan.partitions // 2)]
        workers, tasks = market(plan.tasks, pools_on(plan.partitions) + strays, workers=400, seed=plan.seed)
        rig.send(workers)
        fleet, faults, began = Fleet(rig, cluster, plan), Counter(), time.monotonic()
        producer = rig.producer(
            linger_ms=200, batch_size=1 << 18, metrics_enabled=False, reconnect_backoff_max_ms=500
        )

        # The strays' tasks always arrive next door, and must be forwarded.
        pools = {each.pool for each in workers}
        doors = {pool: (home(pool, plan.partitions) + (pool in strays)) % plan.partitions for pool in pools}

        def send(part):
            start, sends = time.monotonic(), []
            for count, task in enumerate(part):
                if count % BURST == 0:
                    time.sleep(max(start + ROUND_SECONDS * count / len(part) - time.monotonic(), 0))
                sends.append(
                    producer.send(rig.topic("events"), codec.encode(task), partition=doors[task.pool])
                )
            for sent in sends:
                sent.get(120)

        for number in range(plan.faults):
            # Every other fault comes as soon as the daemons run, while they still join and restore.
            for daemon in fleet.daemons.values():
                until(
                    daemon.ready if number % 2 == 0 else lambda daemon=daemon: daemon.get("/healthz"),
                    every=0.3,
                )
            part = tasks[number * plan.tasks // plan.faults : (number + 1) * plan.tasks // plan.faults]
            sending = background.start(lambda part=part: send(part))
            faults[done := fleet.strike()] += 1
            sending.result(300)
            print(f"{time.monotonic() - began:6.0f} s  {number + 1:4}  {done}", flush=True)

        rig.settle(*fleet.daemons.values(), seconds=600)
        # The last totals follow their assignments by up to a second.
        for daemon in fleet.daemons.values():
            until(daemon.ready)
        time.sleep(3)
        for daemon in fleet.daemons.values():
            daemon.stop()
        return judge(faults, tasks, rig.assignments(), replayed(workers + tasks), rig.values("costs"))
