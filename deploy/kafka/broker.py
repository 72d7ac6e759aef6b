"""A real Apache Kafka (KRaft) on loopback, for `make broker`, the tests and the benchmarks.

Its settings favour a quick start and quick failure detection. They are not for production.
"""

import argparse
import base64
import contextlib
import fcntl
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Mapping
from pathlib import Path

POM = Path(__file__).with_name("pom.xml")
ADVICE = "install Java 17 or newer and Maven, for example with `apt-get install default-jre-headless maven`"
_SETTINGS = {
    "process.roles": "broker,controller",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 500,
    "log.cleaner.backoff.ms": 200,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.retention.check.interval.ms": 500,
    "log.initial.task.delay.ms": 0,
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
}


class BrokerError(Exception):
    """The broker cannot be started."""


def jars() -> Path:
    """The folder of Kafka's jars, which Maven fetches on first use."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "musterd"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "kafka.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.is_dir():
            if not shutil.which("mvn"):
                raise BrokerError(f"Maven is missing: {ADVICE}")
            print("Fetching Kafka with Maven, once", file=sys.stderr)
            partial = folder.with_suffix(".partial")
            goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", f"-DoutputDirectory={partial}"]
            _run(["mvn", "--batch-mode", "--quiet", "--file", str(POM), *goal])
            partial.rename(folder)
    return folder


def free_ports(count: int) -> list[int]:
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


class Node:
    """One broker's process. It can be stopped and started again on the same data."""

    def __init__(self, folder: Path, port: int, settings: Mapping[str, object]) -> None:
        self.folder, self.port = folder, port
        self.process: subprocess.Popen[bytes] | None = None
        self._log_start = 0
        folder.mkdir(parents=True, exist_ok=True)
        self._properties = folder / "node.properties"
        everything = {**settings, "log.dirs": folder.resolve() / "data"}
        self._properties.write_text("".join(f"{name}={value}\n" for name, value in everything.items()))

    def format(self, cluster_id: str, *java_options: str) -> None:
        if not (self.folder / "data" / "meta.properties").exists():
            tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id}"]
            _run([*_java("-XX:TieredStopAtLevel=1", *java_options), *tool, "--config", str(self._properties)])

    def start(self, *java_options: str) -> None:
        with (self.folder / "broker.log").open("ab") as log:
            self._log_start = log.tell()
            command = [*_java(*java_options), "kafka.Kafka", str(self._properties)]
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def wait(self, seconds: float = 180) -> None:
        """Blocks until the broker serves clients."""
        log, deadline = self.folder / "broker.log", time.monotonic() + seconds
        while b"Kafka Server started" not in (text := self._logged()):
            if self.process is None or self.process.poll() is not None or time.monotonic() > deadline:
                raise BrokerError(
                    f"Kafka did not start. {log} ends:\n{text[-2000:].decode(errors='replace')}"
                )
            time.sleep(0.1)

    def _logged(self) -> bytes:
        with (self.folder / "broker.log").open("rb") as log:
            log.seek(self._log_start)
            return log.read()

    def stop(self, how: signal.Signals = signal.SIGKILL) -> None:
        if self.process:
            self.process.send_signal(how)
            try:
                self.process.wait(20)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()
            self.process = None


class Cluster:
    """Brokers that run while the context is open. `listeners` adds listeners to a single one, by protocol."""

    def __init__(
        self,
        folder: Path,
        size: int = 1,
        *,
        port: int | None = None,
        listeners: Mapping[str, int] = {},
        settings: Mapping[str, object] = {},
        java_options: tuple[str, ...] = (),
    ) -> None:
        free = free_ports(2 * size)
        ports, controllers = [port] if port else free[:size], free[size:]
        voters = ",".join(f"{n}@127.0.0.1:{each}" for n, each in enumerate(controllers, 1))
        protocols = [f"{name}:{name}" for name in ("PLAINTEXT", *listeners)]
        common = {
            **_SETTINGS,
            "controller.quorum.voters": voters,
            "listener.security.protocol.map": ",".join([*protocols, "CONTROLLER:PLAINTEXT"]),
            "offsets.topic.num.partitions": size,
            "offsets.topic.replication.factor": size,
            "transaction.state.log.num.partitions": size,
            "transaction.state.log.replication.factor": size,
            "transaction.state.log.min.isr": size // 2 + 1,
            **settings,
        }
        self.nodes = []
        for number, (own, controller) in enumerate(zip(ports, controllers, strict=True), 1):
            served = ",".join(
                f"{name}://127.0.0.1:{n}" for name, n in {"PLAINTEXT": own, **listeners}.items()
            )
            node = {
                "node.id": number,
                "listeners": f"{served},CONTROLLER://127.0.0.1:{controller}",
                "advertised.listeners": served,
            }
            self.nodes.append(Node(folder / f"node-{number}", own, common | node))
        self.bootstrap = ",".join(f"127.0.0.1:{each}" for each in ports)
        self.java_options = java_options

    def __enter__(self) -> "Cluster":
        cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        try:
            for node in self.nodes:
                node.format(cluster_id, *self.java_options)
            # None comes up before a majority runs.
            for node in self.nodes:
                node.start(*self.java_options)
            for node in self.nodes:
                node.wait()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes:
            node.stop()


def _java(*options: str) -> list[str]:
    if not shutil.which("java"):
        raise BrokerError(f"Java is missing: {ADVICE}")
    return ["java", "-Xmx768m", "-XX:+UseSerialGC", "-cp", str(jars() / "*"), *options]


def _run(command: list[str]) -> None:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        raise BrokerError(
            f"{command[0]} failed (is Java 17 or newer?):\n{(done.stdout + done.stderr)[-2000:]}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Run Kafka on 127.0.0.1 until Ctrl-C.")
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--data", type=Path, default=Path(".broker"), help="its folder, kept between runs")
    options = parser.parse_args()
    try:
        socket.create_server(("127.0.0.1", options.port)).close()
    except OSError as error:
        sys.exit(
            f"Cannot listen on port {options.port}: {error.strerror}. Stop what is there, or use --port."
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Cluster(options.data, port=options.port) as cluster:
            (node,) = cluster.nodes
            assert node.process
            print(f"Kafka is on {cluster.bootstrap}, with its data in {options.data}. Ctrl-C stops it.")
            print(f"Next: musterd run --bootstrap {cluster.bootstrap}", flush=True)
            try:
                node.process.wait()
            except KeyboardInterrupt:
                node.stop(signal.SIGTERM)
            else:
                raise BrokerError(f"Kafka stopped: see {node.folder / 'broker.log'}")
    except BrokerError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
