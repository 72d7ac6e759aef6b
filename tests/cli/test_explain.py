import json

import pytest

from musterd.report.wording import sentence
from tests.cli.in_process import musterd
from tests.markets import POLICIES, decide, market


def worker(name, skills, fee, **more):
    return {"type": "worker", "id": name, "skills": skills.split(), "outsourcing_fee": fee, **more}


EVENTS = [
    worker("ann", "sql", 30, on_staff=True, capacity=1),
    worker("bob", "sql", 30, on_staff=True),
    worker("cy", "sql art", 90),
    worker("di", "art", 20),
    worker("ed", "art", 25),
    worker("flo", "art", 5),
    worker("gus", "art", 5),
    worker("hal", "art", 5, levels={"art": 0.2}),
    worker("ida", "sql", 1),
    {"type": "worker_away", "id": "gus"},
    {"id": "first", "skills": ["sql"]},
    {"id": "second", "skills": ["sql", "art", "law"], "exclude": ["flo"], "levels": {"art": 0.5}},
    {"type": "task_declined", "id": "second", "worker": "di"},
]


@pytest.fixture
def explain(tmp_path):
    (file := tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, EVENTS)))
    return lambda *flags: musterd("explain", file, "--staffing", "always-outsource", *flags)


def test_it_says_why_this_team_who_came_next_and_what_ruled_the_others_out(explain):
    first, revised = explain("--task", "second").out.split("Task second")[1:]
    for words in [
        "bob (staff) is there for sql",
        "They are in the cheapest cover found, for a fee of 20.\n    Next came ed (fee 25, load 0).",
        "no room for its weight: ann",
        "excluded by the task: flo",
        "away: gus",
        "a level below the one asked: hal",
        "staff had the skills at no extra cost: ida",
        "Uncovered: law.",
    ]:
        assert words in first
    assert "di was taken off the team: they declined; 20 was refunded." in revised
    assert "ed (outsourced) is there for art" in revised


def test_it_says_why_not_one_worker(explain):
    assert "Why not ann: no room for its weight." in explain("--task", "second", "--worker", "ann").out


def test_it_tells_a_worker_s_story(explain):
    story = explain("--worker", "ann").out
    assert "ann was hired: they joined as an existing employee" in story
    assert "teams with ann: 1 on staff, 0 outsourced" in story
    assert "no room for its weight" in story


@pytest.mark.parametrize(
    "flags", [(), ("--task", "third"), ("--worker", "zed"), ("--task", "first", "--pool", "x")]
)
def test_nothing_to_explain_is_a_usage_error(explain, flags):
    done = explain(*flags)
    assert (done.code, done.out) == (2, "")
    assert "--" in done.err


def test_the_example_in_its_help_explains_the_team_that_replay_gives():
    files = ("examples/tasks.csv", "--workers", "examples/workers.csv")
    for line in musterd("replay", *files).out.splitlines()[:6]:
        record = json.loads(line)
        words = musterd("explain", *files, "--task", record["task"]).out
        assert all(f"{member['worker']} ({member['role']}) is there" in words for member in record["team"])


@pytest.mark.parametrize("staffing", POLICIES)
def test_every_reason_of_a_policy_has_words_with_its_figures(staffing):
    reasons = [r for record in decide(*market(2, unknown=1), staffing=staffing) for r in record.reasons or ()]
    assert reasons
    for reason in reasons:
        assert any(character.isdigit() for character in sentence(reason).split(":", 1)[1])
