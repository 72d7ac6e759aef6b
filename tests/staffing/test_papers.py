import pytest
from msgspec.structs import replace

from tests.markets import decide, market, task, team, total, worker
from tests.papers import Market

PUBLISHED = ["tfo", "lumpsum", "tfo-heuristic", "lumpsum-heuristic", "always-hire", "always-outsource"]
RULES = ["expload", "expload-paper", "size", "maxload", "sumload"]


def assert_agrees(workers, tasks, staffing, rule, seed=0):
    plain = Market(workers, staffing, rule, seed)
    records = decide(workers, tasks, staffing=staffing, team=rule, seed=seed, cover="greedy")
    assert [(r.fired, r.hired, team(r)) for r in records] == [plain.staff(one) for one in tasks]
    return records


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("staffing", [*PUBLISHED, "everyone"])
def test_kernels_decide_as_the_plain_transcription(staffing, rule):
    for seed in range(3):
        records = assert_agrees(*market(seed, tasks=250, unknown=1), staffing, rule, seed)
        assert any(record.hired for record in records) == (staffing not in ("always-outsource", "everyone"))
        assert any(record.fired for record in records) == staffing.startswith("tfo")


@pytest.mark.parametrize("staffing", [*PUBLISHED, "everyone"])
def test_they_agree_on_tasks_of_more_than_64_skills(staffing):
    workers, tasks = market(7, workers=60, tasks=12, skills=200, per_worker=30, per_task=190)
    assert max(len(one.skills) for one in tasks) > 128
    assert_agrees(workers, tasks, staffing, "expload")


@pytest.mark.parametrize("staffing", PUBLISHED)
def test_they_agree_where_fees_and_salaries_are_zero(staffing):
    workers, tasks = market(11)
    for place, field in enumerate(["outsourcing_fee", "hiring_fee", "salary"] * 3):
        workers[place] = replace(workers[place], **{field: 0.0})
    assert_agrees(workers, tasks, staffing, "expload")


def test_the_heuristic_pays_dearly_for_the_two_workers_of_section_3_1_and_the_primal_dual_does_not():
    dear = 5_000
    workers = [worker("one", "a", 10, dear, 0), worker("two", "a", 10.01, 11, 0)]
    tasks = [task(f"t{number}", "a") for number in range(1_000)]
    assert total(decide(workers, tasks, staffing="lumpsum-heuristic")) >= 2 * dear - 10
    for seed in range(20):
        assert total(decide(workers, tasks, staffing="lumpsum", seed=seed)) <= 5 * 11


def test_fees_fifteen_orders_of_magnitude_apart_do_not_stall_the_update():
    workers = [worker("cheap", "b", 0.000001, 0.000001, 0), worker("dear", "a", 1e9, 1e9, 1e9)]
    records = decide(workers, [task(f"t{number}", "a b") for number in range(20)], staffing="tfo")
    assert all(sorted(team(record)) == ["cheap", "dear"] for record in records)


def test_the_seed_changes_the_rounding():
    workers, tasks = market(1)
    assert len({total(decide(workers, tasks, staffing="tfo", seed=seed)) for seed in range(5)}) > 1
