import random

import pytest

from musterd.planning.quality.histories import LEVELS, gather
from musterd.planning.quality.production import utility
from musterd_schemas.quality import QualitySettings
from tests.planning.quality import twin

EVERY = twin.SUBMODULAR | twin.CONVEX


@pytest.mark.parametrize("name", EVERY)
def test_values_gains_and_replication_scores_are_the_expectations(name):
    settings, close = (
        QualitySettings(**EVERY[name]),
        {"rel": 0.03 if name in twin.CONVEX else 1e-6, "abs": 1e-6},
    )
    for seed in range(5):
        scores = twin.random_histories(seed, 4)
        team = utility(gather(scores), settings, seed)
        assert team.replicated(3) == pytest.approx(
            [twin.utility([own] * 3, settings) for own in scores], **close
        )
        for size in range(4):
            after = [twin.utility([*scores[:size], own], settings) for own in scores[size:]]
            assert team.value + team.gains()[size:] == pytest.approx(after, **close)
            team.add(size)
            assert team.value == pytest.approx(after[0], **close)


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("scores", [[[0.0], [0.0]], [[1e-6, 1e9], [0.0, 1.0]], [[1e-6], [2e-6]]])
def test_extreme_scores_neither_overflow_nor_vanish(name, scores):
    settings = QualitySettings(**EVERY[name])
    team = utility(gather(scores), settings, 0)
    team.add(0)
    team.add(1)
    assert team.value == pytest.approx(twin.utility(scores, settings), rel=0.03, abs=1e-12)


def test_the_quantile_score_counts_a_score_on_the_line_in_part():
    histories = gather([[4, 1, 3, 2], [5]])
    assert histories.mean_above(0.5) == pytest.approx([3.5, 5])
    assert histories.mean_above(0.625) == pytest.approx([(4 + 0.5 * 3) / 1.5, 5])
    assert histories.mean_above(0) == pytest.approx([2.5, 5])


def test_someone_without_scores_is_taken_to_be_like_the_others():
    histories = gather([[], [2, 4], [9], []])
    assert histories.mean(histories.levels) == pytest.approx([5, 3, 9, 5])


def test_very_many_distinct_scores_are_rounded_but_never_across_the_pass_score():
    rng = random.Random(0)
    scores = [[rng.uniform(10, 99) for _ in range(100)] for _ in range(50)] + [[50.019], [50.021]]
    histories = gather(scores, 50.02)
    assert histories.rounded
    assert len(histories.levels) <= LEVELS
    assert histories.mean(histories.levels) == pytest.approx(
        [sum(own) / len(own) for own in scores], rel=1e-3
    )
    passes = [sum(score >= 50.02 for score in own) / len(own) for own in scores]
    assert histories.mean(1.0 * (histories.levels >= 50.02)) == pytest.approx(passes)
