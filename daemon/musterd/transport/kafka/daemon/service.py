"""`musterd run` on Kafka: what happens before the loop starts."""

import gc
import sys
import threading
from concurrent.futures import wait
from pathlib import Path

import structlog
from kafka import KafkaAdminClient
from kafka.errors import KafkaError, RetriableError

from musterd.engine import Engine, is_compiled
from musterd.observe.monitor import Monitor
from musterd.transport.kafka.clients import background, faults
from musterd.transport.kafka.clients.client import Client, Unreachable
from musterd.transport.kafka.cluster import topic_settings
from musterd.transport.kafka.cluster.layout import Layout, establish
from musterd.transport.kafka.consuming import identities
from musterd.transport.kafka.daemon.loop import Daemon
from musterd.transport.store import locked
from musterd_schemas.config import Settings
from musterd_schemas.errors import MusterdError

_log = structlog.get_logger()


def run(settings: Settings, monitor: Monitor, stop: threading.Event) -> None:
    """Blocks until `stop`. Raises MusterdError where it cannot go on safely."""
    client = Client(settings.kafka, verbose=settings.daemon.log_level == "debug")
    state_dir = Path(settings.daemon.state_dir)
    with locked(state_dir) as was_used, faults.explained():
        identity = identities.of(state_dir, was_used)
        try:
            admin = client.admin(patience=stop)
        except Unreachable:
            if stop.is_set():
                return
            raise
        with admin:
            if not (layout := _prepare(client, admin, monitor, stop)):
                return
            _warm(settings, monitor, stop)
            _log.info("joining the group", bootstrap=settings.kafka.bootstrap, topics=layout.topics.events)
            Daemon(settings, client, admin, layout, monitor, identity).run(stop)


def tune_interpreter() -> None:
    """For a process that is the daemon and nothing else."""
    # A commit is several round trips between threads, and each waits out this interval while a restore runs.
    sys.setswitchinterval(0.001)
    # A batch makes many objects and no cycles. Full collections would show as pauses.
    gc.set_threshold(100_000, 10, 100)


def _prepare(
    client: Client, admin: KafkaAdminClient, monitor: Monitor, stop: threading.Event
) -> Layout | None:
    """Makes and checks the topics. It waits out a partition without a leader, and gives None on `stop`."""
    while True:
        try:
            layout = establish(client, admin)
            flaws = list(topic_settings.flaws(admin, layout.topics, layout.found))
            break
        except KafkaError as error:
            faults.raise_if_lasting(error)
            if not isinstance(error, RetriableError):
                raise
            _log.warning("cannot read the topics yet; waiting", cause=faults.describe(error))
            monitor.beat()
            if stop.wait(0.5):
                return None
    for flaw in flaws:
        if flaw.gravity == "fatal":
            raise MusterdError(flaw.words)
        (_log.error if flaw.gravity == "failed" else _log.warning)(flaw.words)
    return layout


def _warm(settings: Settings, monitor: Monitor, stop: threading.Event) -> None:
    """Before joining, so that no partition waits for the compiler."""
    if not is_compiled(settings.pool):
        _log.info("compiling, which only the first run does; it takes a minute or two")
    warming = background.start(Engine(settings.pool).warm)
    while not stop.is_set():
        monitor.beat()
        if wait([warming], 0.2).done:
            warming.result()
            # Numba leaves a great many objects, which the collector would walk again and again.
            gc.freeze()
            return
