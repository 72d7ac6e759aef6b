"""On what musterd itself did, the replay equals the log, or the output says why not."""

import json
import random
from datetime import datetime, timedelta

import pytest

from tests.backtest.made_up import table, when
from tests.backtest.running import ROOT, assumed, backtest
from tests.cli.in_process import musterd

SKILLS = ["a", "b"], ["a"], ["b", "c"], ["a", "b", "c"]


def stream(seed, gap, capacity=1, absences=False, **terms):
    draw, time = random.Random(seed), 0
    events = [
        {"type": "worker", "id": f"w{n}", "skills": skills, "capacity": capacity, **terms}
        for n, skills in enumerate(SKILLS)
    ]
    for n in range(400):
        time += round(draw.expovariate(1 / gap))
        length = 1 + round(draw.expovariate(1 / 300))
        events.append(
            {"id": f"t{n}", "skills": [draw.choice("aabc")], "time": when(time), "duration": length}
        )
        if absences and n % 40 == 20:
            until = when(time + 2_000)
            events.append(
                {"type": "worker_away", "id": f"w{n % 3}", "time": when(time + 0.5), "until": until}
            )
            time += 1
    return [*events, {"type": "tick", "time": when(time + 86_400)}]


def written(folder, events):
    path = folder / "events.jsonl"
    path.write_text("".join(f"{json.dumps(event)}\n" for event in events))
    return path


def as_export(folder, events):
    tasks = {event["id"]: event for event in events if "type" not in event}
    rows = []
    for record in map(json.loads, musterd("replay", written(folder, events)).out.splitlines()):
        if record["status"] == "assigned":
            task, start = tasks[record["task"]], datetime.fromisoformat(record["time"])
            end = start + timedelta(seconds=task["duration"])
            rows.append(
                (task["id"], task["skills"][0], task["time"], start, end, record["team"][0]["worker"])
            )
    return table(("ID", "Group", "Created", "Answered", "Resolved", "Agent"), rows)


@pytest.mark.parametrize(("seed", "gap", "capacity"), [(0, 110, 1), (1, 200, 1), (2, 60, 2), (3, 5_000, 1)])
def test_an_export_of_musterds_work_is_replayed_exactly(tmp_path, seed, gap, capacity):
    found = backtest(tmp_path, as_export(tmp_path, stream(seed, gap, capacity)))
    assert (found["tasks"], found["replayed"]) == (400, found["actual"])


def test_with_shifts_it_takes_the_roster_to_be_exact(tmp_path):
    events = stream(4, 400, shifts=["06:00-20:00"])
    roster = table(
        ("ID", "Skills", "Capacity", "Shifts"),
        [(f"w{n}", "|".join(s), 1, "06:00-20:00") for n, s in enumerate(SKILLS)],
    )
    log = as_export(tmp_path, events)
    told, inferred = backtest(tmp_path, log, roster=roster), backtest(tmp_path, log)
    assert told["replayed"] == told["actual"]
    assert inferred["replayed"]["mean_wait"] == pytest.approx(inferred["actual"]["mean_wait"], rel=0.05)
    assert assumed(inferred, "present only where the log shows it")


@pytest.mark.parametrize("terms", [{}, {"absences": True}, {"outsourcing_fee": 10}])
def test_a_stream_of_events_is_replayed_exactly(tmp_path, terms):
    found = json.loads(musterd("backtest", written(tmp_path, stream(5, 130, **terms)), "--json").out)
    assert (found["tasks"], found["replayed"]) == (400, found["actual"])
    assert found["actual"]["mean_wait"] > 0


def test_events_that_a_replay_skips_are_named():
    found = json.loads(musterd("backtest", ROOT / "examples" / "support-desk.jsonl", "--json").out)
    assert assumed(found, "1 task_paused")


@pytest.mark.parametrize("name", ["out.jsonl", "out.csv", "out.jsonl.gz"])
def test_assignments_tell_the_waits_but_not_the_lengths(tmp_path, name):
    events = written(tmp_path, stream(6, 130))
    musterd("replay", events, "--out", tmp_path / name)
    whole, found = (json.loads(musterd("backtest", log, "--json").out) for log in (events, tmp_path / name))
    for figure in ("mean_wait", "p90_wait", "max_load"):
        assert found["actual"][figure] == whole["actual"][figure]
    assert found["replayed"]["mean_wait"] is None
    assert assumed(found, "does not say how long a task took")


def test_a_recording_is_a_stream(tmp_path):
    from musterd.engine import Engine
    from musterd.transport import recording
    from musterd_schemas.settings import PoolSettings

    events = stream(7, 130)
    start = recording.Start("events", 0, 0, Engine(PoolSettings()).snapshot())
    records = [(n, b"desk", json.dumps(event).encode(), -1) for n, event in enumerate(events)]
    with (tmp_path / "recording.jsonl").open("wb") as file:
        recording.write(file, [(start, records)])
    logs = tmp_path / "recording.jsonl", written(tmp_path, events)
    recorded, plain = (musterd("backtest", log, "--json") for log in logs)
    assert (recorded.code, recorded.out) == (0, plain.out)
