import random

import pytest

from musterd_schemas.errors import BadEvent, BadSnapshot
from musterd_state import links as module
from musterd_state.links import Links


def test_links_agree_with_a_plain_dict_and_a_restore_changes_nothing():
    rng, links, restored, plain = random.Random(0), Links(), Links(), {}
    for _ in range(1500):
        a, b = rng.sample("abcdefghij", 2)
        if rng.random() < 0.05:
            links.forget(a), restored.forget(a)
            plain = {pair: distance for pair, distance in plain.items() if a not in pair}
        else:
            distance = plain[frozenset((a, b))] = rng.choice([None, 0.0, 0.123456, 1e9])
            links.set(a, b, distance), restored.set(a, b, distance)
        plain = {pair: distance for pair, distance in plain.items() if distance is not None}
        assert {frozenset((a, b)): distance for a, b, distance in links} == plain
        assert links.nodes.keys() == set().union(*plain)
        assert links.dump() == restored.dump()
        restored = Links.load(restored.dump())
    assert max(links.nodes.values()) < 10


def test_a_link_to_oneself_is_refused():
    with pytest.raises(BadEvent, match="two different workers"):
        Links().set("a", "a", 1.0)


def test_at_the_limit_a_link_can_change_but_none_can_be_added(monkeypatch):
    monkeypatch.setattr(module, "LINKS_PER_POOL", 1)
    links = Links.load([("a", "b", 1.0)])
    links.set("b", "a", 2.0)
    with pytest.raises(BadEvent, match="limit of 1 links"):
        links.set("a", "c", 1.0)
    assert (links.dump(), set(links.nodes)) == ([("a", "b", 2.0)], {"a", "b"})


@pytest.mark.parametrize(
    "dumped", [None, [["a", "b"]], [["a", "a", 1]], [["a", "b", -1]], [["a", "b", float("nan")]]]
)
def test_damaged_links_are_refused(dumped):
    with pytest.raises(BadSnapshot):
        Links.load(dumped)
