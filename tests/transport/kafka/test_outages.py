"""Brokers that die, freeze and come back."""

import signal
import time

import pytest
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka.clients import background
from musterd.transport.kafka.publishing.publisher import Parcel, Publisher
from tests.brokers import cluster
from tests.transport.kafka.rig import Rig, market, pools_on, replayed, until


@pytest.fixture
def frozen(broker):
    """Call it to freeze the broker, or with False to thaw it."""
    process = broker.nodes[0].process
    yield lambda yes=True: process.send_signal(signal.SIGSTOP if yes else signal.SIGCONT)
    process.send_signal(signal.SIGCONT)


def test_a_commit_that_never_returns_is_given_up_and_its_outcome_found_out(rig, frozen, monkeypatch):
    workers, tasks = market(600)
    rig.send(workers + tasks)
    commit, calls = Publisher.commit, []

    def stuck(*arguments):
        calls.append(None)
        if len(calls) == 2:
            frozen()
        commit(*arguments)

    monkeypatch.setattr(Publisher, "commit", stuck)
    daemon = rig.thread(transaction_seconds=1.5, batch_records=200, session_seconds=10)
    until(lambda: len(calls) > 1 and daemon.monitor.recoveries["transaction"])
    frozen(False)
    rig.assert_exact(workers + tasks, daemon)


def test_sigterm_with_the_broker_frozen_ends_within_the_deadline(rig, frozen):
    workers, tasks = market(600)
    rig.send(workers + tasks[:300])
    daemon = rig.process(shutdown_seconds=2, transaction_seconds=100, connect_seconds=100)
    rig.settle(daemon)
    frozen()
    daemon.signal(signal.SIGTERM)
    daemon.process.wait(20)
    assert "the next start catches up" in daemon.output()
    frozen(False)
    rig.send(tasks[300:])
    rig.assert_exact(workers + tasks, rig.thread())


def test_the_only_broker_restarts_under_load(rig, broker):
    (node,) = broker.nodes
    rig.flags["partitions"] = 2
    workers, tasks = market(6000, pools_on(2))
    rig.send(workers + tasks)
    staying = rig.thread("a", batch_records=20)
    leaving = rig.process("b", batch_records=20, shutdown_seconds=3)
    until(lambda: leaving.ready() and rig.committed())
    rig.send(more := market(9000, pools_on(2))[1][6000:])
    node.stop()
    try:
        until(lambda: not staying.monitor.is_ready())
        leaving.signal(signal.SIGTERM)
        leaving.process.wait(20)
    finally:
        node.start(*broker.java_options)
        node.wait()
    rig.assert_exact(workers + tasks + more, staying)
    until(staying.monitor.is_ready)


def cut_last_batch(segment):
    data, last, end = segment.read_bytes(), 0, 0
    while end < len(data):
        last, end = end, end + 12 + int.from_bytes(data[end + 8 : end + 12])
    segment.write_bytes(data[:last])


@pytest.mark.kafka
def test_a_transaction_whose_markers_the_broker_skipped_ends_as_it_was_decided(prefix, tmp_path):
    """The markers are cut from the logs of a stopped broker, which leaves what its defect does."""
    with cluster(tmp_path) as brokers, Rig(brokers.bootstrap, prefix, tmp_path, partitions=2) as rig:
        rig.send([])
        (node,), (first, second), events = brokers.nodes, rig.places("assignments"), rig.places("events")
        aborting, committing = rig.publisher("aborting"), rig.publisher("committing")
        aborting.send([Parcel(place, [b"pool"], [b"aborted"]) for place in (first, events[0])])
        aborting._producer.abort_transaction()
        committing.send([Parcel(second, [b"pool"], [b"committed"])])
        committing.commit({events[1]: OffsetAndMetadata(7, "", -1)}, prefix)
        until(lambda: rig.ends("assignments") == {0: 2, 1: 2} and rig.committed() == {1: 7})
        until(lambda: rig.ends() == {0: 2})
        node.stop()
        for name in (f"{first.topic}-0", f"{first.topic}-1", f"{events[0].topic}-0", "__consumer_offsets-0"):
            cut_last_batch(*(node.folder / "data" / name).glob("*.log"))
        node.start(*brokers.java_options)
        node.wait()

        rig = rig.enter_context(Rig(brokers.bootstrap, prefix, tmp_path, partitions=2))
        assert (rig.ends("assignments"), rig.read("assignments")) == ({0: 1, 1: 1}, [])
        rig.publisher("committing")
        later = rig.publisher("aborting")
        later.send([Parcel(place, [b"pool"], [b"later"]) for place in (first, events[0])])
        later.commit({events[0]: OffsetAndMetadata(3, "", -1)}, prefix)
        until(lambda: len(rig.read("assignments")) >= 2)
        assert [record.value for record in rig.read("assignments")] == [b"later", b"committed"]
        until(lambda: rig.committed() == {0: 3, 1: 7} and rig.read("events"))
        assert ([record.value for record in rig.read("events")], rig.ends()) == ([b"later"], {0: 4})


@pytest.mark.kafka
def test_another_daemon_makes_up_for_the_skipped_markers_of_one_that_never_returns(prefix, tmp_path):
    workers, tasks = market(60)
    with cluster(tmp_path) as brokers, Rig(brokers.bootstrap, prefix, tmp_path) as rig:
        rig.send(workers + tasks[:30])
        (node,) = brokers.nodes
        gone = rig.thread("gone")
        rig.settle(gone)
        gone.stop()
        aborting = rig.publisher("0" * 16)
        aborting.send([Parcel(rig.places("rejected")[0], [b"pool"], [b"aborted"])])
        aborting._producer.abort_transaction()
        until(lambda: rig.ends("rejected") == {0: 2})
        rig.settle()
        node.stop()
        for kind in ("assignments", "rejected"):
            cut_last_batch(*(node.folder / "data" / f"{rig.topic(kind)}-0").glob("*.log"))
        node.start(*brokers.java_options)
        node.wait()

        rig = rig.enter_context(Rig(brokers.bootstrap, prefix, tmp_path))
        assert rig.assignments() != replayed(workers + tasks[:30])
        rig.send(tasks[30:])
        rig.assert_exact(workers + tasks, rig.thread("other"))
        assert rig.read("rejected") == []


def test_only_daemons_of_this_group_that_have_left_are_settled_for(rig):
    def states():
        listed = [each for found in rig.admin.list_transactions().values() for each in found]
        ours = [each for each in listed if each.transactional_id.startswith(f"{rig.prefix}-")]
        return {each.transactional_id.removeprefix(f"{rig.prefix}-"): each.state.value for each in ours}

    rig.flags["partitions"] = 2
    workers, tasks = market(200, pools_on(2))
    rig.send(workers + tasks[:100])
    daemons = rig.thread("a"), rig.thread("b")
    until(lambda: all(len(daemon.live()) == 1 for daemon in daemons))
    rig.send(tasks[100:150])
    rig.settle(*daemons)
    recoveries = [daemon.monitor.recoveries["transaction"] for daemon in daemons]
    gone, neighbour = "0" * 16, f"test-{'0' * 16}"
    for identity, place in zip((gone, neighbour), rig.places("rejected"), strict=True):
        rig.publisher(identity, transaction_seconds=600).send([Parcel(place, [b"pool"], [b"open"])])
    joining = rig.thread("c")
    until(lambda: states()[gone] == "Empty")
    assert states()[neighbour] == "Ongoing"
    rig.publisher(neighbour)
    rig.send(tasks[150:])
    rig.assert_exact(workers + tasks, *daemons, joining)
    assert [daemon.monitor.recoveries["transaction"] for daemon in daemons] == recoveries


@pytest.mark.kafka
def test_three_brokers_lose_one_under_load(prefix, tmp_path):
    settings = {"partitions": 3, "session_seconds": 6, "transaction_seconds": 10}
    with cluster(tmp_path, 3) as brokers, Rig(brokers.bootstrap, prefix, tmp_path, **settings) as rig:
        workers, tasks = market(8000, pools_on(3))
        rig.send(workers)
        (events,) = rig.admin.describe_topics([rig.topic("events")])
        assert all(len(partition["replica_nodes"]) == 3 for partition in events["partitions"])
        daemons = rig.thread("a"), rig.thread("b")
        until(lambda: all(daemon.live() for daemon in daemons))
        sending = background.start(lambda: rig.send(tasks, rate=1000))
        time.sleep(2)
        # Each broker leads some partitions; this one also coordinates the group.
        coordinator = rig.admin._manager.run(rig.admin._find_coordinator_id, prefix)
        brokers.nodes[int(coordinator) - 1].stop()
        assert not sending.done()
        sending.result(120)
        rig.assert_exact(workers + tasks, *daemons)
