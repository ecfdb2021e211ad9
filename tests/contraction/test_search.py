import cotengra
import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import assert_matches_state_vector
from tests.samples import weighted
from tnsim._circuit.experiment import experiment_of
from tnsim._circuit.ket.builder import build_ket
from tnsim._contraction import minimum_fill
from tnsim._contraction.search import Search
from tnsim._routes.cones.doubling import double
from tnsim._routes.cones.extract import extract_cones

GRAPH = weighted(nx.gnm_random_graph(9, 14, seed=1))
SMALL = tnsim.ansatz.qaoa(GRAPH, 2), tnsim.hamiltonians.maxcut(GRAPH)


@pytest.fixture(scope="module")
def network():
    graph = nx.random_regular_graph(3, 100, seed=1)
    ket = build_ket(experiment_of(tnsim.ansatz.qaoa(graph, 4), tnsim.hamiltonians.maxcut(graph)))
    return double(next(next(extract_cones(ket.wiring))).unpack())


def test_search_improves_and_cotengra_agrees_on_the_cost(network):
    found = Search(network)
    first = found.cost
    for _ in range(7):
        found.run_round()
    assert found.cost < first
    inputs = [[str(index) for index in legs] for legs in network.inputs()]
    sizes = {index: 2 for legs in inputs for index in legs}
    tree = cotengra.ContractionTree.from_path(
        inputs, [], sizes, ssa_path=found.path.tolist(), autocomplete=False
    )
    assert tree.is_complete()
    assert (found.work, found.width) == (tree.contraction_cost(), tree.contraction_width())


def test_search_is_reproducible(network):
    first, second = Search(network), Search(network)
    for found in (first, second):
        found.refine(uses=10)
    assert first.spent > 0
    np.testing.assert_array_equal(first.path, second.path)


def test_networks_too_large_for_elimination(monkeypatch):
    monkeypatch.setattr(minimum_fill, "_MOST_INDICES", 3)
    assert_matches_state_vector(*SMALL)


@pytest.mark.parametrize(
    "optimize",
    [
        "greedy",
        cotengra.RandomGreedyOptimizer(max_repeats=4, seed=1, parallel=False),
        cotengra.HyperOptimizer(["greedy"], max_repeats=2, optlib="random", parallel=False),
    ],
    ids=["preset", "random greedy", "hyper"],
)
def test_cotengra_optimisers(optimize):
    plan = assert_matches_state_vector(*SMALL, optimize=optimize).plan
    assert plan.work != tnsim.compile(*SMALL).plan.work


def test_unknown_optimiser():
    with pytest.raises(tnsim.InputError, match="cotengra cannot use optimize='fastest'"):
        tnsim.compile(*SMALL, optimize="fastest")
