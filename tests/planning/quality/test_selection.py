import csv
import itertools
import math
import random
import statistics
from collections import defaultdict

import numpy as np
import pytest

from musterd.planning.quality.guarantees import greedy_ratio
from musterd_schemas.events import Task
from musterd_schemas.quality import QualitySettings
from tests.planning.quality import twin
from tests.streams import stream


def optimum(scores, settings):
    teams = twin.teams(scores, settings.size if settings.cost == "cardinality" else None)
    return max(teams, key=lambda team: twin.profit(team, settings))


@pytest.mark.parametrize("name", twin.SUBMODULAR)
@pytest.mark.parametrize("cost", ["linear", "quadratic"])
def test_greedy_keeps_theorem_1_and_reports_no_more_than_it(name, cost):
    for seed in range(12):
        scores, alone = twin.random_histories(seed), QualitySettings(**twin.SUBMODULAR[name])
        price = max(twin.utility([own], alone) for own in scores) * random.Random(seed).uniform(0.03, 0.6)
        settings = QualitySettings(**twin.SUBMODULAR[name], cost=cost, price=price)
        made, best = twin.choose(scores, settings), optimum(scores, settings)
        profit, most = twin.profit([scores[who] for who in made.team], settings), twin.profit(best, settings)
        spent = twin.utility(best, settings) - most
        promised = greedy_ratio(twin.utility(best, settings) / spent if spent else math.inf)
        assert made.figures["profit"] == pytest.approx(profit, rel=1e-5)
        assert profit >= promised * most
        assert made.guarantee.ratio <= promised + 1e-6 if most else made.guarantee.ratio is None


@pytest.mark.parametrize("name", twin.SUBMODULAR)
def test_every_guarantee_reported_at_a_fixed_size_holds(name):
    for seed, size in itertools.product(range(10), (2, 3)):
        scores, sized = twin.random_histories(seed), twin.SUBMODULAR[name] | {"size": size}
        most = twin.utility(optimum(scores, QualitySettings(**sized)), QualitySettings(**sized))
        for method in ("greedy", "mean", "quantile", "replication"):
            settings = QualitySettings(**sized, method=method)
            made = twin.choose(scores, settings)
            assert len(made.team) == size or (method == "greedy" and len(made.team) < size)
            assert (
                twin.utility([scores[who] for who in made.team], settings)
                >= (made.guarantee.ratio or 0) * most
            )


@pytest.mark.parametrize(
    ("settings", "ratio"),
    [
        ({"size": 2}, 0.75),
        ({"production": "top"}, 19 / 27),
        ({"method": "replication", "production": "success"}, 1 / 9),
        ({"method": "replication", "production": "top"}, None),
        ({"method": "mean"}, 1 / 3),
        ({"method": "mean", "production": "ces", "size": 4}, 1 / 2),
        ({"method": "mean", "production": "success"}, None),
        ({"method": "quantile"}, (1 - 1 / math.e) / (3 - 1 / math.e)),
        ({"method": "quantile", "quantile": 0.1}, None),
        ({"method": "quantile", "production": "ces", "ces_power": 1.2, "size": 5}, None),
        ({"production": "ces", "ces_power": 0.5}, None),
        ({"production": "total", "total_power": 2.0, "cost": "linear"}, None),
    ],
)
def test_a_guarantee_is_reported_only_under_the_papers_conditions(settings, ratio):
    assert twin.choose(
        twin.random_histories(0), QualitySettings(**settings)
    ).guarantee.ratio == pytest.approx(ratio)


def test_skills_included_workers_caps_and_newcomers_void_the_guarantee():
    scores, settings = [[9.0], [1.0, 12.0], [1.0]], QualitySettings(size=2)
    assert twin.choose(scores, settings, ["x", "x", "y"], Task("t", ["x"])).guarantee.ratio == 0.75
    for task in (Task("t", ["x", "y"]), Task("t", [], include=["2"]), Task("t", [], max_team_size=1)):
        assert twin.choose(scores, settings, ["x", "x", "y"], task).guarantee.ratio is None
    assert twin.choose([*scores, []], settings).guarantee.ratio is None


def test_mean_scores_fail_on_the_papers_tight_case_and_replication_scores_do_not():
    scores = [[1.01]] * 4 + [[0.0] * 49 + [50.0]] * 4
    by_mean, by_replication = (
        twin.choose(scores, QualitySettings(size=4, method=method)).figures["utility"]
        for method in ("mean", "replication")
    )
    assert by_replication == pytest.approx(50 * (1 - 0.98**4))
    assert by_mean / by_replication == pytest.approx(1 / 4, rel=0.05)


def test_greedy_takes_nobody_who_does_not_pay():
    assert twin.choose([[3.0], [2.0]], QualitySettings(cost="linear", price=5.0)).team == []
    assert twin.choose([[3.0], [2.0]], QualitySettings(size=2)).team == [0]


def test_someone_without_scores_is_chosen_over_those_known_to_be_poor():
    assert twin.choose([[1.0], [], [9.0], [2.0]], QualitySettings(size=2, method="mean")).team == [2, 1]


@pytest.mark.parametrize("cost", ["cardinality", "linear"])
def test_a_team_that_must_cover_skills_is_near_the_best_that_does(cost):
    shares, settings = [], QualitySettings(cost=cost, size=3)
    for seed in range(40):
        rng, scores = random.Random(seed), twin.random_histories(seed, 8)
        skills = ["ab", "cd", "a"] + [rng.sample("abcd", rng.randint(1, 2)) for _ in range(5)]
        made = twin.choose(scores, settings, skills, Task("t", list("abcd"), headcount={"a": 2}))
        covering = [
            team
            for team in twin.teams(range(8), 5)
            if {skill for who in team for skill in skills[who]} == set("abcd")
            and sum("a" in skills[who] for who in team) > 1
        ]
        assert tuple(sorted(made.team)) in covering
        most = max(twin.profit([scores[who] for who in team], settings) for team in covering)
        shares.append(made.figures["profit"] / most if len(made.team) <= 3 or cost == "linear" else 0)
    assert statistics.mean(shares) >= 0.95


def section_6(scores, production, size, samples=300):
    """By test score, its share of the best team's utility in each random ten of the much-scored workers."""
    rng, shares = random.Random(size), defaultdict(list)
    levels = np.unique([0, *itertools.chain(*scores)])
    gaps = np.diff(levels)
    if production["production"] == "success":
        levels, gaps = np.array([production["pass_score"] - 0.5, 0]), np.ones(1)
    at_most = np.array([[np.mean(np.array(own) <= level) for level in levels[:-1]] for own in scores])
    for _ in range(samples):
        ten = rng.sample(range(len(scores)), 10)
        best = ((1 - at_most[list(itertools.combinations(ten, size)),].prod(axis=1)) @ gaps).max()
        for method in ("replication", "mean"):
            settings = QualitySettings(**production, size=size, method=method)
            team = [ten[who] for who in twin.choose([scores[who] for who in ten], settings).team]
            shares[method].append((1 - at_most[team].prod(axis=0)) @ gaps / best)
    return shares


@pytest.fixture(scope="module")
def math_scores():
    scores = defaultdict(list)
    with (stream("math") / "scores.csv").open() as file:
        for row in csv.DictReader(file):
            scores[row["worker"]].append(float(row["score"]))
    return [own for own in scores.values() if len(own) >= 20]


@pytest.mark.parametrize("size", [2, 3, 5])
def test_for_best_shot_on_math_replication_is_near_optimal_and_the_mean_is_worse(math_scores, size):
    shares = section_6(math_scores, {"production": "best-shot"}, size)
    assert statistics.mean(shares["replication"]) >= 0.99
    assert statistics.mean(shares["replication"]) > statistics.mean(shares["mean"]) >= 0.95
    assert min(shares["replication"]) > min(shares["mean"])


@pytest.mark.parametrize("size", [2, 3, 5])
def test_for_success_on_math_replication_is_optimal_and_the_mean_is_not(math_scores, size):
    shares = section_6(math_scores, {"production": "success", "pass_score": 10.0}, size)
    assert min(shares["replication"]) == pytest.approx(1)
    assert min(shares["mean"]) < 0.95
