import json
import re
from pathlib import Path

import pytest

from musterd_schemas.codec import encode
from tests.cli.in_process import musterd
from tests.observe.browser import chromium
from tests.report.small_desks import desk

ROOT = Path(__file__).parents[2]
WORKERS = ["--workers", ROOT / "examples" / "workers.csv"]
EXAMPLE = [ROOT / "examples" / "tasks.csv", *WORKERS]
FEW = ["--staffing", "always-outsource", "--team", "size"]
MARKUP = "<img src=x onerror=alert(1)> $x^2$ [red]"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def events(*records):
    Path("events.jsonl").write_text("".join(f"{json.dumps(record)}\n" for record in records))
    return "events.jsonl"


def test_json_has_the_bound_and_each_policys_cost_as_replay_gives_it():
    done = musterd("compare", *EXAMPLE, "--json")
    found = json.loads(done.out)
    assert done.code == 0
    assert len(found["policies"]) == 7
    assert 0 < found["lower_bound"] <= min(policy["cost"] for policy in found["policies"].values())
    replayed = musterd("replay", *EXAMPLE, "--staffing", "tfo").out.splitlines()
    assert found["policies"]["tfo"]["cost"] == sum(
        sum(json.loads(line)["cost"].values()) for line in replayed
    )


def test_bounds_can_be_left_out():
    found = json.loads(musterd("compare", *EXAMPLE, *FEW, "--json", "--no-bounds").out)
    assert (found["lower_bound"], found["load_bound"], list(found["rules"])) == (None, None, ["size"])
    assert found["best_fixed_roster"] is None


def test_a_replay_that_hires_the_best_fixed_roster_costs_what_compare_says():
    records = [json.loads(encode(event)) for event in desk(3, tasks=80)]
    best = json.loads(musterd("compare", events(*records), *FEW, "--json").out)["best_fixed_roster"]
    start = next(place for place, record in enumerate(records) if record["type"] == "task")
    records[start:start] = [{"type": "hire", "id": name} for name in best["roster"]]
    replayed = musterd("replay", events(*records), "--staffing", "always-outsource").out.splitlines()
    assert best["roster"]
    assert best["cost"] == pytest.approx(sum(sum(json.loads(line)["cost"].values()) for line in replayed))


def test_the_table_says_when_the_bound_ignores_a_constraint():
    file = events(
        {"type": "worker", "id": 1, "skills": ["a"], "outsourcing_fee": 5},
        {"id": 1, "skills": ["a"], "headcount": {"a": 2}},
    )
    assert "The bounds ignore: headcounts." in musterd("compare", file, *FEW).out


def test_bad_records_are_named_once_by_line_and_the_rest_is_compared():
    task = {"id": "t", "skills": ["SQL"]}
    done = musterd("compare", events(task, {"id": "u"}, task), *WORKERS, "--json")
    assert done.code == 3
    assert re.findall(r"rejected: events.jsonl, line (\d)", done.err) == ["2", "3"]
    assert json.loads(done.out)["tasks"] == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (EXAMPLE[:1], "give --workers FILE"),
        (["events.jsonl", *WORKERS], "holds no tasks"),
        ([*EXAMPLE, "--staffing", "everyone"], "choose among adaptive"),
        ([*EXAMPLE, "--html", "absent/report.html"], "a folder that exists"),
        (["events.jsonl", *WORKERS, "--html", "events.jsonl"], "would be lost"),
    ],
)
def test_wrong_usage_is_refused_before_any_run(arguments, words):
    events()
    done = musterd("compare", *arguments)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_a_stream_that_nobody_can_staff_still_gets_a_report():
    done = musterd("compare", events({"id": 1, "skills": ["welding"]}), *WORKERS, *FEW, "--html", "r.html")
    assert done.code == 0
    assert "Nothing was paid" in done.out
    assert "welding" in Path("r.html").read_text()


def test_in_a_browser_the_report_needs_no_other_file_and_users_text_stays_text():
    hired = {
        "type": "worker",
        "id": MARKUP,
        "skills": ["SQL"],
        "outsourcing_fee": 99,
        "hiring_fee": 1,
        "salary": 0,
    }
    file = events(hired, *({"id": n, "skills": ["SQL", MARKUP]} for n in range(30)))
    assert musterd("compare", file, *WORKERS, "--html", "report.html").code == 0
    with chromium() as browser:
        page, requests = browser.new_page(viewport={"width": 390, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := Path("report.html").absolute().as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert page.locator("h2").all_inner_texts() == [
            "Cumulative cost",
            "Best fixed roster",
            "Cost by kind",
            "Roster over time",
            "Load by team rule",
            "Skills most often uncovered",
        ]
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        assert page.locator(".skills th").all_inner_texts() == [MARKUP]
        assert page.locator(".members").all_inner_texts() == [f"Best fixed roster (1): {MARKUP}."]
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
