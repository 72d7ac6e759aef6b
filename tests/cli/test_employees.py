"""Employees, and the fields that the first release ignored, in files."""

import json
import os
from pathlib import Path

import pytest

from musterd import Engine
from musterd_schemas.codec import Decoder
from tests.cli.in_process import musterd

EXAMPLES = Path(__file__).parents[2] / "examples"
TASK = '{"id":"t1","skills":["welding"]}'


@pytest.fixture
def replay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def replay(*arguments, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return musterd("replay", *arguments)

    return replay


def column(done, field):
    return [json.loads(line)[field] for line in done.out.splitlines()]


def test_rows_with_a_salary_and_no_rate_are_on_staff_unless_a_column_says_otherwise(replay):
    table = "ID,Skills,Salary,On staff\nann,welding,25,\nbob,welding,20,no\ncyd,welding,30,yes\n"
    done = replay("t", "--workers", "w", t=TASK, w=table)
    assert (done.code, column(done, "hired")) == (0, [["ann"], ["cyd"], []])
    assert "is paid for each task: for one by time, set salary_period" in done.err
    assert "salary_period" not in replay("t", "--workers", "w", "--set", "salary_period=1h").err


@pytest.mark.parametrize("value", ["high", -1, [1], {"a": 1}, True, 1e12])
def test_a_later_field_that_does_not_fit_is_ignored_and_counted(value):
    causes = []
    decoder = Decoder(lambda field, cause: causes.append(cause))
    task = decoder.decode(json.dumps({"id": "t", "skills": [], "waiting_cost": value}).encode())
    worker = decoder.convert({"type": "worker", "id": "w", "skills": [], "severance": value})
    assert (task.waiting_cost, worker.severance, decoder.unknown_fields) == (None, None, 2)
    assert ["`waiting_cost` is ignored" in causes[0], "`severance` is ignored" in causes[1]] == [True, True]
    assert Engine().apply([{"id": "t", "skills": ["a"], "waiting_cost": value}])[0].status == "unassignable"


@pytest.mark.parametrize(
    "workers",
    [
        "id,skills,rate,severance\nann,welding,5,two weeks\n",
        "id,skills,rate,severance\nann,welding,5,-3\n",
        '{"id":"ann","skills":["welding"],"outsourcing_fee":5,"severance":"two weeks"}\n',
        '{"id":"ann","skills":["welding"],"outsourcing_fee":5,"severance":{"weeks":2}}\n',
    ],
)
def test_replay_notes_such_a_value_and_check_fails_on_it(replay, workers):
    done = replay("t", "--workers", "w", t=TASK, w=workers)
    assert (done.code, column(done, "status")) == (0, ["assigned"])
    assert done.err.count("the field `severance` is ignored") == 1
    checked = musterd("check", "--workers", "w")
    assert checked.code == 1
    assert "`severance` is ignored" in checked.out


def test_a_heading_that_resembles_a_later_field_stops_no_run(replay):
    assert replay("t", t="id,skills,Waiting count\nt1,welding,3\n").code == 0


@pytest.mark.parametrize(
    "command",
    [
        ["replay", "t.csv"],
        ["explain", "t.csv", "--task", "t"],
        ["compare", "t.csv", "--staffing", "always-outsource", "--team", "size", "--no-bounds"],
        ["plan", "staff", "t.csv", "--within", "1m"],
        ["backtest", "t.csv"],
        ["check"],
    ],
    ids=lambda command: command[0],
)
def test_settings_from_a_pipe_reach_the_roster(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("w.csv").write_text("id,skills,Annual salary\nw,a,36500\n")
    Path("t.csv").write_text("id,skills,time,duration\nt,a,2026-01-05 09:00,60\n")
    done = with_piped_settings(b'salary_period = "1d"', *command, "--workers", "w.csv")
    assert (done.code, "which makes 100 for the `salary_period` of 1d" in done.err) == (0, True)


def test_settings_from_a_pipe_reach_the_engine():
    files = EXAMPLES / "tasks.csv", "--workers", EXAMPLES / "workers.csv"
    assert (
        "staffing always-outsource"
        in with_piped_settings(b'staffing = "always-outsource"', "replay", *files).err
    )


def with_piped_settings(toml, *arguments):
    """As a shell's `--config <(...)`, which can be read only once."""
    source, sink = os.pipe()
    os.write(sink, toml)
    os.close(sink)
    with open(source):
        return musterd(*arguments, "--config", f"/dev/fd/{source}")
