import csv
import gzip
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from msgspec.structs import replace

from musterd.cli.main import main
from musterd.engine import Engine
from musterd.files import read_all, source
from musterd.transport import recording
from musterd_schemas import codec
from musterd_schemas.events import Task, TaskDeclined, Worker
from musterd_schemas.outputs import Assignment
from musterd_schemas.settings import PoolSettings
from tests.markets import decide, market

EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = [EXAMPLES / "tasks.csv", "--workers", EXAMPLES / "workers.csv"]


class Done(NamedTuple):
    code: int
    out: bytes
    err: str

    def column(self, field):
        return [json.loads(line)[field] for line in self.out.splitlines()]


@pytest.fixture
def replay(tmp_path, monkeypatch, capsysbinary):
    """Runs the command in a scratch folder, after writing the files given by name."""
    monkeypatch.chdir(tmp_path)

    def replay(*arguments, **files):
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["musterd", "replay", *map(str, arguments)])
        with pytest.raises(SystemExit) as done:
            main()
        out, err = capsysbinary.readouterr()
        return Done(done.value.code, out, err.decode())

    return replay


def test_assignments_go_to_standard_output_and_the_summary_to_standard_error(replay):
    done = replay(*EXAMPLE)
    events = [*read_all(EXAMPLES / "workers.csv", "worker"), *read_all(EXAMPLES / "tasks.csv")]
    assert (done.code, done.out) == (0, codec.encode_lines(Engine(PoolSettings()).apply(events)))
    assert "20 decisions" in done.err
    assert f"cost   {sum(sum(cost.values()) for cost in done.column('cost')):,.2f}" in done.err
    assert any(done.column("hired")), "the example should show a hire"
    assert "note" not in done.err


def test_settings_come_from_flags_the_environment_and_a_file(replay, monkeypatch):
    monkeypatch.setenv("MUSTERD_TEAM", "size")
    done = replay(*EXAMPLE, "--config", "c", "--set", "uncoverable=refuse", c='staffing = "always-outsource"')
    assert "staffing always-outsource, team rule size" in done.err
    assert "refused" in done.column("status")
    assert replay(*EXAMPLE, "--staffing", "tf")[::2] == (
        2,
        "musterd: --staffing: `staffing` cannot be 'tf': did you mean `tfo`?\n",
    )


def test_bad_records_are_reported_with_their_line_and_the_rest_is_staffed(replay):
    events = [
        '{"type":"worker","id":1,"skills":["a"]}',
        '{"id":"t1","skills":["a"]}',
        '{"id":"t1","skills":["a"]}',
        "",
        "\x1b[31mnonsense",
        '{"type":"worker_left","id":1}',
        '{"id":"t2","skills":["a"]}',
    ]
    done = replay("e", e="\n".join(events))
    assert done.code == 3
    assert [(t, s) for t, s in zip(done.column("task"), done.column("status"), strict=True) if t] == [
        ("t1", "assigned"),
        ("t2", "unassignable"),
    ]
    assert [line.split(": ")[2] for line in done.err.splitlines() if "rejected:" in line] == [
        "e, line 3",
        "e, line 5",
    ]
    assert "2 records rejected" in done.err


def test_users_text_cannot_steer_the_terminal(replay):
    assert "\x1b" not in replay("e", e='{"id":"t","skills":[],"pool":"\\u001b[2J"}').err


def test_derived_and_absent_fees_are_said_once(replay):
    late = '{"type":"worker","id":"x","skills":["a"],"outsourcing_fee":1}'
    done = replay(
        "t", "--workers", "w", "--set", "salary_factor=0.2", t=late, w="id,skills,rate\nu,a,5\nv,a,6\nw,b,\n"
    )
    assert done.err.count("hiring fees are derived as 12 times the rate") == 1
    assert done.err.count("salaries are derived as 0.2 times the rate") == 1
    assert done.err.count("no fee or salary is given for worker 'w'") == 1


def test_forgetting_the_workers_is_pointed_out(replay):
    assert "give --workers" in replay(EXAMPLES / "tasks.csv").err


@pytest.mark.parametrize("compiled", [False, True])
def test_it_says_when_it_is_compiling(replay, monkeypatch, compiled):
    monkeypatch.setattr("musterd.engine.is_compiled", lambda _: compiled)
    assert ("compiling" in replay(*EXAMPLE).err) != compiled


def test_the_reading_flags_reach_the_reader(replay):
    files = {"t": "id,skills,time\nt,a,03/04/2026\n", "w": 'id,skills,pay\nw,a,"1,200"\n'}
    arguments = ["t", "--workers", "w", "--column", "pay=outsourcing_fee", "--staffing", "always-outsource"]
    assert "--decimal point" in replay(*arguments, **files).err
    assert replay(*arguments, "--decimal", "point").code == 2
    assert (
        replay(*arguments, "--decimal", "point", "--date-order", "dmy").column("cost")[0]["outsourcing"]
        == 1200
    )


def test_links_and_scores_reach_the_engine(replay, monkeypatch):
    seen, apply = [], Engine.apply
    monkeypatch.setattr(Engine, "warm", lambda _: None)
    monkeypatch.setattr(Engine, "apply", lambda *given: seen.extend(given[1]) or apply(*given))
    done = replay(
        "t",
        "--workers",
        "w",
        "--links",
        "l",
        "--scores",
        "s",
        t="id,skills\nt,a",
        w="id,skills\nu,a\nv,a",
        l="a,b\nu,v",
        s="worker,score\nu,3",
    )
    assert done.code == 0
    assert [type(event).__name__ for event in seen] == ["Worker", "Worker", "Link", "Score", "Task"]


def test_the_outputs_name_chooses_its_form(replay):
    plain = replay(*EXAMPLE)
    assert replay(*EXAMPLE, "--out", "o.jsonl.gz").out == b""
    assert gzip.decompress(Path("o.jsonl.gz").read_bytes()) == plain.out
    replay("t", "--workers", "w", "--out", "o.csv", t='{"id":"=1+1","skills":["a"]}', w="id,skills\n@w,a")
    [row] = csv.DictReader(Path("o.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["task"], row["staff"], row["status"]) == ("'=1+1", "'@w", "assigned")


def test_a_failed_run_leaves_the_old_output_and_the_inputs_alone(replay):
    assert replay("absent", "--out", "o", o="kept").code == 2
    assert replay("o", "--out", "o").code == 2
    assert replay(*EXAMPLE, "--out", "no/folder").code == 2
    assert (os.listdir(), Path("o").read_text()) == (["o"], "kept")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_disk_is_a_failure_with_its_cause(replay):
    done = replay(*EXAMPLE, "--out", "/dev/full")
    assert (done.code, "No space left" in done.err) == (1, True)


def test_a_recording_is_replayed_from_each_partitions_own_state(replay):
    partitions, expected = [], b""
    for number, staffing in enumerate(["always-outsource", "everyone"]):
        engine = Engine(PoolSettings(staffing=staffing))
        engine.apply(
            [
                Worker(id="w", skills=["a"], outsourcing_fee=2, pool="p"),
                Task(id="old", skills=["a"], pool="p"),
            ]
        )
        values = [b'{"id":"new","skills":["a"]}', b"\xff", b'{"id":"old","skills":["a"]}']
        partitions.append(
            (
                recording.Start("t", number, 2, engine.snapshot()),
                [(2 + n, b"p", value, -1) for n, value in enumerate(values)],
            )
        )
        expected += codec.encode_lines(engine.apply([Task(id="new", skills=["a"], pool="p")]))
    with Path("r").open("wb") as file:
        recording.write(file, partitions)
    done = replay("r")
    assert (done.code, done.out) == (3, expected)
    assert [f"r, line {line}:" in done.err for line in (4, 5, 8, 9)] == [True] * 4
    assert "its own settings" in replay("r", "--seed", "1").err
    assert replay("r", "--workers", "r").code == 2


def test_it_works_in_a_pipeline_whose_reader_leaves_early():
    tasks = b"".join(b'{"id":%d,"skills":["sql"]}\n' % number for number in range(3000))
    script = '"$0" -m musterd replay - --workers "$1" | head -n 1'
    done = subprocess.run(
        ["sh", "-c", script, sys.executable, EXAMPLES / "workers.csv"], input=tasks, capture_output=True
    )
    assert json.loads(done.stdout)["task"] == "0"
    assert b"Error" not in done.stderr


def test_many_pools_go_in_larger_batches_with_the_same_decisions_and_lines(replay, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 2_000)
    workers, tasks = market(3, workers=5, tasks=900)
    events = [replace(one, pool=f"p{pool}") for pool in range(20) for one in workers]
    events += [replace(one, pool=f"p{number % 20}") for number, one in enumerate(tasks)]
    staffed = next(record for record in decide(events) if record.team)
    events += [events[-1], TaskDeclined(pool=staffed.pool, id=staffed.task, worker=staffed.team[0].worker)]
    Path("events.jsonl").write_bytes(codec.encode_lines(events))
    done = replay("events.jsonl")
    alone = [record for pool in range(20) for record in decide([e for e in events if e.pool == f"p{pool}"])]
    assert sorted(done.out.splitlines()) == sorted(
        codec.encode(record) for record in alone if isinstance(record, Assignment)
    )
    assert (done.code, re.findall(r"line (\d+)", done.err)) == (3, [str(len(events) - 1)])


def test_tasks_without_skills_are_counted_apart(replay):
    done = replay("t", "--workers", "w", t="id,skills\nt1,\nt2,a\n", w="id,skills\nw,a\n")
    assert done.column("status") == ["assigned", "assigned"]
    assert "tasks  1 assigned, 1 without skills" in done.err
    assert "1 task without skills went to nobody" in done.err


def test_the_tasks_say_whether_the_roster_has_levels(replay):
    roster = "id,skills\nu,Python (2)|Angular (2)\nv,Python (3)\n"
    for asked, skill in ("Python (3)", "Python (3)"), ("Python (2.5)", "Python"):
        [[member]] = replay("t", "--workers", "w", t=f"id,skills\nt,{asked}\n", w=roster).column("team")
        assert (member["worker"], member["skills"]) == ("v", [skill])


def test_a_yearly_salary_is_paid_by_the_period_of_the_run(replay):
    tasks = '{"id":"t","skills":["a"],"time":"2026-01-05T00:00:00Z"}\n'
    tasks += '{"type":"tick","time":"2026-01-07T00:00:00Z"}'
    files = {"t": tasks, "w": "id,skills,Annual salary\nw,a,36500\n"}
    stopped = replay("t", "--workers", "w", **files)
    assert (stopped.code, stopped.out, "--set salary_period=" in stopped.err) == (2, b"", True)
    assert "salary 200.00" in replay("t", "--workers", "w", "--set", "salary_period=1h").err
    configured = '{"type":"configure","settings":{"salary_period":"1d"}}\n' + tasks
    assert "salary 200.00" in replay("t", "--workers", "w", t=configured).err
