"""The figures against sums by hand, the made-up desk's truth, and an independent queue."""

import json
import random
import statistics
from collections import Counter

import numpy as np
import pytest

from musterd.backtest.spans import HOUR, by_hour_of_week, common, hour_of_week, joined
from tests.backtest import made_up
from tests.backtest.made_up import table, when
from tests.backtest.running import EXAMPLE, SHARED_LOG, assumed, backtest
from tests.cli.in_process import musterd
from tests.desks import poisson_calls

CALLS = "Call ID", "Queue", "Created", "Answered", "Resolved", "Agent"


@pytest.fixture(scope="module")
def example():
    return json.loads(musterd("backtest", EXAMPLE, "--json").out)


def test_the_example_is_the_made_up_desk():
    assert EXAMPLE.read_text() == made_up.export(made_up.chats())


def test_the_actual_figures_are_those_of_the_log(example):
    chats = made_up.chats()
    served = [chat for chat in chats if chat.agent]
    waits = sorted(chat.start - chat.arrival for chat in served)
    actual = example["actual"]
    assert (example["tasks"], example["workers"]) == (len(served), len(made_up.AGENTS))
    assert example["left_out"] == {"nobody took it": len(chats) - len(served)}
    assert actual["mean_wait"] == pytest.approx(statistics.mean(waits), abs=1e-4)
    assert actual["p90_wait"] == np.quantile(waits, 0.9, method="inverted_cdf")
    assert actual["service_level"] == pytest.approx(sum(wait <= 20 for wait in waits) / len(waits), abs=1e-4)
    assert actual["max_load"] == max(Counter(chat.agent for chat in served).values())
    assert actual["cost"] is None


def test_each_skill_and_hour_has_its_own_figures(example):
    served = [chat for chat in made_up.chats() if chat.agent]
    for parts, key in (
        ("by_skill", lambda chat: chat.skill),
        ("by_hour", lambda chat: str(chat.arrival // 3_600)),
    ):
        assert {name: part["tasks"] for name, part in example[parts].items()} == Counter(map(key, served))
        for name, part in example[parts].items():
            own = [chat for chat in served if key(chat) == name]
            mean = statistics.mean(chat.start - chat.arrival for chat in own)
            assert part["actual"]["mean_wait"] == pytest.approx(mean, abs=1e-4)
            assert part["actual"]["max_load"] == max(Counter(chat.agent for chat in own).values())


@pytest.mark.parametrize("seed", range(3))
def test_the_baseline_comes_near_a_desk_that_is_a_plain_queue(tmp_path, seed):
    found = backtest(tmp_path, made_up.export(made_up.chats(seed, days=10)))
    assert found["baseline"]["mean_wait"] == pytest.approx(found["actual"]["mean_wait"], rel=0.15)
    assert found["baseline"]["service_level"] == pytest.approx(found["actual"]["service_level"], abs=0.04)
    assert assumed(found, "people need 20 s to wrap up")


def test_the_baseline_is_the_queue_of_kiefer_and_wolfowitz(tmp_path):
    calls, free, waits = poisson_calls(600, erlangs=2.4, seed=3), [0, 0, 0], []
    for call in calls:
        start = max(call.arrival, min(free))
        free[free.index(min(free))] = start + call.service
        waits.append((start - call.arrival) / 1000)
    rows = [(n, "x", when(call.arrival / 1000), call.service / 1000) for n, call in enumerate(calls)]
    rows.append((len(calls), "x", when(max(free) / 1000), 1))
    roster = table(("ID", "Skills", "Capacity", "Shifts"), [(n, "x", 1, "00:00-24:00") for n in "abc"])
    found = backtest(tmp_path, table(("ID", "Skills", "Created", "Duration"), rows), roster=roster)
    assert found["actual"]["mean_wait"] is None
    for run in ("baseline", "replayed"):
        assert found[run]["mean_wait"] == pytest.approx(sum(waits) / len(rows), abs=1e-3)
        assert found[run]["mean_wait"] > 10


def test_load_and_occupancy_by_hand(tmp_path):
    # Both are there for the same hour, in which a has three quarters of the tasks.
    starts = {"a": [0, 600, 1200, 1800, 2400, 3300], "b": [0, 3300]}
    rows = [(f"{who}{t}", who, when(t), when(t), when(t + 300), who) for who in starts for t in starts[who]]
    roster = table(("ID", "Skills", "Shifts"), [(who, who, "Mon 00:00-01:00") for who in starts])
    actual = backtest(tmp_path, table(CALLS, rows), roster=roster)["actual"]
    assert (actual["max_load"], actual["load_spread"]) == (6, 0.25)
    assert actual["occupancy"] == pytest.approx(8 * 300 / 7_200, abs=1e-4)


def test_costs_are_the_rosters_fees_and_salaries(tmp_path):
    who = ["own", "agency", "agency", "agency"]
    rows = [(n, "x", when(n * 3_600), when(n * 3_600), when(n * 3_600 + 1_800), who[n]) for n in range(4)]
    roster = table(
        ("ID", "Skills", "Salary", "Rate", "Capacity", "Shifts", "Pinned"),
        [("own", "x", 20, "", 1, "Mon 00:00-03:00", "yes"), ("agency", "x", "", 50, "", "", "yes")],
    )
    found = backtest(tmp_path, table(CALLS, rows), "--set", "salary_period=1h", roster=roster)
    assert [found[run]["cost"] for run in ("actual", "baseline", "replayed")] == [60 + 150, 60 + 50, 60 + 50]
    assert sum(part["replayed"]["cost"] for part in found["by_hour"].values()) == pytest.approx(110)


def test_hours_are_those_of_the_logs_own_clock(tmp_path):
    rows = [(1, "x", *["2026-03-03T00:30:00+09:00"] * 2, "2026-03-03T00:40:00+09:00", "a")]
    assert list(backtest(tmp_path, table(CALLS, rows))["by_hour"]) == ["24"]


@pytest.mark.parametrize("seed", range(5))
def test_spans_against_sets_of_minutes(seed):
    draw, minute = random.Random(seed), 60_000
    some, others = (
        [(start, start + draw.randrange(1, 900)) for start in draw.sample(range(30_000), 30)] for _ in "ab"
    )

    def minutes(spans):
        return {each for span in spans for each in range(*span)}

    assert minutes(common(joined(some), joined(others))) == minutes(some) & minutes(others)
    hours = Counter(hour_of_week(each * minute + 2 * HOUR) for span in some for each in range(*span))
    binned = by_hour_of_week([(start * minute, end * minute) for start, end in some], 2 * HOUR)
    assert binned.tolist() == [hours[hour] * minute for hour in range(168)]


@pytest.mark.skipif(not SHARED_LOG.exists(), reason="the bank's call log is not here")
def test_a_banks_calls():
    found = json.loads(musterd("backtest", SHARED_LOG, "--json").out)
    actual = found["actual"]
    assert (found["tasks"], found["workers"], actual["max_load"]) == (30_278, 33, 2_026)
    assert (round(actual["mean_wait"], 1), round(actual["service_level"], 3)) == (23.5, 0.759)
