"""Damaged, misplaced and missing state. The daemon goes on exactly, or stops with the cause and the cure."""

import errno
import json
import os
import random
import shutil
import signal
import time

import msgspec
import pytest
from kafka.structs import OffsetAndMetadata
from structlog.testing import capture_logs

from musterd.engine import Engine
from musterd.transport import checkpoint, store
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.daemon.saver import Saver
from musterd_schemas import codec
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from tests.transport.kafka.rig import home, market, pools_on, replayed, until

WORKERS, TASKS = market(600)


def answer_without_snapshot(rig, monkeypatch, events, **settings):
    with monkeypatch.context() as patch:
        patch.setattr(Saver, "tend", lambda *_, **__: None)
        rig.answer(events, **settings)


def rewrite(file, **changes):
    file.write_bytes(msgspec.structs.replace(store.read(file), **changes).encode())


def delete_before(rig, offset, kind="events"):
    rig.admin.delete_records({rig.places(kind)[0]: offset})


def recreate(rig, kind):
    name = rig.topic(kind)
    rig.admin.delete_topics([name])
    until(lambda: name not in rig.admin.list_topics())
    configs = {"cleanup.policy": "compact" if kind == "checkpoints" else "delete"}
    rig.admin.create_topics({name: {"configs": configs}}, wait_for_metadata=True)


def set_offset(rig, offset):
    rig.admin.alter_group_offsets(rig.prefix, {rig.places("events")[0]: OffsetAndMetadata(offset, "", -1)})


@pytest.mark.parametrize("damage", ["truncated", "flipped", "engine"])
def test_a_damaged_snapshot_is_passed_over_with_a_warning(rig, monkeypatch, damage):
    rig.answer(WORKERS + TASKS[:200])
    with monkeypatch.context() as patch:
        patch.setattr("musterd.transport.kafka.recovery.archive.Archive.save", lambda *_: 0)
        rig.answer(TASKS[200:400])
    newest = rig.checkpoints()[-1]
    data = bytearray(newest.read_bytes())
    if damage == "engine":
        rewrite(newest, engine=b"nonsense")
    else:
        data[len(data) // 2] ^= 4
        newest.write_bytes(data if damage == "flipped" else data[:1000])
    rig.send(TASKS[400:])
    with capture_logs() as logs:
        rig.assert_exact(WORKERS + TASKS, rig.thread())
    assert "passing over a checkpoint" in [line["event"] for line in logs]


def test_a_snapshot_of_a_newer_format_stops_the_daemon(rig, monkeypatch):
    rig.answer(WORKERS + TASKS)
    newest = rig.checkpoints()[-1]
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "VERSION", checkpoint.VERSION + 1)
        rewrite(newest)
    assert "run the later musterd" in rig.thread().failure()


@pytest.mark.parametrize("ahead_of", ["the commit", "the log"])
def test_a_snapshot_that_is_ahead_stops_the_daemon(rig, ahead_of):
    rig.answer(WORKERS + TASKS[:300])
    rig.send(TASKS[300:])
    rewrite(rig.checkpoints()[-1], offset=500 if ahead_of == "the commit" else 10**6)
    assert "ahead of the committed offset 420" in rig.thread().failure()
    shutil.rmtree(rig.folder / "a")
    rig.assert_exact(WORKERS + TASKS, rig.thread())


def test_a_snapshot_from_another_topic_of_the_same_name_stops_the_daemon(rig):
    rig.answer(WORKERS + TASKS)
    for kind in ("events", "checkpoints", "assignments"):
        recreate(rig, kind)
    assert "another topic of the same name" in rig.thread().failure()
    assert not rig.assignments()


@pytest.mark.parametrize("records", [10, 1000], ids=["shorter", "longer"])
def test_an_events_topic_that_is_made_again_stops_the_daemon_and_the_next_one(rig, records):
    rig.send(WORKERS + TASKS[:100])
    daemon = rig.process(session_seconds=60)
    rig.settle(daemon)
    daemon.signal(signal.SIGSTOP)
    recreate(rig, "events")
    producer = rig.producer()
    for number in range(records):
        producer.send(rig.topic("events"), codec.encode(Task(id=f"new{number}", skills=["sql"])))
    producer.flush()
    time.sleep(1)
    daemon.signal(signal.SIGCONT)
    assert daemon.process.wait(60) == 1
    assert "was deleted while musterd ran" in daemon.output()
    assert "deleted and made again" in rig.thread("b").failure()
    assert rig.assignments() == replayed(WORKERS + TASKS[:100])


def test_a_full_disk_is_reported_and_the_topic_serves_instead(rig, monkeypatch):
    rig.answer(WORKERS + TASKS[:200])
    before = rig.checkpoints()
    unfinished = before[0].with_name("unfinished")
    rig.send(TASKS[200:400])

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, capture_logs() as logs:
        patch.setattr(os, "fsync", full)
        rig.answer([])
    assert any("No space left" in line.get("cause", "") and line["cure"] for line in logs)
    assert (rig.checkpoints(), unfinished.exists()) == (before, False)
    delete_before(rig, rig.committed()[0])
    rig.send(TASKS[400:])
    rig.assert_exact(WORKERS + TASKS, rig.thread())


def test_an_empty_disk_takes_over_a_large_state_when_the_log_is_gone(rig):
    chance = random.Random(0)
    crowd = [
        Worker(id=chance.randbytes(120).hex(), skills=[f"s{n % 50}"], outsourcing_fee=9)
        for n in range(16_000)
    ]
    late = [Task(id=f"late{n}", skills=[f"s{n}"]) for n in range(50)]
    rig.answer(WORKERS + crowd + TASKS[:300])
    assert rig.checkpoints()[-1].stat().st_size > 2 << 20
    delete_before(rig, rig.committed()[0])
    rig.send(TASKS[300:] + late)
    rig.assert_exact(WORKERS + crowd + TASKS + late, rig.thread("empty"))


def test_the_checkpoints_topic_stays_bounded_and_restores_after_cleaning(rig):
    rig.send(WORKERS)
    quick = {"segment.ms": "100", "delete.retention.ms": "100", "min.cleanable.dirty.ratio": "0.01"}
    rig.alter("checkpoints", quick)
    daemon = rig.thread(snapshot_seconds=0.05)
    tasks, sent = market(5000)[1], 0

    def cleaned():
        nonlocal sent
        rig.send(tasks[sent : (sent := sent + 5)])
        daemon.check()

        with Reader(Client(rig.settings().kafka)) as reader:
            place = rig.places("checkpoints")[0]
            records = list(reader.records(place, 0, end := reader.stable_end(place)))
        return end > 40 and len(records) < 14

    until(cleaned)
    rig.settle(daemon)
    daemon.stop()
    assert len(rig.checkpoints()) == 3
    rig.send(tasks[sent : sent + 50])
    rig.assert_exact(WORKERS + tasks[: sent + 50], rig.thread("empty"))


def test_a_checkpoint_that_the_topic_refuses_is_reported_and_nothing_is_lost(rig):
    rig.send(WORKERS + TASKS[:300])
    rig.settle(daemon := rig.thread())
    rig.alter("checkpoints", {"max.message.bytes": "1000"})
    with capture_logs() as logs:
        daemon.stop()
    assert "cannot take a batch" in rig.thread().failure()
    rig.alter("checkpoints", {"max.message.bytes": "1000000"})
    assert any("MessageSizeTooLarge" in line.get("cause", "") for line in logs)
    rig.send(TASKS[300:])
    rig.assert_exact(WORKERS + TASKS, rig.thread("empty"))


def test_history_deleted_beyond_the_snapshot_stops_the_daemon(rig, monkeypatch):
    rig.answer(WORKERS + TASKS[:200])
    answer_without_snapshot(rig, monkeypatch, TASKS[200:400])
    delete_before(rig, 400)
    message = rig.thread().failure()
    assert "checkpoint is at offset 320 and 520 is committed, but the log now starts at 400" in message
    assert "retention" in message


def test_history_deleted_during_a_restore_stops_the_daemon(rig, monkeypatch):
    answer_without_snapshot(rig, monkeypatch, WORKERS + TASKS)
    restore = Engine.restore
    monkeypatch.setattr(Engine, "restore", lambda data: (delete_before(rig, 400), restore(data))[1])
    assert "is gone" in rig.thread().failure()


def test_events_deleted_before_they_were_read_stop_a_running_daemon(rig, monkeypatch):
    rig.send(WORKERS + TASKS[:100])
    daemon = rig.process(session_seconds=60)
    rig.settle(daemon)
    daemon.signal(signal.SIGSTOP)
    time.sleep(0.3)  # The fetch that is under way comes back empty.
    rig.send(TASKS[100:])
    delete_before(rig, 600)
    daemon.signal(signal.SIGCONT)
    assert daemon.process.wait(60) == 1
    assert "the log now starts at 600" in daemon.output()
    assert rig.assignments() == replayed(WORKERS + TASKS[:100])


def test_a_first_start_on_an_emptied_topic_needs_consent(rig):
    rig.send(WORKERS)
    delete_before(rig, len(WORKERS))
    assert "late_start=true" in rig.thread().failure()
    rig.answer(WORKERS + TASKS[:300], late_start=True)
    rig.send(TASKS[300:])
    rig.assert_exact(WORKERS + TASKS, rig.thread())


def test_without_any_checkpoint_the_daemon_does_not_start_from_nothing(rig):
    rig.answer(WORKERS + TASKS)
    recreate(rig, "checkpoints")
    assert "no valid checkpoint is left" in rig.thread("empty").failure()


def test_lost_offsets_stop_the_daemon_and_only_the_right_one_is_accepted(rig, monkeypatch):
    rig.answer(WORKERS + TASKS[:200])
    answer_without_snapshot(rig, monkeypatch, TASKS[200:400])
    rig.send(TASKS[400:])
    rig.admin.delete_groups([rig.prefix])
    assert "has no offset there" in rig.thread().failure()
    for wrong, words in [(0, "ahead of"), (519, "by hand"), (521, "by hand"), (9999, "ends at offset 720")]:
        set_offset(rig, wrong)
        assert words in rig.thread().failure()
    set_offset(rig, 520)
    rig.assert_exact(WORKERS + TASKS, rig.thread())


def test_what_was_published_is_the_truth_when_a_new_release_decides_otherwise(rig, monkeypatch):
    rig.flags["staffing"] = "always-hire"
    rig.answer(WORKERS + TASKS[:100])
    answer_without_snapshot(rig, monkeypatch, TASKS[100:400])
    published = rig.assignments()["default"]
    # The snapshot now leads to other decisions, as it would under another release.
    engine = Engine.restore(store.read(rig.checkpoints()[-1]).engine)
    engine.apply(
        [codec.Decoder().convert({"type": "configure", "settings": {"staffing": "always-outsource"}})]
    )
    rewrite(rig.checkpoints()[-1], engine=engine.snapshot())

    daemon = rig.answer(TASKS[400:])
    assert daemon.monitor.recoveries["digest"] == 1
    found = rig.assignments()["default"]
    assert found[:400] == published
    records = [json.loads(each) for each in found]
    assert [record["seq"] for record in records] == list(range(1, 601))
    roster = set()
    for record in records:
        assert set(record["fired"]) <= roster
        assert not set(record["hired"]) & (roster - set(record["fired"]))
        roster = (roster - set(record["fired"])) | set(record["hired"])
        assert {member["worker"] for member in record["team"] if member["role"] == "staff"} <= roster
    totals = rig.values("costs")[-1]
    assert totals["staff"] == len(roster)
    assert totals["total_cost"] == pytest.approx(sum(sum(record["cost"].values()) for record in records))
    assert not rig.answer([], "empty").monitor.recoveries["digest"]


def test_a_rebuild_without_the_published_assignments_stops_the_daemon(rig, monkeypatch):
    rig.answer(WORKERS + TASKS[:100])
    answer_without_snapshot(rig, monkeypatch, TASKS[100:400])
    rewrite(rig.checkpoints()[-1], engine=Engine(PoolSettings()).snapshot())
    delete_before(rig, 200, "assignments")
    assert "no longer holds those decisions" in rig.thread().failure()


def test_new_settings_hold_from_a_place_in_the_log_and_catching_up_uses_the_old(rig, monkeypatch):
    answer_without_snapshot(rig, monkeypatch, WORKERS + TASKS[:300], staffing="always-hire")
    for _ in range(2):
        daemon = rig.thread("empty", staffing="always-outsource")
        until(lambda: rig.ends()[0] > 420)
        until(daemon.live)
        rig.settle(daemon)
        daemon.stop()
        assert not daemon.monitor.recoveries["digest"]
    rig.answer(TASKS[300:], staffing="always-outsource")

    assert [event["type"] for event in rig.values("events")].count("configure") == 1
    assert rig.assignments() == rig.replay_of_log(PoolSettings(staffing="always-hire"))
    hired = [bool(record["hired"]) for record in rig.values("assignments")]
    assert any(hired[:300])
    assert not any(hired[300:])


def test_added_partitions_move_no_pool(rig):
    rig.flags["partitions"] = 2
    pools = [*pools_on(2), *pools_on(5)[2:]]
    workers, tasks = market(600, sorted(set(pools)), workers=40)
    rig.send(workers + tasks[:300])
    daemon = rig.thread()
    rig.settle(daemon)
    rig.admin.create_partitions({rig.topic(kind): 5 for kind in ("events", "assignments", "checkpoints")})
    until(lambda: len(rig.places("events")) == 5)
    producer = rig.producer()
    for task in tasks[300:]:
        producer.send(rig.topic("events"), codec.encode(task), task.pool.encode())
    producer.flush()
    rig.settle(daemon)
    daemon.stop()
    rig.assert_exact(workers + tasks, rig.answer([], "empty"))
    assert all(record.partition == home(record.key.decode(), 2) for record in rig.read("assignments"))
    assert daemon.monitor.forwarded


def test_topics_made_by_hand_may_differ_in_their_partitions(rig):
    counts = {"events": 3, "assignments": 2, "checkpoints": 1, "costs": 1, "rejected": 5}
    topics = {rig.topic(kind): {"num_partitions": count} for kind, count in counts.items()}
    topics[rig.topic("checkpoints")]["configs"] = {"cleanup.policy": "compact"}
    rig.admin.create_topics(topics, wait_for_metadata=True)
    workers, tasks = market(600, pools_on(3), workers=40)
    rig.answer(workers + tasks[:300])
    rig.send(tasks[300:])
    rig.assert_exact(workers + tasks, rig.thread("empty"))
