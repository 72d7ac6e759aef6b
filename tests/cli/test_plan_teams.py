"""`plan compose` and `plan select`, and the page that shows all four plans."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.cli.in_process import musterd

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "planning.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```console\n\$ musterd (.*?)\n(.*?)```", PAGE, re.DOTALL)
WORKERS = ["--workers", ROOT / "examples" / "workers.csv"]
COMPOSE = ["plan", "compose", *WORKERS, "--links", ROOT / "examples" / "teams" / "links.csv"]
SCORES = ["--scores", ROOT / "examples" / "teams" / "scores.csv"]
SELECT = ["plan", "select", *WORKERS, *SCORES]


def lines(path, *records):
    path.write_text("".join(f"{json.dumps(record)}\n" for record in records), encoding="utf-8")
    return path


def planned(*arguments):
    (proposal,) = json.loads(musterd(*arguments, "--json").out)["teams"]
    return {seat["worker"]: seat["skills"] for seat in proposal["team"]}, proposal


def test_the_page_has_an_example_of_each_plan():
    assert {command.split()[1] for command, _ in EXAMPLES} == {"compose", "select", "group", "balance"}


@pytest.mark.parametrize(("command", "shown"), EXAMPLES, ids=[command[:12] for command, _ in EXAMPLES])
def test_the_pages_examples_print_what_it_shows(command, shown, monkeypatch):
    monkeypatch.chdir(ROOT)
    done = musterd(*shlex.split(command))
    printed = done.err.splitlines(keepends=True)[-1] if done.code else done.out
    assert re.fullmatch(".*".join(map(re.escape, shown.split("...\n"))), printed, re.DOTALL), printed


@pytest.mark.parametrize("command", [COMPOSE, SELECT], ids=["compose", "select"])
@pytest.mark.parametrize(
    ("task", "why"),
    [
        ({"skills": ["Pyton"]}, "nobody has the skill 'Pyton' (is it 'python'?)"),
        ({"skills": ["SQL"], "headcount": {"sql": 3}}, "'SQL' takes 3 people, but only 2 can do it"),
        ({"skills": ["Go"], "exclude": ["backend-2"]}, "only 0 of the 1 who can do it would be left"),
        ({"skills": ["Go"], "include": ["nobody"]}, "'nobody' is included but is not among the workers"),
        ({"skills": ["Go"], "include": ["writer-1"], "exclude": ["writer-1"]}, "both included and excluded"),
        (
            {"skills": ["Go", "CSS", "SQL"], "max_team_size": 2},
            "capped at 2, but the must-have skills take 3",
        ),
        ({"skills": ["Go"], "include": ["writer-1"], "max_team_size": 1}, "take 2 people with the included"),
        ({"skills": [], "include": ["writer-1", "writer-2"], "max_team_size": 1}, "2 workers are included"),
    ],
)
def test_an_impossible_request_names_the_skill_or_the_constraint(command, task, why, tmp_path):
    done = musterd(*command, lines(tmp_path / "tasks.jsonl", {"id": "t", **task}))
    assert (done.code, done.out) == (1, "")
    assert why in done.err


def test_a_level_that_nobody_reaches_is_named(tmp_path):
    workers = lines(tmp_path / "workers.jsonl", {"id": "w", "skills": ["a"], "levels": {"a": 0.4}})
    tasks = lines(tmp_path / "tasks.jsonl", {"id": "t", "skills": [], "levels": {"a": 0.5}})
    assert (
        "0 of its 1 holders can do it at the level"
        in musterd("plan", "compose", tasks, "--workers", workers).err
    )


@pytest.mark.parametrize("wish", [{"importance": {"Og": 2}}, {"prefer": {"Og": 2}}, {"leader": "Og"}])
def test_a_mistyped_wish_is_pointed_out(wish, tmp_path):
    done = musterd(*COMPOSE, lines(tmp_path / "tasks.jsonl", {"id": "t", "skills": ["Go"], "social": wish}))
    assert done.code == 1
    assert "'Og'" in done.err


@pytest.mark.parametrize("command", ["compose", "select"])
def test_a_cap_that_greedy_covers_miss_is_still_kept(command, tmp_path):
    """Many hold a little more than half of the skills, and hide the one pair that holds all."""
    workers = [{"id": f"decoy{n}", "skills": list("abcefg")} for n in range(30)]
    workers += [{"id": "left", "skills": list("abcd")}, {"id": "right", "skills": list("efgh")}]
    scores = lines(tmp_path / "scores.jsonl", *({"worker": f"decoy{n}", "score": 1} for n in range(30)))
    flags = ["--skills", "a,b,c,d,e,f,g,h", "--set", "max_team_size=2", "--set", "social.steps=0"]
    flags += ["--scores", scores] if command == "select" else []
    team, _ = planned("plan", command, "--workers", lines(tmp_path / "workers.jsonl", *workers), *flags)
    assert set(team) == {"left", "right"}


def test_the_other_tasks_are_planned_beside_an_impossible_one():
    done = musterd(*COMPOSE, ROOT / "examples" / "tasks.csv", "--json")
    teams = json.loads(done.out)["teams"]
    assert done.code == 3
    assert [each["task"] for each in teams if not each["team"]] == ["mobile-app"]
    assert "mobile-app is impossible: nobody has the skill 'Swift'" in done.err


@pytest.mark.parametrize("method", ["local", "annealing"])
def test_the_leader_draws_the_team_towards_them(method):
    for leader, nearest in (("writer-1", "designer-1"), ("backend-1", "frontend-1")):
        team, made = planned(
            *COMPOSE, "--skills", "css", "--cost", "leader", "--leader", leader, "--method", method
        )
        assert (team, made["leader"]) == ({nearest: ["css"]}, leader)


def test_included_and_excluded_workers_are_honoured():
    for command in (COMPOSE, SELECT):
        team, _ = planned(*command, "--skills", "Python", "--include", "writer-2", "--exclude", "backend-1")
        assert team == {"writer-2": [], "analyst-2": ["Python"]}


def test_select_shows_test_scores_and_what_the_page_says_of_the_mean():
    team, made = planned("plan", "select", *SCORES, "--size", 2, "--method", "mean")
    assert list(team) == ["analyst-1", "analyst-2"]
    assert made["team"][0]["test_score"] == pytest.approx(22 / 3)
    assert (round(made["figures"]["utility"], 2), made["guarantee"]) == (
        7.56,
        {"ratio": 0.5, "why": "Theorem 5"},
    )


def test_the_guarantee_says_among_whom_it_holds(tmp_path):
    people = {"welder": ("welding", 1), "painter": ("painting", 100)}
    workers = lines(tmp_path / "w.jsonl", *({"id": w, "skills": [s]} for w, (s, _) in people.items()))
    scores = lines(tmp_path / "s.jsonl", *({"worker": w, "score": n} for w, (_, n) in people.items()))
    select = ["plan", "select", "--workers", workers, "--scores", scores, "--size", 2]
    among = "workers who have a skill of the task"
    assert musterd(*select, "--skills", "welding").out.endswith(
        f"profit 1\nAt least 75.00% of the best team's profit among {among} (Proposition 1)\n"
    )
    assert planned(*select, "--skills", "welding")[1]["guarantee"]["among"] == among
    assert planned(*select, "--exclude", "painter")[1]["guarantee"]["among"] == "workers who are not excluded"
    assert "among" not in planned(*select)[1]["guarantee"]
    task = lines(tmp_path / "t.jsonl", {"id": "t", "skills": ["welding"], "optional": ["painting"]})
    for way_in in ([task], ["--skills", "welding", "--include", "painter"]):
        assert planned(*select, *way_in)[1]["figures"]["profit"] == 100


def test_names_cannot_steer_the_terminal(tmp_path):
    workers = lines(tmp_path / "workers.jsonl", {"id": "\x1b[2J[red]", "skills": ["a"]})
    assert "'\\x1b[2J[red]'" in musterd("plan", "compose", "--workers", workers, "--skills", "a").out


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["plan", "compose", "--skills", "a"], "give --workers"),
        (COMPOSE, "or --skills"),
        ([*COMPOSE, "--skills", "Go", "--leader", "writer-1"], "add --cost leader"),
        ([*COMPOSE, ROOT / "examples" / "tasks.csv", "--skills", "Go"], "one or the other"),
        (["plan", "select", *WORKERS], "give --scores"),
        (["plan", "select", *SCORES, "--skills", "Go"], "give --workers"),
        ([*SELECT, "--price", 2], "add --cost linear"),
        ([*SELECT, "--cost", "linear", "--size", 2], "max_team_size"),
        ([*SELECT, "--cost", "linear", "--method", "mean"], "use the method `greedy`"),
    ],
)
def test_wrong_usage_gives_the_cure(arguments, cure):
    done = musterd(*arguments)
    assert done.code == 2
    assert cure in done.err


@pytest.mark.parametrize(
    ("row", "cure"), [("x,y,1", "use the same ids"), ("writer-1,writer-1,1", "two different")]
)
def test_links_that_cannot_be_meant_are_refused(row, cure, tmp_path):
    (tmp_path / "links.csv").write_text(f"a,b,distance\n{row}\n")
    done = musterd("plan", "compose", *WORKERS, "--links", tmp_path / "links.csv", "--skills", "Go")
    assert done.code == 2
    assert cure in done.err
