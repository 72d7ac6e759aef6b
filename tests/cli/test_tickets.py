"""A ticket's life and shifts, as `replay` and `check` show them."""

import csv
import json
from pathlib import Path

import pytest
from msgspec.structs import replace

from musterd.transport.sink import assignments_to
from musterd_schemas.outputs import Assignment, Cost
from tests.cli.in_process import musterd

HEADER = (
    "pool,seq,task,revision,status,staff,outsourced,uncovered,hired,fired,hiring,salary,outsourcing,"
    "time,waited"
)
WORKERS = "ID,Skills,Capacity,Shifts,Time Zone\nann,tax,1,Mon-Fri 09:00-17:00,Europe/Berlin\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replay(events, workers, *arguments):
    Path("events").write_text(events)
    Path("workers").write_text(workers)
    return musterd("replay", "events", "--workers", "workers", *arguments)


def table(*batches):
    with assignments_to(Path("out.csv")) as publish:
        for batch in batches:
            publish(batch)
    return Path("out.csv").read_bytes().decode("utf-8-sig")


def test_a_table_has_a_column_for_refs_only_if_some_task_has_one():
    plain = Assignment(1, "p", 1, 'a "b"\nc', "paused", [], [], [], [], Cost(0, 0, 0))
    assert table([plain]) == f'{HEADER}\np,1,"a ""b""\nc",0,paused,,,,,,0,0,0,,\n'
    refs = ["007", "=1+1", -5, False, [1, "é"], {"a": None}, None]
    text = table([plain], [replace(plain, ref=ref) for ref in refs], [plain])
    rows = list(csv.DictReader(text.splitlines(keepends=True)))
    assert [row["ref"] for row in rows] == [
        "",
        "007",
        "'=1+1",
        "-5",
        "false",
        '[1,"é"]',
        '{"a":null}',
        "",
        "",
    ]
    assert {row["task"] for row in rows} == {plain.task}


def test_an_offer_a_pause_and_an_event_that_makes_no_sense():
    events = (
        "type,id,time,skills,ref,accept_within,worker\n"
        "task,t,2026-01-05 07:00,tax,007,5m\n"
        "task_accepted,t,2026-01-05 08:01,,,,ann\n"
        "task_paused,t,2026-01-05 08:02\n"
        "task_accepted,t,2026-01-05 08:03,,,,ann\n"
    )
    done = replay(events, WORKERS)
    records = [record for record in map(json.loads, done.out.splitlines()) if record["task"]]
    assert [(record["status"], record["ref"]) for record in records] == [
        (status, "007") for status in ("waiting", "offered", "assigned", "paused")
    ]
    assert done.code == 3
    assert "line 5: task 't' is paused" in done.err
    assert "1 assigned, 1 offered, 1 paused, 1 waiting (a task counts again at each revision)" in done.err
    assert "on shift" not in done.err


def test_shifts_without_times_get_a_note():
    done = replay("id,skills\nt,tax\n", WORKERS)
    assert json.loads(done.out.splitlines()[-1])["status"] == "assigned"
    assert done.err.count("everybody counts as on shift") == 1
    assert "1 assigned\n  left   1 open and 0 waiting" in done.err


@pytest.mark.parametrize(
    ("workers", "cause"),
    [
        (WORKERS.replace("Berlin", "Berln"), "so any shifts are read in UTC"),
        ("id,skills,share,Share\nann,tax,1,2\n", "both hold it"),
    ],
)
def test_replay_notes_a_misfit_and_check_fails_on_it(workers, cause):
    done, checked = replay("id,skills\nt,tax\n", workers), musterd("check", "--workers", "workers")
    assert (done.code, checked.code) == (0, 1)
    assert cause in done.err
    assert cause in checked.out
