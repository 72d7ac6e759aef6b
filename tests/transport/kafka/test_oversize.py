"""No record that the broker has accepted stops the daemon, however large it or its answer is."""

import json
import random
import tracemalloc

import pytest

from musterd.transport.kafka.clients.client import BATCH_BYTES, Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.clients.workarounds import consuming
from musterd_schemas import codec, limits
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from tests import outsider
from tests.transport.kafka.rig import market, pools_on, replayed

SMALL = {"max.message.bytes": "300000"}
UNPACKING = SMALL | {"compression.type": "uncompressed"}
"""The broker then measures a batch without its compression."""


def create(rig, kind, configs):
    topic = {"num_partitions": rig.flags["partitions"], "configs": configs}
    rig.admin.create_topics({rig.topic(kind): topic}, wait_for_metadata=True)


def padded(task, padding):
    return json.dumps(json.loads(codec.encode(task)) | {"note": padding}).encode()


def test_a_large_event_is_forwarded_if_it_can_be_and_else_rejected_once(rig):
    rig.flags["partitions"] = 2
    create(rig, "events", {"max.message.bytes": "500000"})
    workers, tasks = market(30, pools_on(2)[:1])
    rig.send(workers)
    # Too far apart for gzip to see that it is the same text twice.
    noise = "".join(random.Random(0).choices([chr(n) for n in range(35, 91)], k=500_000))
    fits, unfit = padded(tasks[0], "x" * 900_000), padded(tasks[1], noise * 2)
    send = {"partition": 1, "topic": rig.topic("events")}
    rig.producer(compression_type="gzip").send(value=fits, **send).get(30)
    offset = rig.producer(compression_type="zstd").send(value=unfit, **send).get(30).offset
    plain = rig.producer()
    for task in tasks[2:20]:
        plain.send(value=codec.encode(task), **send).get(30)
    rig.settle(daemon := rig.thread())
    daemon.stop()
    rig.send(tasks[20:])
    rig.assert_exact(workers + tasks[:1] + tasks[2:], rig.thread("empty"))
    (rejected,) = rig.values("rejected")
    assert [rejected[key] for key in ("code", "partition", "offset", "size")] == [
        "limit",
        1,
        offset,
        len(unfit),
    ]
    assert "belongs on partition 0" in rejected["reason"]


@pytest.mark.parametrize(("configs", "kept"), [(SMALL, 1 << 16), (UNPACKING, 1 << 13)])
def test_a_rejection_that_outgrows_its_record_is_published_once(rig, configs, kept):
    create(rig, "rejected", configs)
    workers, tasks = market(5)
    rig.send(workers)
    rig.producer().send(rig.topic("events"), b"\x01" * 70_000).get(30)
    rig.send(tasks)
    rig.assert_exact(workers + tasks, rig.thread())
    assert [(r["size"], r["record"]) for r in rig.values("rejected")] == [(70_000, "\x01" * kept)]


def crowd():
    workers = [Worker(id=f"{n:04}" + "語" * 250, skills=[f"s{n}"], outsourcing_fee=1) for n in range(1000)]
    large = Task(id="large", skills=[f"s{n}" for n in range(1000)], ref="r" * (limits.REF_BYTES - 2))
    return [*workers, Task(id="before", skills=["s0"]), large, Task(id="after", skills=["s1"])]


def test_an_assignment_that_fits_only_compressed_is_published_whole(rig):
    rig.flags["staffing"] = "always-hire"
    create(rig, "assignments", SMALL)
    rig.send(crowd())
    rig.settle(rig.thread())
    found = outsider.assignments(rig.bootstrap, rig.prefix)
    assert found == replayed(crowd(), PoolSettings(staffing="always-hire"))
    assert len(found["default"][1]) > 1 << 20


def test_an_assignment_that_does_not_fit_is_abridged_and_a_replay_has_it_whole(rig):
    rig.flags["staffing"] = "always-hire"
    create(rig, "assignments", UNPACKING)
    rig.send(crowd())
    rig.settle(daemon := rig.process())
    daemon.end()
    whole = replayed(crowd(), PoolSettings(staffing="always-hire"))["default"]
    before, short, after = rig.assignments()["default"]
    assert [before, after] == whole[::2]
    assert len(short) <= BATCH_BYTES
    short, full = json.loads(short), json.loads(whole[1])
    assert short["abridged"] == len(whole[1])
    assert all(short[key] == full[key] for key in ("seq", "task", "status", "cost", "ref"))
    assert short["hired"] == full["hired"][: len(short["hired"])] != []
    assert rig.musterd("state", "verify").returncode == 0
    assert rig.musterd("record", "all.jsonl").returncode == 0
    assert rig.command("replay", "all.jsonl").stdout.encode().splitlines() == whole


def test_a_topic_that_takes_no_ordinary_batch_stops_the_daemon_and_is_named(rig):
    workers, tasks = market(200)
    rig.send(workers)
    rig.settle(daemon := rig.thread())
    rig.alter("assignments", {"max.message.bytes": "100"})
    rig.send(tasks)
    assert f"{rig.topic('assignments')} cannot take a batch" in daemon.failure()


@pytest.mark.parametrize("compression", ["gzip", "lz4", "zstd"])
def test_a_batch_that_unpacks_to_a_great_size_is_read_in_little_memory(rig, monkeypatch, compression):
    monkeypatch.setattr(consuming, "LARGEST_BYTES", 3 << 20)
    monkeypatch.setattr(consuming, "_POLL_BYTES", 1 << 20)
    workers, tasks = market(60)
    rig.send(workers)
    huge = 50 << 20
    values = [b" " * huge, *(padded(task, " " * 900_000) for task in tasks)]
    room = {"batch_size": 200 << 20, "max_request_size": 200 << 20, "linger_ms": 20_000}
    producer = rig.producer(compression_type=compression, **room)
    sends = [producer.send(rig.topic("events"), value, timestamp_ms=7 + n) for n, value in enumerate(values)]
    producer.flush()
    first = sends[0].get(30).offset

    with Reader(Client(rig.settings().kafka)) as reader:
        tracemalloc.start()
        read = reader.records(rig.places("events")[0], first + 1, first + len(values))
        assert all(r == (first + n, None, values[n], 7 + n) for n, r in zip(range(1, 61), read, strict=True))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < huge / 2
    rig.assert_exact(workers + tasks, rig.thread())
    assert [(r["code"], r["offset"], r["size"]) for r in rig.values("rejected")] == [("limit", first, huge)]
