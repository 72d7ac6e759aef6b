import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request

import msgpack
import pytest

from musterd_schemas import limits
from musterd_schemas.errors import MusterdError
from musterd_schemas.events import Worker
from musterd_schemas.quality import Score

WORKER = b'{"type":"worker","id":"w","skills":["a"],"outsourcing_fee":1,"capacity":1}\n'


def task(name):
    return b'{"id":"%s","skills":["b"]}\n' % name.encode()


def tasks(site):
    return [record["task"] for record in site.records()]


def test_the_outputs_equal_a_replay_of_the_input_and_of_the_log(site, market):
    site.append(market(300))
    assert site.run() == 0
    assert site.bytes() == site.replay(site.events) == site.replay()
    paid = sum(sum(record["cost"].values()) for record in site.records())
    assert site.records("costs")[-1]["total_cost"] == pytest.approx(paid)
    assert site.monitor.partitions[0].totals["default"].seq == 300


def test_it_follows_the_file_and_waits_for_half_a_line(site):
    pieces = [task("t1") + task("t2")[:9], task("t2")[9:].rstrip(), b"\r\n\noops\n" + task("t3")]
    seen = []

    def feed():
        seen.append(tasks(site))
        if pieces and len(seen[-1]) == 3 - len(pieces):
            site.append(pieces.pop(0))
        return seen[-1][-1:] == ["t3"]

    site.run(until=feed)
    assert ["t1"] in seen
    assert ["t1", "t2"] in seen
    assert tasks(site) == ["t1", "t2", "t3"]
    assert [record["line"] for record in site.records("rejected")] == [4]


def test_rejected_records_keep_their_line_across_a_restart(site):
    site.append(b"\xef\xbb\xbf" + task("t1") + b"x" * (2 * limits.MESSAGE_BYTES) + b"\n")
    assert site.run() == 1
    site.append(task("t1") + b'{"id":"t2","skills":[],"trace":1}\n')
    assert site.run() == 1
    assert [(r["line"], r["code"]) for r in site.records("rejected")] == [(2, "limit"), (3, "duplicate")]
    assert tasks(site) == ["t1", "t2"]
    assert site.monitor.unknown_fields == 1


def test_messagepack_is_followed_too(site):
    packed = b"".join(msgpack.packb({"id": number, "skills": ["a"]}) for number in range(3))
    site.append(packed[:-4])
    site.run()
    assert tasks(site) == ["0", "1"]
    site.append(packed[-4:])
    assert site.run() == 0
    assert tasks(site) == ["0", "1", "2"]


def test_a_json_array_is_read_too(site):
    site.append(b"[%s]" % task("t1").rstrip())
    site.run()
    assert tasks(site) == ["t1"]


def test_it_does_not_follow_its_own_log(site):
    with pytest.raises(MusterdError, match="one of the outputs"):
        site.run(events=site.out / "log.jsonl")


def test_a_table_is_read_once(site):
    table = site.events.with_name("tasks.csv")
    table.write_text("id,skills\nt1,a\nt2,a\n")
    site.run(events=table)
    table.write_text("id,skills\nt1,a\nt2,a\nt3,a\n")
    assert site.run(events=table) == 0
    assert tasks(site) == ["t1", "t2", "t3"]


def test_a_quiet_stream_gets_ticks_that_a_replay_of_the_log_agrees_with(site):
    site.append(
        WORKER
        + b'{"id":"t1","skills":["a"],"duration":0.2,"time":"2026-01-05T09:00:00Z"}\n'
        + b'{"id":"t2","skills":["a"]}\n'
    )
    deadline = time.monotonic() + 60
    site.run(until=lambda: tasks(site).count("t2") == 2 or time.monotonic() > deadline, tick_seconds=0.05)
    assert [r["status"] for r in site.records() if r["task"] == "t2"] == ["waiting", "assigned"]
    assert "tick" in [event["type"] for event in site.records("log")]
    assert site.bytes() == site.replay()


def test_settings_go_through_the_log_and_only_when_they_change(site):
    site.append(
        WORKER
        + b'{"id":"t1","skills":["a"]}\n{"type":"configure","scope":"defaults","settings":{"seed":9}}\n'
    )
    site.run(staffing="always-outsource")
    site.run(staffing="always-outsource")
    site.run(staffing="everyone")
    changes = [event["settings"] for event in site.records("log") if event["type"] == "configure"]
    assert changes == [{"staffing": "always-outsource"}, {"seed": 9}, {"staffing": "everyone", "seed": 0}]
    assert site.bytes() == site.replay()


def test_a_restart_does_not_bring_back_who_has_left_nor_count_scores_twice(site):
    first = [Worker(id="w", skills=["b"]), Score(worker="w", score=1)]
    site.append(b'{"type":"worker_left","id":"w"}\n')
    site.run(first)
    site.append(task("t1"))
    site.run(first)
    assert site.records()[-1]["status"] == "unassignable"
    site.run([Worker(id="v", skills=["b"]), first[1]])
    assert [event["type"] for event in site.records("log")] == [
        "worker",
        "score",
        "worker_left",
        "task",
        "worker",
    ]


def test_a_rewritten_events_file_stops_it_and_one_of_another_name_is_new(site):
    site.append(task("t1"))
    site.run()
    site.events.write_bytes(task("t2") + task("t3"))
    with pytest.raises(MusterdError, match="cut or rewritten"):
        site.run()
    site.run(events=site.events.rename(site.events.with_name("next.jsonl")))
    assert tasks(site) == ["t1", "t2", "t3"]


def test_a_file_that_an_editor_replaces_is_followed_as_long_as_it_only_grows(site):
    versions = [task("t1"), task("t1") + task("t2"), task("t3")]

    def save():
        if versions and len(tasks(site)) == 3 - len(versions):
            site.events.with_name("new").write_bytes(versions.pop(0))
            site.events.with_name("new").replace(site.events)

    with pytest.raises(MusterdError, match="cut or rewritten"):
        site.run(until=save)
    assert tasks(site) == ["t1", "t2"]


def test_a_named_pipe_outlives_its_writers(site):
    os.mkfifo(site.events)
    names = ["t1", "t2"]

    def write():
        if names:
            site.append(task(names.pop(0)))
        return len(tasks(site)) == 2

    site.run(until=write)
    assert tasks(site) == ["t1", "t2"]


def command(site):
    return [
        sys.executable,
        "-m",
        "musterd",
        "run",
        "--state-dir",
        site.state,
        "--out-dir",
        site.out,
        "--http",
        "127.0.0.1:0",
    ]


def test_standard_input_ends_the_run_and_rejections_give_exit_code_3(site):
    done = subprocess.run(command(site), input=WORKER + b"oops\n" + task("t1").rstrip(), capture_output=True)
    assert (done.returncode, tasks(site)) == (3, ["t1"])
    logs = [json.loads(line)["event"] for line in done.stderr.splitlines()]
    assert sum("derived" in line for line in logs) == 1


def test_it_serves_metrics_and_sigterm_leaves_a_snapshot(site):
    with subprocess.Popen(command(site), stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as daemon:
        try:
            url = next(entry["url"] for entry in map(json.loads, daemon.stderr) if "url" in entry)
            daemon.stdin.write(WORKER + b'{"id":"t1","skills":["a"]}\n')
            fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
            while not re.search(rb'status="assigned".* 1', fetch(f"{url}/metrics").read()):
                time.sleep(0.1)
            assert fetch(f"{url}/readyz").status == fetch(f"{url}/healthz").status == 200
            daemon.send_signal(signal.SIGTERM)
            assert daemon.wait(60) == 0
        finally:
            daemon.kill()
    assert max((site.state / "embedded").glob("*.journal")).stat().st_size == 0
    assert tasks(site) == ["t1"]
