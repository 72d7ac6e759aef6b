import random

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

from musterd.planning.social.graph import Network, distances_from
from musterd.planning.social.shape import describe
from musterd_state.links import Links


def random_links(seed, people, count):
    rng, links = random.Random(seed), Links()
    while len(links) < count:
        links.set(*(f"w{who}" for who in rng.sample(range(people), 2)), rng.randint(1, 3000) / 1000)
    return links


def chain(people):
    links, order = Links(), list(range(people - 1))
    random.Random(0).shuffle(order)
    for who in order:
        links.set(f"w{who}", f"w{who + 1}", 1 + who % 3)
    return links


def matrix(links):
    a, b, length = links.edges.T
    size = max(links.nodes.values()) + 1
    return coo_array((length.astype(float), (a.astype(np.int32), b.astype(np.int32))), (size, size)).tocsr()


def assert_agrees_with_scipy(network, links):
    network.follow(links)
    expected = csgraph.dijkstra(matrix(links), directed=False)
    for node in [*links.nodes.values()] * 2:
        found = network.graph.kept[distances_from(network.graph, node)]
        assert (found[:-1] == expected[node].astype(np.float32)).all()
        assert found[-1] >= network.beyond  # the node that stands for people without links
    assert network.beyond > expected[np.isfinite(expected)].max()


@pytest.mark.parametrize("links", [random_links(0, 60, 40), random_links(1, 60, 200), chain(150)])
def test_distances_are_exact_and_strangers_are_further_than_any_path(links):
    assert_agrees_with_scipy(Network(), links)


def test_distances_follow_edits():
    links, network = random_links(2, 30, 60), Network()
    for a, b, distance in list(links)[:10]:
        assert_agrees_with_scipy(network, links)
        links.set(a, b, None if distance > 1.5 else 0.001)
    links.forget("w3")
    links.set("new", "w4", 1.0)
    assert_agrees_with_scipy(network, links)


def test_the_stranger_distance_does_not_depend_on_the_order_of_the_links():
    links, one, other = random_links(3, 50, 60), Network(), Network()
    one.follow(links)
    other.follow(Links.load(links.dump()[::-1]))
    assert one.beyond == other.beyond


@pytest.mark.parametrize("people", [40, 20_000])
def test_no_all_pairs_matrix_is_kept(people):
    network = Network()
    network.follow(chain(people))
    assert len(network.graph.kept) <= people / 4
    assert network.graph.kept.nbytes <= 64 << 20


@pytest.mark.parametrize("seed", range(20))
def test_diameter_and_spanning_tree_are_those_of_the_teams_own_links(seed):
    links = random_links(seed, 10, 24)
    team = random.Random(seed).sample(sorted(links.nodes), 5)
    nodes = [links.nodes[member] for member in team]
    inside = matrix(links)[nodes][:, nodes] / 1e6
    expected = {"components": csgraph.connected_components(inside, directed=False)[0]}
    if expected["components"] == 1:
        expected["spanning_tree"] = csgraph.minimum_spanning_tree(inside).sum()
        expected["diameter"] = csgraph.dijkstra(inside, directed=False).max()
    assert describe(team, links) == pytest.approx(expected)
