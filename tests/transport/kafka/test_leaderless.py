"""A partition has no leader just when a transaction ends, so the coordinator skips its marker."""

import signal
import time
from contextlib import contextmanager

import pytest

from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.tools import check
from tests import outsider
from tests.brokers import cluster
from tests.transport.kafka import doomed
from tests.transport.kafka.rig import Rig, market, pools_on, replayed, until

pytestmark = pytest.mark.kafka
WORKERS, TASKS = market(20)


@pytest.fixture(scope="module")
def brokers(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("three"), 3) as running:
        yield running


@pytest.fixture
def rig(brokers, prefix, tmp_path):
    """The assignments have one replica, on broker 3."""
    with Rig(brokers.bootstrap, prefix, tmp_path, transaction_seconds=60) as rig:
        rig.admin.create_topics({rig.topic("assignments"): {"assignments": {0: [3]}}}, wait_for_metadata=True)
        rig.send(WORKERS + TASKS[:5])
        yield rig


@contextmanager
def without_broker_3(brokers):
    node = brokers.nodes[2]
    node.stop(signal.SIGTERM)
    try:
        yield
    finally:
        node.start(*brokers.java_options)
        node.wait()


def states(rig):
    listed = (each for found in rig.admin.list_transactions([1, 2]).values() for each in found)
    return [each.state.value for each in listed if each.transactional_id.startswith(rig.prefix)]


def doom_next_commit(rig, daemon, how):
    rig.settle(daemon)
    until(lambda: [totals["seq"] for totals in rig.values("costs")][-1:] == [5])
    daemon.signal(how)
    rig.send(TASKS[5:15])


def assert_exact(rig, daemon, sent=15):
    rig.send(TASKS[sent:])
    rig.settle(daemon)
    assert outsider.assignments(rig.bootstrap, rig.prefix) == replayed(WORKERS + TASKS)


def test_records_whose_abort_was_skipped_are_not_committed_with_the_next_transaction(rig, brokers):
    victim = rig.process(doom=doomed.at("sent"))
    doom_next_commit(rig, victim, signal.SIGUSR1)
    assert victim.process.wait(60) == -signal.SIGKILL
    with without_broker_3(brokers):
        daemon = rig.process()
        until(lambda: states(rig) not in ([], ["Ongoing"]) or daemon.check())
        time.sleep(1)
    assert_exact(rig, daemon)


def test_records_whose_commit_was_skipped_are_not_aborted_with_the_next_transaction(rig, brokers):
    victim = rig.process(doom=doomed.at("offsets-sent"), session_seconds=6)
    doom_next_commit(rig, victim, signal.SIGUSR2)
    until(victim.is_frozen)
    with without_broker_3(brokers):
        victim.signal(signal.SIGCONT)
        until(lambda: states(rig) == ["CompleteCommit"])
        # The daemon has more to publish, and dies over it.
        rig.send(TASKS[15:18])
        time.sleep(3)
        victim.end()
    assert_exact(rig, rig.process(), sent=18)


def test_a_repeated_commit_that_is_cut_short_is_finished_by_another_daemon(rig, brokers):
    first = rig.process(doom=doomed.at("offsets-sent"))
    doom_next_commit(rig, first, signal.SIGUSR2)
    until(first.is_frozen)
    with without_broker_3(brokers):
        first.signal(signal.SIGCONT)
        until(lambda: states(rig) == ["CompleteCommit"])
        first.end()
    second = rig.process(doom=doomed.at(doomed.REPEATING, 1))
    assert second.process.wait(120) == -signal.SIGKILL
    assert_exact(rig, rig.process("elsewhere"))


def test_with_two_replicas_a_daemon_writes_on_while_a_broker_is_down(brokers, prefix, tmp_path):
    with Rig(brokers.bootstrap, prefix, tmp_path, replicas=2, partitions=3, transaction_seconds=15) as rig:
        workers, tasks = market(30, pools_on(3))
        rig.send(workers + tasks)
        assert {finding.verdict for finding in check.cluster(Client(rig.settings().kafka))} == {"ok"}
        with without_broker_3(brokers):
            rig = rig.enter_context(Rig(brokers.bootstrap, prefix, tmp_path, transaction_seconds=15))
            rig.assert_exact(workers + tasks, rig.thread())
