import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import close, exact, gradient
from tests.samples import random_circuit, random_observable, weighted
from tnsim._circuit import truncation
from tnsim._routes import k_local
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


def test_convergence_in_k():
    graph, theta = nx.circular_ladder_graph(8), [0.5, 0.2]
    circuit, cut = tnsim.ansatz.bipolar_zy(graph, 2), maxcut(graph)
    true = tnsim.compile(circuit, cut).terms(theta)
    local = [tnsim.k_local(circuit, cut, k) for k in range(6)]
    errors = [np.abs(objective.terms(theta) - true).sum() for objective in local]
    assert errors[0] > errors[1] > errors[2] > errors[3] > 1e-12 > errors[5]
    assert [objective.error(theta) for objective in local] == close(errors)  # Exact is cheap here.


def varied_circuits():
    ansatz = tnsim.ansatz
    for graph, build, p in [
        (nx.random_regular_graph(3, 70, seed=101), ansatz.bipolar_zy, 1),
        (nx.random_regular_graph(4, 14, seed=102), ansatz.bipolar_zy, 2),
        (nx.watts_strogatz_graph(30, 4, 0.2, seed=103), ansatz.lightcone_zy, 1),
        (weighted(nx.random_regular_graph(3, 40, seed=104)), ansatz.qaoa, 3),
        (nx.hexagonal_lattice_graph(3, 3), ansatz.bipolar_zy, 2),
        (nx.barabasi_albert_graph(16, 2, seed=105), ansatz.xy, 1),
        (nx.triangular_lattice_graph(3, 6), ansatz.qaoa, 2),
    ]:
        yield build(graph, p), maxcut(graph)


@pytest.mark.parametrize("most_wider", [2, 4])
def test_the_extrapolated_error_covers_the_true_one(monkeypatch, most_wider):
    """The rule was fixed on other graphs. Here it may not look at the exact value."""
    monkeypatch.setattr(k_local.TruncatedObjective, "_exact", None)
    monkeypatch.setattr(k_local, "_MOST_WIDER", most_wider)
    monkeypatch.setattr(k_local, "_CHEAP_WORK", 3e6)
    rng, ratios = np.random.default_rng(7), []
    for circuit, cut in varied_circuits():
        true = tnsim.compile(circuit, cut)
        for k in (0, 1):
            local = tnsim.k_local(circuit, cut, k)
            for point in rng.uniform(0.1, 1.1, (3, circuit.num_parameters)):
                error = np.abs(local.terms(point) - true.terms(point)).sum()
                ratios.append(local.error(point) / error)
    assert np.mean(np.array(ratios) > 1 - 1e-9) >= 0.95
    assert np.median(ratios) < 10


def test_an_optimum_carries_its_error(tmp_path):
    graph = nx.random_regular_graph(3, 30, seed=1)
    circuit, cut = tnsim.ansatz.bipolar_zy(graph, 1), maxcut(graph)
    local, path = tnsim.k_local(circuit, cut, 0), tmp_path / "run"
    best = tnsim.maximize(local, checkpoint=path)
    assert best.converged
    assert 0 < abs(best.value - tnsim.expectation(circuit, cut, best.params)) <= best.error
    assert best.error == local.error(best.params)
    path.write_text(path.read_text().replace(repr(best.error), "0.0"))  # As version 0.1 wrote it.
    assert tnsim.maximize(local, checkpoint=path).error == best.error


def test_an_error_where_no_larger_k_is_affordable():
    graph = nx.grid_2d_graph(8, 8, periodic=True)
    circuit, cut, point = tnsim.ansatz.qaoa(graph, 3), maxcut(graph), np.full(6, 0.4)
    work = tnsim.k_local(circuit, cut, 1).plan.work
    local = tnsim.k_local(circuit, cut, 1, max_work=2 * work)
    assert 0 < abs(local(point) - tnsim.expectation(circuit, cut, point)) < local.error(point)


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
