import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import close, exact, gradient
from tests.samples import random_circuit, random_observable
from tnsim.cones import truncation
from tnsim.hamiltonians import maxcut


def test_zero_local_two_rounds_is_equation_89():
    graph = nx.random_regular_graph(4, 20, seed=1)
    dag, theta = tnsim.graphs.bipolar_orientation(graph), [0.7, 0.5]
    (c1, c2), (s1, s2) = np.cos(theta), np.sin(theta)
    expected = []
    for edge in graph.edges:
        i, j = edge if dag.has_edge(*edge) else edge[::-1]
        first = s1 * c1 ** (dag.in_degree[j] - 1) * c2 ** (dag.out_degree[i] + dag.out_degree[j])
        expected.append((first + s2 * c2 ** (dag.out_degree[i] - 1) * c1**4) / 2)
    local = tnsim.k_local(tnsim.ansatz.zy(dag, 2), maxcut(graph), 0)
    assert local.terms(theta)[:-1] == close(expected)
    assert local.value_and_grad(theta)[1] == close(gradient(local, theta), 1e-9)


def test_convergence_in_k_and_its_estimate():
    graph, theta = nx.circular_ladder_graph(8), [0.5, 0.2]
    circuit, cut = tnsim.ansatz.bipolar_zy(graph, 2), maxcut(graph)
    true = tnsim.compile(circuit, cut).terms(theta)
    local = [tnsim.k_local(circuit, cut, k) for k in range(6)]
    errors = [np.abs(objective.terms(theta) - true).sum() for objective in local]
    assert errors[0] > errors[1] > errors[2] > errors[3] > 1e-12 > errors[5]
    for objective, error in zip(local[:3], errors, strict=False):
        assert error / 2 < objective.error(theta) < 2 * error


@pytest.mark.parametrize("seed", range(20))
def test_any_circuit_is_exact_at_large_k(seed):
    rng = np.random.default_rng([2, seed])
    circuit, observable = random_circuit(rng, 6, 10), random_observable(rng, 6)
    point = rng.uniform(-1, 1, circuit.num_parameters)
    assert tnsim.k_local(circuit, observable, 6)(point) == close(exact(circuit, observable, point))


def test_copies_that_would_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(truncation, "memory_budget", lambda _: 1e6)
    star = nx.star_graph(100)
    with pytest.raises(tnsim.TooCostlyError, match="0-local circuits of the first"):
        tnsim.k_local(tnsim.ansatz.qaoa(star, 1), maxcut(star), 0)


def test_qaoa_on_a_tree_is_exact_from_k_equal_to_p():
    tree = tnsim.graphs.glued_tree(3, 4)
    circuit, term, point = tnsim.ansatz.qaoa(tree, 2), maxcut(tree)[0], [0.5, 0.3, 0.4, 0.9]
    expected = tnsim.analytic.regular(3, 2)(point) - 0.5
    assert tnsim.k_local(circuit, term, 2)(point) == close(expected)
    assert tnsim.k_local(circuit, term, 0)(point) != close(expected, 1e-3)
