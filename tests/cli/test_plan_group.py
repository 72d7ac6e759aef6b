import json
from pathlib import Path

import pytest

from tests.cli.in_process import musterd

EXAMPLES = Path(__file__).parents[2] / "examples"
WORKERS = ["--workers", EXAMPLES / "workers.csv"]
LINKS = ["--links", EXAMPLES / "grouping" / "links.csv"]
PROJECTS = EXAMPLES / "grouping" / "projects.csv"


def projects(tmp_path, *rows):
    (tmp_path / "projects.csv").write_text("\n".join(["Project;Skills;Profit", *rows]), encoding="utf-8")
    return tmp_path / "projects.csv"


def test_the_example_earns_the_most_there_is_and_says_why_projects_are_left():
    done = musterd("plan", "group", PROJECTS, *WORKERS, *LINKS, "--compatibility", "connected")
    assert done.code == 0
    assert "Profit 2,000.00; no grouping does better." in done.out
    assert "none: nobody has 'Swift'" in done.out


def test_a_batch_event_gets_the_same_teams_as_the_plan(tmp_path):
    event = json.loads((EXAMPLES / "grouping" / "batch.jsonl").read_text())
    (tmp_path / "projects.json").write_text(json.dumps(event["tasks"]))
    plan = json.loads(musterd("plan", "group", tmp_path / "projects.json", *WORKERS, "--json").out)
    records = list(
        map(json.loads, musterd("replay", EXAMPLES / "grouping" / "batch.jsonl", *WORKERS).out.splitlines())
    )
    assert [r["task"] for r in records] == [
        "week-2/data-pipeline/1",
        "week-2/data-pipeline/2",
        "week-2/brochure/1",
    ]
    seats = [[{"worker": m["worker"], "skills": m["skills"]} for m in record["team"]] for record in records]
    assert seats == [staffed["team"] for staffed in plan["teams"]]
    assert plan["profit"] == plan["upper_bound"] == records[0]["figures"]["batch_profit"] == 1400


def test_limits_given_by_flags_apply_where_the_files_give_none(tmp_path):
    file = projects(tmp_path, "leaflet;copywriting;10,50 €")
    plan = json.loads(
        musterd("plan", "group", file, *WORKERS, "--load-limit", 3, "--task-capacity", 0, "--json").out
    )
    assert plan["profit"] == 6 * 10.5


def test_an_impossible_request_fails_and_names_the_constraint(tmp_path):
    done = musterd(
        "plan", "group", projects(tmp_path, "site;SQL|Design;9"), *WORKERS, *LINKS, "--max-diameter", 1
    )
    assert done.code == 1
    assert "for 'site', no team with the skills is within grouping.max_diameter" in done.err


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        (["a;SQL;1"], [], "give --workers FILE"),
        ([], WORKERS, "holds no projects"),
        (["a;SQL;1", "a;CSS;2"], WORKERS, "'a' is given twice"),
        (["a;SQL;plenty"], WORKERS, "line 2"),
        (["a;SQL;1"], [*WORKERS, "--compatibility", "connected"], "give --links FILE"),
    ],
)
def test_wrong_input_is_refused_with_the_cure(tmp_path, rows, flags, words):
    done = musterd("plan", "group", projects(tmp_path, *rows), *flags)
    assert (done.code, done.out) == (2, "")
    assert words in done.err
