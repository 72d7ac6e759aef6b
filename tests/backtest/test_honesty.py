"""A replay gets no more than the log shows, and what the log cannot tell stays unknown."""

import csv
import json

import pytest

from tests.backtest import made_up
from tests.backtest.made_up import table, when
from tests.backtest.running import EXAMPLE, assumed, backtest, run
from tests.cli.in_process import musterd

CALLS = "Call ID", "Queue", "Created", "Answered", "Resolved", "Agent"
HOUR, DAY = 3_600, 86_400
REPLAYS = "baseline", "replayed"


def calls(*rows):
    """Each has an arrival, a start, a length and an agent."""
    return table(
        CALLS,
        [(n, "x", when(t), when(s), when(s + length), who) for n, (t, s, length, who) in enumerate(rows)],
    )


def test_a_task_of_the_night_waits_for_the_morning(tmp_path):
    days = [(day * DAY + 3 * HOUR, day * DAY + 9 * HOUR, 600, "a") for day in range(3)]
    found = backtest(tmp_path, calls(*days))
    assert [found[each]["mean_wait"] for each in ("actual", *REPLAYS)] == [6 * HOUR] * 3


def test_work_is_not_shared_with_somebody_on_another_shift(tmp_path):
    early = [(9 * HOUR + 600 * n,) * 2 + (300, "early") for n in range(12)]
    late = [(20 * HOUR + 600 * n,) * 2 + (300, "late") for n in range(2)]
    found = backtest(tmp_path, calls(*early, *late))
    assert [found[each]["max_load"] for each in REPLAYS] == [12, 12]


def test_work_is_shared_with_somebody_who_was_there(tmp_path):
    own = [(100 * n, 100 * n, 50, "b" if n in (0, 15) else "a") for n in range(16)]
    found = backtest(tmp_path, calls(*own))
    # musterd levels a with b on arrival, so b's first call is not made up for.
    assert [found[each]["max_load"] for each in ("actual", *REPLAYS)] == [14, 9, 9]


def test_whoever_lets_a_call_ring_is_on_a_break(tmp_path):
    prompt = [(100 * n, 100 * n, 50, "a") for n in range(10)]
    found = backtest(tmp_path, calls(*prompt, (1_000, 1_550, 50, "a")))
    assert [found[each]["mean_wait"] for each in ("actual", *REPLAYS)] == [50] * 3
    assert assumed(found, "1 break")


def test_nobody_goes_home_on_a_task_that_they_really_took(tmp_path):
    # The plain queue gives the long call to b, who must then stay for the one that only b can take.
    rows = [
        (1, "x", when(0), when(0), when(25), "b"),
        (2, "x", when(20), when(20), when(30), "a"),
        (3, "x", when(40), when(40), when(640), "a"),
        (4, "y", when(50), when(50), when(60), "b"),
        (5, "y", when(DAY - 5), when(DAY), when(DAY + 10), "b"),
    ]
    found = backtest(tmp_path, table(CALLS, rows))
    assert found["baseline"]["mean_wait"] == (640 - 50 + 5) / 5
    assert assumed(found, "stays up to 30 min longer")


def test_time_to_resolution_is_not_taken_for_handling_time(tmp_path):
    log = made_up.export(made_up.chats(days=1), without=["First reply at"])
    found = backtest(tmp_path, log)
    for each in ("actual", *REPLAYS):
        assert (found[each]["mean_wait"], found[each]["occupancy"]) == (None, None)
        assert found[each]["max_load"] > 0
    assert assumed(found, "which is not handling time")
    told = backtest(tmp_path, log, "--handling", "8m")
    assert (told["actual"]["mean_wait"], told["replayed"]["mean_wait"] > 0) == (None, True)
    assert "no real waits to check" in run(tmp_path, log, "--handling", "8m").out


def test_tickets_that_stay_open_for_days_show_presence_only_at_their_ends(tmp_path):
    held = [(n * DAY + 2 * HOUR, n * DAY + 9 * HOUR, 3 * DAY, "a") for n in range(6)]
    found = backtest(tmp_path, calls(*held))
    assert (found["replayed"]["mean_wait"], found["replayed"]["occupancy"]) == (7 * HOUR, None)
    assert assumed(found, "is not handling time")
    assert assumed(found, "People hold 3 tasks at once")


def test_without_ends_the_actual_waits_stand_alone(tmp_path):
    found = backtest(tmp_path, made_up.export(made_up.chats(days=1), without=["Solved at"]))
    assert [found[each]["mean_wait"] is None for each in ("actual", *REPLAYS)] == [False, True, True]


def test_a_log_without_names_has_seats_and_no_loads(tmp_path):
    found = backtest(tmp_path, made_up.export(made_up.chats(days=1), without=["Assignee"]))
    assert 1 < found["workers"] <= len(made_up.AGENTS)
    assert [found[each]["max_load"] for each in ("actual", *REPLAYS)] == [None] * 3
    assert found["replayed"]["mean_wait"] is not None


def test_seats_for_tickets_that_lie_open_for_days_tell_no_waits(tmp_path):
    held = [(n, "x", when(n * DAY), when(n * DAY + HOUR), when((n + 3) * DAY)) for n in range(6)]
    found = backtest(tmp_path, table(CALLS[:-1], held))
    assert [found[each]["mean_wait"] for each in ("actual", *REPLAYS)] == [HOUR, None, None]


def test_whoever_plans_with_a_hopeful_model_is_told(tmp_path):
    slow = [(300 * n, 300 * n + 100 * (n % 3 > 0), 50, "a") for n in range(30)]
    done = run(tmp_path, calls(*slow), "--within", "20s", "--out-dir", tmp_path / "desk")
    assert "where the real desk started 33%, so a plan from these files will be too hopeful" in done.err


def test_a_log_that_tells_nothing_names_the_cure(tmp_path):
    done = run(tmp_path, made_up.export(made_up.chats(days=1), without=["Assignee", "First reply at"]))
    assert (done.code, "--column HEADING=assignee" in done.err) == (2, True)


def test_rows_that_are_left_out_are_counted_by_cause(tmp_path):
    sound = "x", when(0), when(5), when(60), "a"
    rows = [
        (1, *sound),
        (2, "x", when(0), "", "", ""),
        (3, "x", when(0), "", "", "a"),
        (4, "x", when(90), when(80), when(99), "a"),
        (5, "x", "", when(80), when(99), "a"),
        (6, "x", "1926-01-01 00:00", when(80), when(99), "a"),
        (7, "x", "soon", when(80), when(99), "a"),
        (8, "x", "later", when(80), when(99), "a"),
    ]
    done = run(tmp_path, table(CALLS, rows), "--json")
    found = json.loads(done.out)
    assert (done.code, found["tasks"]) == (3, 1)
    assert sorted(found["left_out"].values()) == [1, 1, 1, 1, 1, 2]
    assert "Most of the log is left out: 7 of 8 rows" in run(tmp_path, table(CALLS, rows)).out


def test_a_roster_overrides_people_skills_and_hours(tmp_path):
    log = calls(*[(8 * HOUR + 600 * n,) * 2 + (300, "A") for n in range(12)])
    roster = table(
        ("ID", "Skills", "Shifts"), [("a", "x", "Mon 08:00-12:00"), ("new", "x", "Mon 08:00-12:00")]
    )
    found = backtest(tmp_path, log, roster=roster)
    assert (found["workers"], found["actual"]["max_load"], found["replayed"]["max_load"]) == (2, 12, 6)
    assert not assumed(found, "The roster lacks")
    done = run(tmp_path, log, roster="ID,Skills\na,y\n")
    assert (done.code, "'x'" in done.err) == (2, True)


def test_somebody_who_is_only_on_the_roster_is_not_in_the_actual_figures(tmp_path):
    log = calls(*[(8 * HOUR + 600 * n,) * 2 + (600, "a") for n in range(12)])
    people = [(name, "x", 10, "Mon 08:00-10:00") for name in ("a", "new")]
    found = backtest(tmp_path, log, roster=table(("ID", "Skills", "Hourly wage", "Shifts"), people))
    figures = [[found[run][name] for name in ("occupancy", "cost")] for run in ("actual", "replayed")]
    assert figures == [[1, 20], [0.5, 40]]
    assert assumed(found, "The log does not show 'new'")


def test_one_persons_ticket_with_several_labels_stays_with_one_person(tmp_path):
    rows = [
        (1, "x", when(0), when(0), when(10), "b"),
        (2, "y", when(0), when(0), when(10), "c"),
        (3, "x|y", when(20), when(20), when(120), "a"),
        (4, "x|y", when(30), when(120), when(130), "a"),
        (5, "x", when(200), when(200), when(210), "b"),
        (6, "y", when(200), when(200), when(210), "c"),
    ]
    found = backtest(tmp_path, table(CALLS, rows))
    assert [found[each]["mean_wait"] for each in REPLAYS] == [15, 15]


def test_the_output_says_whose_gap_is_whose():
    out = musterd("backtest", EXAMPLE).out
    assert "the gap between the actual figures and this baseline is the model's" in out
    assert "Assumptions\n- " in out


@pytest.mark.parametrize("name", ["agent-1", '=a, "b"; c'])
def test_the_inferred_files_replay_to_the_same_figures(tmp_path, name):
    chats = [chat._replace(agent=chat.agent.replace("agent-1", name)) for chat in made_up.chats(days=2)]
    log = made_up.export(chats).replace("Billing", "Billing (2)")
    found = backtest(tmp_path, log, "--out-dir", desk := tmp_path / "desk")
    files = desk / "tasks.jsonl", "--workers", desk / "workers.csv", "--config", desk / "settings.toml"
    assert musterd("replay", *files, "--out", tmp_path / "out.csv").code == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert sum(row["status"] == "assigned" for row in rows) == found["tasks"] - found["replayed"]["unstarted"]
    waited = sum(float(row["waited"] or 0) for row in rows)
    assert waited / found["tasks"] == pytest.approx(found["replayed"]["mean_wait"], abs=1e-3)
    again = run(tmp_path, log, "--out-dir", desk)
    assert (again.code, "workers.csv exists" in again.err) == (2, True)
