"""The compiled bookkeeping of trees, against the same done with Python's sets."""

from itertools import combinations

import numpy as np
import pytest

from tests.contraction.networks import network_of, random_inputs, random_path
from tnsim._contraction.annealing import anneal
from tnsim._contraction.elimination import elimination_path
from tnsim._contraction.minimum_fill import _minimum_fill
from tnsim._contraction.trees import index_of, outline_of


def indices_of_nodes(inputs, path):
    """A node has the indices that its leaves share with the other leaves."""
    everything = set(range(len(inputs)))
    leaves_below = [{leaf} for leaf in range(len(inputs))]
    for first, second in path:
        leaves_below.append(leaves_below[first] | leaves_below[second])

    def indices(leaves):
        return {index for leaf in leaves for index in inputs[leaf]}

    return [indices(leaves) & indices(everything - leaves) for leaves in leaves_below]


def assert_is_tree(path):
    assert sorted(path.ravel()) == list(range(2 * len(path)))
    assert all(max(operands) <= len(path) + step for step, operands in enumerate(path))


@pytest.mark.parametrize("sliced", [(), (3, 0)])
@pytest.mark.parametrize("seed", range(5))
def test_outline_equals_counting_with_sets(seed, sliced):
    rng = np.random.default_rng(seed)
    inputs = random_inputs(rng, tensor_count=12, index_count=18)
    path = random_path(rng, len(inputs))
    outline = outline_of(network_of(inputs), path, sliced)

    nodes = [indices - set(sliced) for indices in indices_of_nodes(inputs, path)]
    results = nodes[len(inputs) :]
    involved = [nodes[first] | nodes[second] for first, second in path]
    costs = [
        2 ** len(both) + 2 * 2 ** len(kept) for both, kept in zip(involved, results, strict=True)
    ]
    for node, indices in enumerate(nodes):
        legs = outline.legs[outline.start[node] : outline.start[node + 1]]
        assert [index_of.py_func(leg) for leg in legs] == sorted(indices)
    assert outline.width == max(map(len, nodes))
    assert outline.work == sum(2 ** len(indices) for indices in involved)
    assert outline.cost == sum(costs)
    for index in set(range(18)) - set(sliced):
        steps = [step for step, indices in enumerate(involved) if index in indices]
        assert outline.summed_at[index] == steps[-1]
        assert outline.index_cost[index] == sum(costs[step] for step in steps)


@pytest.mark.parametrize("seed", range(3))
def test_each_index_eliminated_has_the_lowest_score(seed):
    rng = np.random.default_rng(seed)
    index_count = 70  # A set of these takes more than one word.
    inputs = random_inputs(rng, tensor_count=60, index_count=index_count)
    network = network_of(inputs)
    noise = rng.random(index_count)

    neighbours = {index: set() for index in range(index_count)}

    def connect(indices):
        for index in indices:
            neighbours[index] |= set(indices) - {index}

    def score(index):
        fill = sum(b not in neighbours[a] for a, b in combinations(neighbours[index], 2))
        return (1 + fill) * (1 + noise[index])

    for indices in inputs:
        connect(indices)
    for index in _minimum_fill(network.start, network.legs, noise):
        assert index == min(neighbours, key=score)
        clique = neighbours.pop(index)
        for other in clique:
            neighbours[other].remove(index)
        connect(clique)
    assert not neighbours
    assert_is_tree(elimination_path(network, noise))


def test_elimination_joins_a_disconnected_network():
    network = network_of([[0], [1, 2], [0], [2, 1], [3], [3]])
    assert_is_tree(elimination_path(network, np.zeros(4)))


def all_paths(unused, next_node):
    if len(unused) == 1:
        yield []
    for pair in combinations(unused, 2):
        rest = [node for node in unused if node not in pair]
        for path in all_paths([*rest, next_node], next_node + 1):
            yield [pair, *path]


@pytest.mark.parametrize("seed", range(5))
def test_annealing_finds_the_cheapest_of_all_small_trees(seed):
    rng = np.random.default_rng(seed)
    network = network_of(random_inputs(rng, tensor_count=5, index_count=8))
    cheapest = min(outline_of(network, np.array(path)).cost for path in all_paths(range(5), 5))
    start = random_path(rng, 5)
    found = anneal(start, outline_of(network, start), moves=2000, seed=seed)
    assert_is_tree(found)
    assert outline_of(network, found).cost == cheapest
