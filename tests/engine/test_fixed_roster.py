"""Where the policy never hires, tasks take shortcuts. These must choose as the general way does."""

from random import Random

import pytest
from msgspec.structs import replace

from musterd.staffing import POLICIES
from tests.markets import decide, event, market, worker

LOAD_RULES = ["expload", "expload-paper", "size", "maxload", "sumload"]


def a_day(seed, asked):
    random, events = Random(seed), []
    for number in range(300):
        name, skills = f"w{random.randrange(12)}", random.sample("abcd", random.randint(1, 3))
        terms = {"capacity": random.choice([1, 1, 2, None]), "on_staff": random.random() < 0.3}
        moves = [
            worker(name, skills, random.choice([10, 10, 11, 20]), **terms),
            event(random.choice(["worker_away", "worker_back", "worker_back", "hire", "fire"]), name),
            *[event("task", f"t{number}", skills=asked(skills), weight=random.choice([1, 1, 0.5]))] * 3,
            *[event("task_done", f"t{number - random.randint(1, 12)}")] * 3,
        ]
        events.append(random.choice(moves) if number > 12 else moves[0])
    return events


@pytest.mark.parametrize("rule", LOAD_RULES)
@pytest.mark.parametrize("staffing", ["always-outsource", "everyone"])
@pytest.mark.parametrize(("load", "fairness"), [("total", 0), ("open", 0), ("total", 10)])
def test_one_skills_kernel_chooses_as_the_policy_and_the_rule_do(rule, staffing, load, fairness):
    """Naming the skill twice sends a task through their kernels."""
    settings = {"team": rule, "staffing": staffing, "load": load, "fairness_percent": fairness}
    for seed in range(3):
        records = decide(a_day(seed, lambda skills: skills[:1]), **settings)
        assert records == decide(a_day(seed, lambda skills: skills[:1] * 2), **settings)
        assert sum(bool(getattr(record, "team", None)) for record in records) > 20


@pytest.mark.parametrize("rule", LOAD_RULES)
@pytest.mark.parametrize("seed", range(3))
def test_a_kept_job_chooses_as_a_fresh_one_does(rule, seed, monkeypatch):
    events = a_day(seed, lambda skills: skills)
    # A larger pool outgrows the working arrays that both share, while jobs are kept.
    events[150:150] = [replace(one, pool="large") for part in market(seed, workers=70) for one in part]
    events.insert(220, event("configure", settings={"fairness_percent": 10}))
    records = decide(events, team=rule, staffing="always-outsource")
    monkeypatch.setattr(POLICIES["always-outsource"], "hires", True)
    assert records == decide(events, team=rule, staffing="always-outsource")
    assert sum(len(getattr(record, "team", ())) > 1 and record.pool != "large" for record in records) > 5
