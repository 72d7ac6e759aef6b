import json
from collections import Counter
from pathlib import Path

import pytest

from tests.cli.in_process import musterd

EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = [EXAMPLES / "tasks.csv", "--workers", EXAMPLES / "workers.csv"]


def planned(tmp_path, workers, tasks, *flags):
    records = [*({"type": "worker", **worker} for worker in workers), *tasks]
    (tmp_path / "events.jsonl").write_text("".join(f"{json.dumps(record)}\n" for record in records))
    return musterd("plan", "balance", tmp_path / "events.jsonl", *flags)


def test_the_example_reaches_the_bound_and_names_the_scarcest_skill():
    done = musterd("plan", "balance", *EXAMPLE)
    assert done.code == 0
    assert "Maximum load 6; no plan does better." in done.out
    assert "Scarcest skill: Python, with a load of 11 for 2 to share." in done.out


def test_json_gives_teams_whose_loads_are_those_stated():
    plan = json.loads(musterd("plan", "balance", *EXAMPLE, "--method", "rounding", "--json").out)
    loads = Counter(worker for each in plan["teams"] for worker in each["team"])
    assert loads == {worker: load for worker, load in plan["loads"].items() if load}
    assert plan["fractional_load"] <= plan["lower_bound"] <= plan["max_load"] == max(loads.values())
    assert [each["uncovered"] for each in plan["teams"] if each["uncovered"]] == [["Swift"]]


def test_weights_and_levels_count_and_what_does_not_is_named(tmp_path):
    workers = [{"id": "senior", "skills": ["a"]}, {"id": "junior", "skills": [], "levels": {"A": 0.4}}]
    tasks = [{"id": "hard", "skills": ["a"], "levels": {"a": 0.9}, "weight": 3, "exclude": ["x"]}]
    tasks += [{"id": n, "skills": ["a"]} for n in range(3)]
    plan = json.loads(planned(tmp_path, workers, tasks, "--json").out)
    assert [list(each["team"]) for each in plan["teams"]] == [["senior"], ["junior"], ["junior"], ["junior"]]
    assert plan["notes"] == ["The plan ignores `exclude`."]


@pytest.mark.parametrize(
    ("profile", "asked", "load"),
    [("additive", 0.6, 4), ("additive", 1, 4), ("multiplicative", 0.75, 4), ("multiplicative", 0.8, 6)],
)
def test_levels_add_up_as_the_profile_says(profile, asked, load, tmp_path):
    workers = [{"id": name, "skills": [], "levels": {"a": 0.5}} for name in "uvw"]
    tasks = [{"id": n, "skills": [], "levels": {"a": asked}} for n in range(6)]
    done = planned(tmp_path, workers, tasks, "--set", f"profile={profile}")
    assert f"Maximum load {load}; no plan does better." in done.out
    assert "nobody has any of their skills" in planned(tmp_path, workers, tasks).err


def test_the_bound_is_said_to_include_optional_skills(tmp_path):
    workers = [{"id": name, "skills": [skill]} for name, skill in ("va", "wa", "xb")]
    tasks = [{"id": n, "skills": ["a"], "optional": ["b"]} for n in range(2)]
    plan = json.loads(planned(tmp_path, workers, tasks, "--json", "--set", "max_team_size=1").out)
    assert plan["lower_bound"] == 2
    assert plan["notes"] == [
        "The plan ignores `max_team_size`.",
        "Optional skills are staffed too: a plan that leaves them out may go below the bound.",
    ]


def test_an_impossible_request_names_the_skill(tmp_path):
    done = planned(tmp_path, [{"id": "w", "skills": ["a"]}], [{"id": "t", "skills": ["welding"]}])
    assert done.code == 1
    assert "nobody has any of their skills, such as 'welding'" in done.err


def test_several_pools_are_not_mixed(tmp_path):
    done = planned(tmp_path, [{"id": "w", "skills": ["a"], "pool": "x"}], [{"id": "t", "skills": ["a"]}])
    assert done.code == 2
    assert "several pools" in done.err


def test_a_name_cannot_steer_the_terminal(tmp_path):
    done = planned(tmp_path, [{"id": "\x1b[2Jw", "skills": ["a"]}], [{"id": "[red]t", "skills": ["a"]}])
    assert "[red]t  \\x1b[2Jw (a)" in done.out
