"""The compiled search beside SciPy's, on random graphs."""

import numpy as np
import pytest

from dispatchdesk.roads.network.shortest_paths import ShortestPaths
from dispatchdesk.roads.routing.compiled_kernels import search
from dispatchdesk.roads.routing.kernels import Adjacency

NODES = 200


@pytest.fixture(params=range(10))
def graph(request):
    """Whole-numbered costs give many ties. Some edges are closed, and a seed is repeated."""
    random = np.random.default_rng(request.param)
    tail, head = random.integers(NODES, size=(2, 4 * NODES))
    cost = random.choice([1, 2, 3, 5, 8, np.inf], len(tail))
    return tail, head, cost, np.array([[0, 4.0], [1, 2.0], [0, 1.0]])


@pytest.mark.parametrize("limit", [0.0, 9.0, np.inf])
def test_without_a_guide_it_gives_scipys_costs(graph, limit):
    tail, head, cost, seeds = graph
    first, _, far_node, by_node = Adjacency.of(NODES, tail, head, cost)
    expected = ShortestPaths(NODES, tail, head, cost).within(seeds, limit)
    assert search(first, far_node, by_node, seeds, limit, None).tolist() == expected.tolist()


def test_uneven_bounds_still_give_the_least_cost_to_the_goal(graph):
    """Such bounds make the search return to nodes that it has already left."""
    tail, head, cost, seeds = graph
    first, _, far_node, by_node = Adjacency.of(NODES, tail, head, cost)
    expected = ShortestPaths(NODES, tail, head, cost).within(seeds, np.inf)
    backward, random = ShortestPaths(NODES, head, tail, cost), np.random.default_rng(0)
    for goal in range(2, NODES, 10):
        goals = np.array([[goal, 0.0]])
        bounds = backward.within(goals, np.inf).clip(0, 1e7) * random.integers(2, size=NODES)
        field = search(first, far_node, by_node, seeds, np.inf, (goals, bounds.reshape(-1, 1)))
        assert field[goal] == expected[goal]
