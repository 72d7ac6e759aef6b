"""Faults of kafka-python 3.0.13 that lose data in silence, and logs that have wedged other consumers."""

import threading
import time

import pytest
from kafka import errors
from kafka.producer.sender import Sender

from musterd.engine import Engine
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.consuming.group import Group
from musterd.transport.kafka.publishing.publisher import Parcel, Publisher
from musterd.transport.kafka.recovery.restore import Restore
from musterd_schemas import codec
from musterd_schemas.events import Task
from tests.transport.kafka.rig import market, pools_on, until


def write_a_lone_marker(rig, kind):
    end = rig.ends(kind).get(0, 0)
    outsider = rig.producer(transactional_id=f"{rig.prefix}-outsider", linger_ms=20_000)
    outsider.init_transactions()
    outsider.begin_transaction()
    outsider.send(rig.topic(kind), b"never sent", b"key")
    until(lambda: outsider._transaction_manager._transaction_started)
    outsider.abort_transaction()
    until(lambda: rig.ends(kind) == {0: end + 1})


def test_an_output_that_expires_is_not_committed_without(rig, monkeypatch):
    """The client counts a batch's expiry as retriable, and would commit the rest."""
    workers, tasks = market(300)
    rig.send(workers + tasks)
    producer, requests, lost = Client.producer, Sender._create_produce_requests, []

    def impatient(client, **options):
        return producer(
            client, **options | {"linger_ms": 0, "request_timeout_ms": 900, "delivery_timeout_ms": 1000}
        )

    def lossy(sender, by_node):
        if not lost:
            for batches in by_node.values():
                lost.extend(b for b in batches if b.topic_partition.topic == rig.topic("assignments"))
            if lost:
                return {}
        return requests(sender, by_node)

    monkeypatch.setattr(Client, "producer", impatient)
    monkeypatch.setattr(Sender, "_create_produce_requests", lossy)
    daemon = rig.thread()
    rig.assert_exact(workers + tasks, daemon)
    assert isinstance(lost[0].produce_future.value[2](0), errors.KafkaTimeoutError)
    assert daemon.monitor.recoveries["transaction"]


def test_a_stall_past_the_transaction_timeout_is_an_error_and_not_an_empty_commit(rig):
    """The broker aborts; the client starts a new epoch, and would report a waiting commit as done."""
    rig.send([])
    (place,) = rig.places("assignments")
    publisher = rig.publisher("stalled", transaction_seconds=1)
    publisher._seconds = 60  # So that it is not merely the watchdog that notices.

    def parcels():
        yield Parcel(place, [b"pool"], [b"before"])
        publisher._producer.flush(30)
        until(lambda: rig.ends("assignments") == {0: 2})
        yield Parcel(place, [b"pool"], [b"after"])

    with pytest.raises(errors.KafkaError):
        publisher.send(parcels())
    assert rig.read("assignments") == []


def test_offsets_that_were_refused_do_not_leak_into_the_next_transaction(rig, monkeypatch):
    rig.flags["partitions"] = 2
    workers, tasks = market(200, pools_on(2))
    rig.send(workers)
    daemon = rig.thread()
    rig.settle(daemon)
    before = rig.committed()
    commit, run, refused, released = Publisher.commit, Restore.run, [], threading.Event()
    rig.callback(released.set)

    def stale(publisher, offsets, member):
        if not refused and any(offset.offset > before[0] for offset in offsets.values()):
            refused.append(offsets)
            member = member._replace(generation_id=member.generation_id + 7)
        commit(publisher, offsets, member)

    monkeypatch.setattr(Publisher, "commit", stale)
    monkeypatch.setattr(Restore, "run", lambda r, s: (r.number or released.wait(120)) and run(r, s))
    rig.send(tasks[0::2])
    until(lambda: daemon.monitor.recoveries["transaction"])
    rig.send(tasks[1::2])
    until(lambda: rig.committed()[1] == before[1] + 100)
    assert rig.committed()[0] == before[0]
    released.set()
    rig.assert_exact(workers + tasks, daemon)


def test_a_busy_member_finishes_a_slow_join(rig, monkeypatch):
    """The client throws away a join that ends between two polls, and starts another."""
    rig.flags |= {"partitions": 2, "batch_records": 20, "session_seconds": 10}
    workers, tasks = market(4000, pools_on(2))
    rig.send(workers + tasks)
    apply, poll, generations = Engine.apply, Group.poll, set()
    with monkeypatch.context() as patch:

        def watched(group, *arguments):
            records = poll(group, *arguments)
            generations.add(group.member.generation_id if group.member else 0)
            return records

        patch.setattr(Engine, "apply", lambda *arguments: time.sleep(0.2) or apply(*arguments))
        patch.setattr(Group, "poll", watched)
        first = rig.thread("a")
        until(lambda: len(first.live()) == 2)
        second = rig.thread("b")
        until(lambda: len(first.live()) == len(second.live()) == 1)
    assert 0 in generations, "no join outlasted a poll"
    assert max(generations) <= 6
    rig.assert_exact(workers + tasks, first, second)


def test_a_marker_that_the_cleaner_has_emptied_does_not_wedge_a_restore(rig):
    workers, tasks = market(300)
    rig.send(workers + tasks[:100])
    daemon = rig.thread()
    rig.settle(daemon)
    daemon.stop()
    topic, plain = rig.topic("checkpoints"), rig.producer()
    write_a_lone_marker(rig, "checkpoints")
    rig.send(tasks[100:200])
    rig.assert_exact(workers + tasks[:200], daemon := rig.thread("ends in a marker"))
    daemon.stop()
    rig.alter(
        "checkpoints", {"segment.ms": "100", "delete.retention.ms": "0", "min.cleanable.dirty.ratio": "0.0"}
    )

    def wedges_the_plain_client():
        plain.send(topic, b"new", b"filler").get(30)
        try:
            rig.read("checkpoints")
        except RuntimeError as error:
            return "StopIteration" in str(error)
        return False

    until(wedges_the_plain_client)
    rig.send(tasks[200:])
    rig.assert_exact(workers + tasks, rig.thread("cleaned"))


def test_a_header_that_is_not_text_does_not_wedge_its_batch(rig):
    class Latin(str):
        def encode(self, *_):
            return b"caf\xe9"

    workers, tasks = market(3)
    rig.send(workers)
    producer = rig.producer(linger_ms=500)
    for task in tasks:
        producer.send(rig.topic("events"), codec.encode(task), headers=[(Latin(), b"x")])
    producer.flush()
    rig.assert_exact(workers + tasks, rig.thread())


def test_aborted_open_and_marker_only_logs_are_passed_and_never_answered(rig):
    rig.flags["partitions"] = 3
    pools = pools_on(3)
    workers, tasks = market(200, pools[:1])
    rig.send(workers + tasks[:100])
    outsider = rig.producer(transactional_id=f"{rig.prefix}-outsider")
    outsider.init_transactions()

    def begin(numbers):
        outsider.begin_transaction()
        for number in numbers:
            ghost = Task(pool=pools[number], id="ghost", skills=workers[0].skills)
            outsider.send(rig.topic("events"), codec.encode(ghost), partition=number)
        outsider.flush()

    begin([0, 1, 2])
    outsider.abort_transaction()
    rig.assert_exact(workers + tasks[:100], daemon := rig.thread())
    daemon.stop()
    # Partition 1 is now all aborted, and partition 2 has nothing but the marker.
    rig.admin.delete_records({rig.places("events")[2]: 1})
    assert rig.committed()[2] == 2

    begin([0])
    daemon = rig.thread()
    until(lambda: len(daemon.live()) == 3)
    rig.send(tasks[100:])
    outsider.abort_transaction()
    rig.assert_exact(workers + tasks, daemon)


def test_a_first_start_passes_a_log_that_has_only_a_marker(rig):
    workers, tasks = market(20)
    rig.send([])
    write_a_lone_marker(rig, "events")
    rig.settle(daemon := rig.thread())
    rig.send(workers + tasks)
    rig.assert_exact(workers + tasks, daemon)


def test_the_http_port_is_free_again_after_a_stop_and_a_taken_one_is_named(rig):
    first = rig.process("a")
    until(first.ready)
    address = first.logged("serving")[0]["url"].removeprefix("http://")
    second = rig.process("b", http=address)
    assert second.process.wait(60) == 1
    assert "the port is taken" in second.output()
    first.stop()
    until(rig.process("a", http=address).ready)
