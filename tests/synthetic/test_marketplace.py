import csv
import itertools
import json
import random
import statistics
import subprocess
import sys

import pytest

from musterd.synthetic.marketplace import generate
from musterd_schemas.values import skill_key

# Table 2 of "Online Team Formation with Outsourcing": skills, workers, tasks, distinct tasks, their mean
# similarity, then the mean and median skills of a worker and of a task.
TABLE = {
    "freelancer": (175, 1_211, 992, 600, 0.045, (1.45, 1), (2.86, 3)),
    "guru": (1_639, 6_119, 3_194, 2_939, 0.018, (13.07, 10), (5.24, 4)),
    "upwork": (2_335, 18_000, 50_000, 50_000, 0.095, (6.29, 6), (41.88, 41)),
}


def jaccard(one, other):
    return len(one & other) / len(one | other)


def skill_sets(events):
    return [frozenset(map(skill_key, event.skills)) for event in events]


def musterd(*arguments):
    return subprocess.run([sys.executable, "-m", "musterd", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("size", TABLE)
def test_a_marketplace_has_the_shape_of_the_papers(size):
    skills, workers, tasks, distinct, similarity, per_worker, per_task = TABLE[size]
    held, needed = map(skill_sets, generate(size))
    assert (len(held), len(needed), len(set(needed))) == (workers, tasks, distinct)
    for sets, (mean, median) in ((held, per_worker), (needed, per_task)):
        assert len(frozenset().union(*sets)) == skills
        assert statistics.fmean(map(len, sets)) == pytest.approx(mean, rel=0.03)
        assert statistics.median(map(len, sets)) == median
    pairs = random.Random(0)
    measured = statistics.fmean(jaccard(*pairs.sample(needed, 2)) for _ in range(10_000))
    assert measured == pytest.approx(similarity, rel=0.2)


@pytest.mark.parametrize(("hiring", "least", "most"), [("low", 8, 16), ("high", 40, 80)])
def test_fees_are_the_papers_multiples_of_the_rate(hiring, least, most):
    workers, _ = generate(hiring=hiring)
    factors = [worker.hiring_fee / worker.outsourcing_fee for worker in workers]
    assert least <= min(factors) < least * 1.02
    assert most * 0.98 < max(factors) <= most
    assert all(worker.salary == pytest.approx(worker.outsourcing_fee / 10) for worker in workers)


def test_without_salaries_all_else_is_the_same():
    paid, unpaid = generate()[0], generate(salaries=False)[0]
    assert {worker.salary for worker in unpaid} == {0}
    assert [(w.skills, w.hiring_fee) for w in paid] == [(w.skills, w.hiring_fee) for w in unpaid]


@pytest.mark.parametrize("size", TABLE)
def test_with_locality_0_every_task_is_like_the_pivot(size):
    for seed in range(3):
        pivot, *others = skill_sets(generate(size, seed, tasks=100, workers=1, locality=0)[1])
        assert all(jaccard(pivot, task) > 0.5 for task in others)


@pytest.mark.parametrize("size", ["guru", "upwork"])
@pytest.mark.parametrize("locality", [0.01, 0.1])
def test_locality_is_the_chance_of_a_new_pivot(size, locality):
    tasks = skill_sets(generate(size, tasks=10_000, workers=1, locality=locality)[1])
    pivot, changes = tasks[0], 0
    for task in tasks:
        if jaccard(pivot, task) <= 0.5:
            pivot, changes = task, changes + 1
    assert changes / len(tasks) == pytest.approx(locality, rel=0.25)


@pytest.mark.parametrize("size", TABLE)
def test_an_endless_stream_is_lazy_and_starts_like_a_short_one_for_any_workforce(size):
    endless = generate(size, tasks=10**15, workers=3)[1]
    assert list(itertools.islice(endless, 50)) == list(generate(size, tasks=50, workers=40)[1])


def test_generate_writes_the_marketplace_of_its_seed(tmp_path):
    assert musterd("generate", tmp_path / "new", "--seed", "7", "--locality", "0.1").returncode == 0
    workers, tasks = generate(seed=7, locality=0.1)
    rows = csv.DictReader((tmp_path / "new/workers.csv").read_text().splitlines())
    assert [(row["id"], row["skills"].split("|"), float(row["hiring_fee"])) for row in rows] == [
        (worker.id, worker.skills, worker.hiring_fee) for worker in workers
    ]
    lines = (tmp_path / "new/tasks.jsonl").read_text().splitlines()
    assert [json.loads(line)["skills"] for line in lines] == [task.skills for task in tasks]
    assert workers != generate(seed=8)[0]


def test_generate_replaces_a_file_only_when_told_to(tmp_path):
    (tmp_path / "workers.csv").write_text("mine")
    refused = musterd("generate", tmp_path)
    assert (refused.returncode, (tmp_path / "workers.csv").read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    assert musterd("generate", tmp_path, "--force").returncode == 0


def test_generate_refuses_a_locality_that_is_no_chance(tmp_path):
    refused = musterd("generate", tmp_path, "--locality", "nan")
    assert refused.returncode == 2
    assert "from 0 to 1" in refused.stderr
