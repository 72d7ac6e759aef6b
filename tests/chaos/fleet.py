"""The daemons and brokers of a chaos run, and the faults that strike them."""

import random
import shutil
import signal
import subprocess
import time
from contextlib import suppress

from tests.transport.kafka import doomed
from tests.transport.kafka.rig import until

SETTINGS = {
    "session_seconds": 3,
    "transaction_seconds": 8,
    "connect_seconds": 90,
    "shutdown_seconds": 8,
    "snapshot_seconds": 4,
    "batch_records": 1000,
    "tick_seconds": 2,
}
ROUND_SECONDS = 4


class Fleet:
    """A fault is a generator: it strikes, yields what it did, and heals when it is resumed."""

    def __init__(self, rig, cluster, plan):
        self._rig, self._cluster, self.chance = rig, cluster, random.Random(plan.seed)
        self.daemons, self._points = {}, {}
        for number in range(plan.daemons):
            self._start(f"daemon-{number}")
        (topic,) = rig.admin.describe_topics([rig.topic("assignments")])
        self._replicas = [partition["replica_nodes"] for partition in topic["partitions"]]

    def wait(self, ready):
        for daemon in self.daemons.values():
            until(daemon.ready if ready else lambda daemon=daemon: daemon.get("/healthz"), every=0.3)

    def strike(self, count):
        """One fault, or a second before the first has healed. Says what they did, with all running again."""
        first, second = [*self.chance.sample(sorted(self.daemons), len(self.daemons)), None][:2]
        faults = [self._of_daemon(first) if self.chance.random() < 0.75 else self._of_broker()]
        if count == 2:
            # Most pairs have a fault of each side: it takes a broker's to skip a marker.
            is_mixed = self.chance.random() < 0.7 or not second
            other = self._of_broker() if is_mixed else self._of_daemon(second, alone=False)
            faults = [self._of_daemon(first, alone=False), other][:: self.chance.choice([1, 1, -1])]
        time.sleep(self.chance.uniform(0.2, ROUND_SECONDS / 3))
        done = [next(fault) for fault in faults]
        for place, fault in enumerate(faults[:: self.chance.choice([1, -1])]):
            # So that what has healed first meets what is still broken.
            time.sleep(place * self.chance.uniform(0, 4))
            next(fault, None)
        for node in self._cluster.nodes:
            node.wait()
        for daemon in self.daemons.values():
            daemon.check()
        return done

    def _of_daemon(self, name, alone=True):
        weights = {
            self.kill: 2,
            self.kill_in_commit: 7,
            self.freeze_in_commit: 4,
            self.terminate: 2,
            self.freeze: 2,
            self.kill_all: int(alone),
            self.lose_disk: 2,
            self.damage_snapshot: 1,
        }
        return self.chance.choices(list(weights), list(weights.values()))[0](name)

    def _of_broker(self):
        weights = {self.kill_broker: 2, self.stop_broker: 3, self.freeze_broker: 2, self.orphan_partition: 2}
        fault = self.chance.choices(list(weights), list(weights.values()))[0]
        return fault(self.chance.choice(self._cluster.nodes))

    def kill(self, name, words="kill -9"):
        self.daemons[name].end()
        yield words
        self._start(name)

    def kill_in_commit(self, name):
        daemon, words = self.daemons[name], "kill -9"
        daemon.signal(signal.SIGUSR1)
        with suppress(subprocess.TimeoutExpired):
            assert daemon.process.wait(ROUND_SECONDS / 2) == -signal.SIGKILL, daemon.output()
            words = f"kill -9 when {self._points[name]}"
        yield from self.kill(name, words)

    def freeze_in_commit(self, name):
        daemon, deadline = self.daemons[name], time.monotonic() + ROUND_SECONDS / 2
        daemon.signal(signal.SIGUSR2)
        until(lambda: daemon.is_frozen() or time.monotonic() > deadline)
        if not daemon.is_frozen():
            yield from self.kill(name)
            return
        yield from self._freeze(daemon.process, 1, f"daemon frozen when {self._points[name]}")

    def kill_all(self, _):
        for daemon in self.daemons.values():
            daemon.end()
        yield "kill -9 of all daemons"
        for name in self.daemons:
            self._start(name)

    def terminate(self, name):
        daemon = self.daemons[name]
        daemon.signal(signal.SIGTERM)
        assert daemon.process.wait(60) == 0 or "stopped without finishing" in daemon.output(), daemon.output()
        yield "SIGTERM"
        self._start(name)

    def freeze(self, name):
        seconds = SETTINGS["session_seconds"] + self.chance.uniform(0.5, 4)
        return self._freeze(self.daemons[name].process, seconds, "daemon frozen past its session")

    def lose_disk(self, name):
        self.daemons[name].end()
        shutil.rmtree(self._rig.folder / name, ignore_errors=True)
        yield from self.kill(name, "kill -9, and the disk lost")

    def damage_snapshot(self, name):
        self.daemons[name].end()
        share = self.chance.random()
        for folder in (self._rig.folder / name).glob("*/"):
            for file in sorted(folder.glob("*.checkpoint"))[-1:]:
                data = bytearray(file.read_bytes())
                if data:
                    data[int(share * len(data))] ^= 1
                file.write_bytes(data if share < 0.5 else data[: len(data) // 2])
        yield from self.kill(name, "kill -9, and the newest snapshots damaged")

    def kill_broker(self, node):
        return self._stop([node], signal.SIGKILL, "kill -9 of a broker")

    def stop_broker(self, node):
        return self._stop([node], signal.SIGTERM, "SIGTERM of a broker")

    def orphan_partition(self, _):
        nodes = [self._cluster.nodes[number - 1] for number in self.chance.choice(self._replicas)]
        return self._stop(nodes, signal.SIGTERM, "every replica of a partition stopped")

    def freeze_broker(self, node):
        return self._freeze(node.process, self.chance.uniform(2, 8), "broker frozen")

    def _stop(self, nodes, how, words):
        for count, node in enumerate(nodes):
            # Without a majority of the controllers, a clean stop would only wait.
            node.stop(signal.SIGKILL if count else how)
        yield words
        for node in nodes:
            node.start(*self._cluster.java_options)

    def _freeze(self, process, seconds, words):
        process.send_signal(signal.SIGSTOP)
        thaw = time.monotonic() + seconds
        yield words
        time.sleep(max(thaw - time.monotonic(), 0))
        process.send_signal(signal.SIGCONT)

    def _start(self, name):
        # The two points inside an open transaction come up more often.
        self._points[name] = self.chance.choice([*doomed.POINTS, *["sent", "offsets-sent"] * 2])
        self.daemons[name] = self._rig.process(name, doomed.at(self._points[name]))
