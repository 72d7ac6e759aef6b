import json
from pathlib import Path

import pytest

from musterd.cli import progress
from tests.backtest.made_up import table, when
from tests.cli.in_process import musterd

ROSTER = "ID", "Skills", "Hourly wage", "Capacity"
PEOPLE = [("a1", "a", 20, 1), ("a2", "a", 21, 1), ("a3", "a", 22, 1), ("a4", "a", 23, 1), ("b1", "b", 30, 1)]
TARGET = "--within", "20s", "--share", "0.9"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan(*flags, people=PEOPLE, roster=ROSTER, b_lasts=30):
    """For ten hours a task of each skill comes every minute, and those of `a` keep two people busy."""
    lengths = {"a": 110, "b": b_lasts}
    rows = [(f"{s}{n}", s, when(60 * n), length) for n in range(601) for s, length in lengths.items()]
    Path("tasks.csv").write_text(table(("ID", "Skills", "Created", "Duration"), rows))
    Path("people.csv").write_text(table(roster, people))
    return musterd("plan", "staff", "tasks.csv", "--workers", "people.csv", *flags)


def test_it_gives_the_cheapest_roster_and_pays_wages_by_the_hour():
    done = plan(*TARGET, "--json")
    found = json.loads(done.out)
    assert (done.code, found["roster"], found["cost"]) == (0, ["a1", "a2", "b1"], 10 * (20 + 21 + 30))
    assert "so `salary_period` is 1h" in done.err


def test_it_says_what_one_person_more_or_fewer_would_do():
    lines = plan(*TARGET).out.splitlines()
    assert lines[0].startswith("It takes 3 people on staff to start 90% of tasks within 20 s")
    assert any(line.startswith("Without a2, 50% start within 20 s") for line in lines)
    assert "With a3 too, 100% start within 20 s, for 220.00 more." in lines


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"b_lasts": 100}, "too few people have it"),
        ({"people": PEOPLE[:-1]}, "nobody among the workers has it"),
        (
            {
                "roster": (*ROSTER, "Shifts"),
                "people": [(*person, "Mon 00:00-02:00" * (person[0] == "b1")) for person in PEOPLE],
            },
            "481 tasks came while all who have it were off shift",
        ),
    ],
)
def test_an_unreachable_target_names_the_skill_to_blame(terms, cause):
    done = plan(*TARGET, "--json", **terms)
    assert (done.code, json.loads(done.out)["met"]) == (1, False)
    assert f"skill 'b' is to blame: {cause}" in done.err


def test_without_a_target_it_is_the_best_fixed_roster_of_compare():
    examples = Path(__file__).parents[2] / "examples"
    files = examples / "tasks.csv", "--workers", examples / "workers.csv", "--json"
    found = json.loads(musterd("plan", "staff", *files).out)
    best = json.loads(musterd("compare", *files).out)["best_fixed_roster"]
    assert (found["roster"], found["cost"]) == (best["roster"], best["cost"])


@pytest.mark.parametrize("flags", [("--share", "120%"), ("--share", "most"), ("--within", "soon")])
def test_a_wrong_target_names_its_flag(flags):
    done = plan(*flags)
    assert (done.code, done.err.startswith(f"musterd: {flags[0]}")) == (2, True)


def test_a_long_search_shows_progress_without_a_terminal(monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE", 0)
    assert "% done: trying rosters" in plan(*TARGET).err
