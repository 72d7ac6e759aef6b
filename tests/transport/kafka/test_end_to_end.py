"""Tasks in from a real broker, and decisions out, through the commands that people use."""

import csv
import json
import shutil
import subprocess
import sys

import msgspec
import pytest

from musterd.synthetic import marketplace
from musterd_schemas import codec
from tests.streams import stream
from tests.tools import require
from tests.transport.kafka.rig import home, market, replayed, until


@pytest.mark.parametrize("source", ["freelancer", "generated"])
def test_a_stream_comes_back_as_its_replay_though_the_daemon_stops_halfway(rig, tmp_path, source):
    workers, tasks = tmp_path / "workers.csv", tmp_path / "tasks.jsonl"
    if source == "generated":
        people, work = marketplace.generate(tasks=600, workers=200)
        marketplace.write_workers(people, workers)
        marketplace.write_tasks(work, tasks)
    else:
        shutil.copy(stream(source) / "workers.csv", workers)
        shutil.copy(stream(source) / "tasks.jsonl", tasks)
    lines = tasks.read_text().splitlines(keepends=True)
    half = len(lines) // 2
    (tmp_path / "first.jsonl").write_text("".join(lines[:half]))
    rig.flags["partitions"] = 6

    assert rig.musterd("send", workers, "first.jsonl").returncode == 0
    daemon = rig.process(fresh=True)
    rig.settle(daemon)
    daemon.stop()
    assert len(rig.assignments()["default"]) == half
    assert rig.musterd("send", "-", input="".join(lines[half:])).returncode == 0
    daemon = rig.process()
    rig.settle(daemon)

    expected = rig.command("replay", tasks, "--workers", workers).stdout.encode().splitlines()
    assert rig.assignments() == {"default": expected}
    (resumed,) = [
        line for line in daemon.logged("partition is live") if line["partition"] == home("default", 6)
    ]
    assert resumed["checkpoint"] == resumed["offset"] > 0, "SIGTERM took no snapshot"
    cost = sum(sum(json.loads(line)["cost"].values()) for line in expected)
    until(lambda: daemon.metric("musterd_tasks_total") == len(lines))
    assert daemon.metric("musterd_cost") == pytest.approx(cost)
    assert daemon.get("/healthz")[0] == daemon.get("/readyz")[0] == 200
    daemon.stop()
    totals = rig.values("costs")[-1]
    assert (totals["seq"], totals["total_cost"]) == (len(expected), pytest.approx(cost))


def test_tasks_from_kcat_are_answered_wherever_it_puts_them(rig):
    kcat = require("kcat", "kcat")
    rig.flags["partitions"] = 4
    pools = [f"desk-{n}" for n in range(8)]
    workers, _ = market(0, [*pools, "default"], workers=5)
    rig.send(workers)
    daemon = rig.thread()
    task = json.dumps({"id": "t", "skills": workers[0].skills})
    produce = [kcat, "-P", "-b", rig.bootstrap, "-t", rig.topic("events")]
    subprocess.run(
        [*produce, "-K", "|"], input="".join(f"{p}|{task}\n" for p in pools), text=True, check=True
    )
    subprocess.run(produce, input=task + "\n", text=True, check=True)
    rig.settle(daemon)

    consume = [kcat, "-C", "-e", "-q", "-b", rig.bootstrap, "-t", rig.topic("assignments")]
    answers = [json.loads(line) for line in subprocess.check_output(consume, timeout=60).splitlines()]
    assert sorted((a["pool"], a["status"]) for a in answers) == sorted(
        (p, "assigned") for p in [*pools, "default"]
    )
    assert daemon.monitor.forwarded > 0, "CRC32 and murmur2 agreed on every key"
    assert all(record.partition == home(record.key.decode(), 4) for record in rig.read("assignments"))


def test_bad_records_are_rejected_once_each_and_the_stream_goes_on(rig):
    workers, tasks = market(9)
    rig.send(workers)
    producer, topic = rig.producer(max_request_size=3 << 20), rig.topic("events")
    bad = [
        (b"default", None, "empty"),
        (None, b"", "empty"),
        (None, b"\xff\x00\xfe", "not JSON"),
        (None, b'{"id": "x", "skills": "sql"', "not JSON"),
        (b"\xff", b'{"id": "x", "skills": ["sql"]}', "key is not UTF-8"),
        (b"k" * 257, b'{"id": "x", "skills": ["sql"]}', "256 characters"),
        (None, b" " * (1 << 20) + b"{}", "1 MiB"),
        (None, codec.encode(tasks[0]), "t1"),
    ]
    offsets = []
    for task, (key, value, _) in zip(tasks, bad, strict=False):
        producer.send(topic, msgspec.msgpack.encode(task))
        offsets.append(producer.send(topic, value, key).get(30).offset)
    first = rig.thread()
    rig.settle(first)
    first.stop()
    shutil.rmtree(rig.folder / "a")
    rig.send(tasks[8:])
    rig.assert_exact(workers + tasks, rig.thread())

    rejected = rig.values("rejected")
    assert [(r["topic"], r["partition"], r["offset"]) for r in rejected] == [(topic, 0, n) for n in offsets]
    for found, (_, value, words) in zip(rejected, bad, strict=True):
        assert words in found["reason"]
        assert found["size"] == len(value or b"")
    assert rejected[3]["record"] == bad[3][1].decode()


@pytest.mark.parametrize("codec_name", ["gzip", "snappy", "lz4", "zstd"])
def test_any_codec_is_read_and_written(rig, codec_name):
    workers, tasks = market(200)
    rig.send(workers)
    producer = rig.producer(compression_type=codec_name, linger_ms=100)
    for task in tasks:
        producer.send(rig.topic("events"), codec.encode(task))
    producer.flush()
    rig.assert_exact(workers + tasks, rig.thread(compression=codec_name))


def test_a_missing_codec_stops_the_daemon_rather_than_look_like_an_empty_topic(rig, monkeypatch):
    rig.send([])
    rig.producer(compression_type="snappy").send(rig.topic("events"), b" " * 1000).get(30)
    monkeypatch.setattr("kafka.codec.has_snappy", lambda: False)
    assert "pip install" in rig.thread().failure()


def test_send_reports_bad_lines_and_sends_the_rest(rig, tmp_path):
    (tmp_path / "t.jsonl").write_text('{"id": 1, "skills": ["a"]}\n{"id": 2}\n{"id": 3, "skills": ["a"]}\n')
    done = rig.musterd("send", "t.jsonl", "--pool", "desk", "--rate", "100")
    assert done.returncode == 3
    assert "t.jsonl, line 2" in done.stderr
    assert "Sent 2 events" in done.stderr
    assert [(r.key, json.loads(r.value)["id"]) for r in rig.read("events")] == [
        (b"desk", "1"),
        (b"desk", "3"),
    ]

    done = rig.musterd("send", "t.jsonl", "absent.csv")
    assert (done.returncode, len(rig.read("events"))) == (2, 2)
    assert "absent.csv" in done.stderr


def test_tail_and_state_show_what_was_committed(rig):
    rig.flags["partitions"] = 2
    workers, tasks = market(300, ["north", "south", "=east"], workers=30)
    rig.send(workers + tasks)
    daemon = rig.thread(batch_records=40)
    rig.settle(daemon)
    daemon.stop()
    expected = replayed(workers + tasks)

    everything = rig.musterd("tail", "--from-start", "--no-follow").stdout.encode().splitlines()
    assert sorted(everything) == sorted(line for lines in expected.values() for line in lines)
    last = rig.musterd("tail", "-n", 25, "--pool", "north", "--no-follow").stdout
    assert last.encode().splitlines() == expected["north"][-25:]

    command = [sys.executable, "-m", "musterd", "tail", "-n", "1", "--pool", "south", *rig.arguments()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as following:
        try:
            assert following.stdout.readline().strip() == expected["south"][-1]
            rig.send([msgspec.structs.replace(tasks[1], id="one more")])
            daemon = rig.thread()
            assert json.loads(following.stdout.readline())["task"] == "one more"
        finally:
            following.kill()
    daemon.stop()

    shown = [json.loads(line) for line in rig.musterd("state", "show", "--json").stdout.splitlines()]
    totals = {each["pool"]: each for log in shown for each in log["pools"]}
    assert totals == {each["pool"]: each for each in rig.values("costs")}
    verified = rig.musterd("state", "verify", "--state-dir", "a")
    assert verified.returncode == 0
    assert "assignments holds" in verified.stdout

    rig.flags = {"state_dir": "a"}
    assert "south" in rig.musterd("state", "show").stdout
    assert rig.musterd("state", "export", "--out", "roster.csv").returncode == 0
    rows = list(csv.DictReader((rig.folder / "roster.csv").read_text().splitlines()))
    assert len(rows) == len(workers)
    assert {row["pool"] for row in rows} == {"north", "south", "'=east"}
    assert sum(row["on_staff"].lower() == "true" for row in rows) == sum(t["staff"] for t in totals.values())
    afresh = rig.command(
        "send", "roster.csv", "--bootstrap", rig.bootstrap, "--topic-prefix", f"{rig.prefix}-2"
    )
    assert afresh.returncode == 0, afresh.stderr
    rig.prefix += "-2"
    resent = rig.values("events")
    assert {(each["pool"], each["id"]) for each in resent} == {(each.pool, each.id) for each in workers}
    assert sum(each.get("on_staff", False) for each in resent) == sum(t["staff"] for t in totals.values())

    damaged = next((rig.folder / "a").glob("*/*.checkpoint"))
    damaged.write_bytes(damaged.read_bytes()[:-1])
    verified = rig.musterd("state", "verify")
    assert verified.returncode == 1
    assert f"{damaged.name}: it is cut short" in verified.stdout
