import pytest

from musterd_schemas import limits
from musterd_schemas.errors import BadEvent, BadSnapshot
from musterd_state.scores import Scores


def test_only_the_latest_scores_are_kept_and_they_survive_a_restore():
    scores = Scores()
    for score in range(10):
        scores.add("a", score, keep=3)
        scores.add("b", score, keep=3)
    scores.forget("b")
    assert Scores.load(scores.dump()).histories == {"a": [7, 8, 9]}


def test_at_the_limit_only_known_workers_are_scored(monkeypatch):
    monkeypatch.setattr(limits, "WORKERS_PER_POOL", 1)
    scores = Scores.load({"a": [1.0]})
    scores.add("a", 2.0, keep=5)
    with pytest.raises(BadEvent, match="limit of 1 scored workers"):
        scores.add("b", 1.0, keep=5)
    assert scores.histories == {"a": [1, 2]}


@pytest.mark.parametrize("dumped", [None, {"a": 1}, {"a": [-1]}, {"a": [float("inf")]}, {"": [1]}])
def test_damaged_scores_are_refused(dumped):
    with pytest.raises(BadSnapshot):
        Scores.load(dumped)
