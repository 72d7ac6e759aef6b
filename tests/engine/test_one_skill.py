"""A task of one skill has a kernel of its own. Naming the skill twice sends it through the general ones."""

from random import Random

import pytest

from tests.markets import decide, event, worker

LOAD_RULES = ["expload", "expload-paper", "size", "maxload", "sumload"]


def a_day(seed, times):
    random, events = Random(seed), []
    for number in range(300):
        name, skills = f"w{random.randrange(12)}", random.sample("abcd", random.randint(1, 3))
        terms = {"capacity": random.choice([1, 1, 2, None]), "on_staff": random.random() < 0.3}
        moves = [
            worker(name, skills, random.choice([10, 10, 11, 20]), **terms),
            event(random.choice(["worker_away", "worker_back", "worker_back", "hire", "fire"]), name),
            *[event("task", f"t{number}", skills=skills[:1] * times, weight=random.choice([1, 1, 0.5]))] * 3,
            *[event("task_done", f"t{number - random.randint(1, 12)}")] * 3,
        ]
        events.append(random.choice(moves) if number > 12 else moves[0])
    return events


@pytest.mark.parametrize("rule", LOAD_RULES)
@pytest.mark.parametrize("staffing", ["always-outsource", "everyone"])
@pytest.mark.parametrize(("load", "fairness"), [("total", 0), ("open", 0), ("total", 10)])
def test_it_chooses_as_the_policy_and_the_rule_do(rule, staffing, load, fairness):
    settings = {"team": rule, "staffing": staffing, "load": load, "fairness_percent": fairness}
    for seed in range(3):
        records = decide(a_day(seed, times=1), **settings)
        assert records == decide(a_day(seed, times=2), **settings)
        assert sum(bool(getattr(record, "team", None)) for record in records) > 20
