import math
from itertools import product

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.low_girth import gaussian_by_sampling, threshold_by_enumeration
from tests.oracles import close
from tnsim import classical, graphs
from tnsim._reproduce.li import figure
from tnsim.classical import _threshold


def test_table_6_weighs_the_two_classes_of_c60_equally():
    graph = graphs.c60()
    labels = [label for _, _, label in graph.edges(data="class")]
    both = [labels.index(0), labels.index(1)]
    options = [{"variant": 1}, {"variant": 2}, {"variant": 3, "edge": both[0]}]
    found = [classical.gaussian(graph, 2, **option).by_edge[both].mean() for option in options]
    assert found == close([0.736, 0.734, 0.721], 1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_threshold_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(11, 10 + seed, seed=seed)
    thresholds = rng.integers(0, 4, size=seed % 4).tolist()
    weights = rng.uniform(0.5, 2, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    expected = weights * threshold_by_enumeration(graph, thresholds)
    assert classical.threshold(graph, thresholds).by_edge == close(expected)
    sampled = classical.threshold(graph, thresholds, samples=20_000, seed=seed)
    assert not sampled.exact
    assert sampled.value == close(expected.mean(), 4 * sampled.error)
    assert sampled.value == classical.threshold(graph, thresholds, samples=20_000, seed=seed).value


def test_standard_error_is_the_spread_of_the_values():
    runs = [classical.threshold(figure("5a"), [3, 2], samples=200, seed=s) for s in range(200)]
    spread = np.std([run.value for run in runs])
    assert np.mean([run.error for run in runs]) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("degree", range(1, 7))
def test_one_step_closed_form(degree):
    tree = graphs.biregular_tree(degree, degree)
    for limit in range(degree + 2):
        value = classical.threshold_one_step(degree, limit)
        assert value == close(classical.threshold(tree, [limit]).value)
        if degree / 2 < (tau := limit + 1) <= degree:  # Eq. 12.
            middle = sum(math.comb(degree - 1, i) for i in range(degree - tau + 1, tau))
            assert value == close(0.5 + math.comb(degree - 1, tau - 1) * middle / 4 ** (degree - 1))


def test_high_degree_is_sampled_and_searched():
    graph = nx.complete_bipartite_graph(40, 40)
    found = classical.threshold(graph, [22])
    assert not found.exact
    assert found.value == close(classical.threshold_one_step(40, 22), 4 * found.error)
    best = classical.best_threshold(graph, 2, samples=500)
    assert best.value > found.value + 10 * best.error


@pytest.mark.parametrize("variant", [1, 2, 3, 4])
def test_gaussian_equals_the_algorithm(variant):
    graph = nx.convert_node_labels_to_integers(graphs.lattice("3.4.6.4").torus(3, 3))
    graph.remove_node(20)
    expected = gaussian_by_sampling(graph, 2, variant, next(iter(graph.edges)), 100_000)
    found = classical.gaussian(graph, 2, variant=variant, edge=0 if variant > 2 else None)
    assert found.by_edge == close(expected, 7e-3)
    assert found.value == close(expected.mean(), 5e-4)


def test_gaussian_on_a_lone_edge_and_with_no_view():
    assert classical.gaussian(nx.path_graph(2), 10**9).value == close(1, 1e-15)
    assert classical.gaussian(figure("5a"), 0).value == close(0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: classical.threshold(g, 2), "must list"),
        (lambda g: classical.threshold(g, [1.5]), "whole number"),
        (lambda g: classical.threshold(g, [1], samples=1), "samples"),
        (lambda g: classical.threshold(nx.empty_graph(3), [1]), "no edges"),
        (lambda g: classical.gaussian(nx.Graph([(0, 1, {"weight": -1})]), 1), "negative"),
        (lambda g: classical.gaussian(g, 1, variant=3), "need edge"),
        (lambda g: classical.gaussian(g, 1, variant=5), "at most 4"),
        (lambda g: classical.gaussian(g, 1, variant=4, edge=5), "at most 4"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(tnsim.InputError, match=message):
        call(nx.cycle_graph(5))


@pytest.mark.parametrize("graph", [nx.wheel_graph(6), nx.gnm_random_graph(8, 12, seed=2)])
def test_search_finds_what_enumeration_finds(graph, monkeypatch):
    never = max(degree for _, degree in graph.degree)
    lists = product(range(never + 1), repeat=2)
    values = {pair: threshold_by_enumeration(graph, pair).mean() for pair in lists}
    assert classical.best_threshold(graph, 2).value == close(max(values.values()))
    monkeypatch.setattr(_threshold, "_SEARCH_WORK", 0)  # The local search finds a local optimum.
    found = classical.best_threshold(graph, 2)
    near = [pair for pair in values if np.abs(np.subtract(pair, found.thresholds)).sum() <= 1]
    assert found.value == close(max(values[pair] for pair in near))


@pytest.mark.parametrize("weight", [1e-15, 1])
def test_rules_ignore_scale_zero_edges_and_parallel_edges(weight):
    plain = nx.petersen_graph()
    padded = nx.MultiGraph([(u, v, {"weight": weight}) for u, v in plain.edges] * 2)
    padded.add_edges_from(nx.non_edges(plain), weight=0)
    for rule in (classical.gaussian, classical.best_threshold):
        assert rule(padded, 2).by_edge.sum() / (30 * weight) == close(rule(plain, 2).value)
