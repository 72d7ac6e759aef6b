from collections import Counter

import pytest

from tests.markets import decide, engine, event, task, team, worker

EXPLOADS = ["expload", "expload-paper"]


def max_load(workers, tasks, rule):
    return max(
        Counter(name for record in decide(workers, tasks, team=rule) for name in team(record)).values()
    )


@pytest.mark.parametrize("rule", EXPLOADS)
def test_fact_1_size_overloads_the_all_rounder(rule):
    count = 100
    skills = [f"s{number}" for number in range(2 * count)]
    workers = [*(worker(skill, skill) for skill in skills), worker("all", skills)]
    tasks = [task(f"t{number}", f"s{2 * number} s{2 * number + 1}") for number in range(count)]
    assert max_load(workers, tasks, "size") == count
    assert max_load(workers, tasks, rule) <= 2


@pytest.mark.parametrize("rule", EXPLOADS)
def test_fact_2_maxload_calls_up_everybody_to_spare_one(rule):
    count = 30
    others = [[other for other in range(count) if other != one] for one in range(count)]
    workers = [
        worker(f"w{one}", [skill for other in others[one] for skill in (f"{one}.{other}", f"{other}.{one}")])
        for one in range(count)
    ]
    tasks = [
        task(f"t{one}{copy}", " ".join(f"{one}.{other}" for other in others[one]))
        for one in range(count)
        for copy in "ab"
    ]
    assert max_load(workers, tasks, "maxload") == count
    assert max_load(workers, tasks, rule) <= 6  # the optimum is 2


@pytest.mark.parametrize("rule", EXPLOADS)
def test_fact_3_sumload_prefers_one_busy_person_to_many_idle_ones(rule):
    count = 30
    groups = [[f"{size}.{place}" for place in range(size)] for size in range(2, count + 1)]
    names = [name for group in groups for name in group]
    workers = [worker("all", ["own", *names]), *(worker(name, [name, f"own {name}"]) for name in names)]
    first = task("first", "own")
    first.skills += [f"own {name}" for name in names]
    tasks = [first, *(task(f"t{len(group)}", " ".join(group)) for group in groups)]
    assert max_load(workers, tasks, "sumload") == count
    assert max_load(workers, tasks, rule) <= 5  # the optimum is 2


@pytest.mark.parametrize("rule", [*EXPLOADS, "maxload", "sumload", "size"])
@pytest.mark.parametrize("arrival", ["joins", "comes back"])
def test_a_newcomer_gets_a_fair_share_and_not_every_task(rule, arrival):
    pool = engine(team=rule)
    pool.apply([worker("a", "x"), worker("b", "x")])
    if arrival == "comes back":
        pool.apply([worker("new", "x"), event("worker_away", "new")])
    pool.apply([task(f"early{number}", "x") for number in range(600)])
    pool.apply([worker("new", "x") if arrival == "joins" else event("worker_back", "new")])
    late = pool.apply([task(f"late{number}", "x") for number in range(30)])
    assert Counter(team(record)[0] for record in late) == {"a": 10, "b": 10, "new": 10}


def test_huge_loads_do_not_overflow_the_exponent():
    workers = [worker(name, "x") for name in "abc"]
    records = decide(workers, [task(f"t{number}", "x", weight=1e6) for number in range(300)])
    assert Counter(team(record)[0] for record in records) == {"a": 100, "b": 100, "c": 100}


def test_equally_cheap_freelancers_share_the_work():
    workers = [worker("a", "x", 10), worker("b", "x", 10), worker("c", "x", 10.5)]
    records = decide(workers, [task(f"t{number}", "x") for number in range(10)], staffing="always-outsource")
    assert Counter(team(record)[0] for record in records) == {"a": 5, "b": 5}


@pytest.mark.parametrize("staffing", ["always-outsource", "adaptive", "tfo", "lumpsum-heuristic"])
def test_fairness_percent_pays_up_to_that_much_more_for_the_less_loaded(staffing):
    workers = [worker(name, "x", fee, 1e6, 1e3) for name, fee in (("a", 10), ("b", 11), ("c", 13))]
    tasks = [task(f"t{number}", "x") for number in range(20)]
    records = decide(workers, tasks, staffing=staffing, fairness_percent=10)
    assert Counter(team(record)[0] for record in records) == {"a": 10, "b": 10}
