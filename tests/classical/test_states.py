from itertools import product

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

import tnsim
from tests.oracles import close, exact
from tests.papers import PAULI
from tests.samples import weighted
from tnsim import classical, graphs, hamiltonians

PETERSEN = nx.petersen_graph()  # 15 edges, a matching of 5 and a maximum cut of 12.


@pytest.mark.parametrize(
    ("name", "zero", "match"),
    [("quantum_maxcut", 0, (3 * 5 + 15) / 2), ("epr", 15, (3 * 5 + 15) / 2), ("xy", 0, 5 + 15 / 2)],
)
def test_marwahas_table_1(name, zero, match):
    observable = getattr(hamiltonians, name)(PETERSEN)
    assert classical.zero(PETERSEN, hamiltonian=name) == zero
    assert exact(QuantumCircuit(10), observable) == close(zero)
    assert classical.match(PETERSEN, hamiltonian=name) == match
    cut = classical.cut(PETERSEN, hamiltonian=name)
    assert (cut.value, cut.bound, cut.exact) == (12, 12, True)
    assert cut.ratio(9) == 0.75
    along_y = QuantumCircuit(10)
    for qubit, side in enumerate(cut.sides):
        along_y.rx(np.pi / 2 + np.pi * side, qubit)
    assert exact(along_y, observable) == close(12)


def test_match_weighs_edges():
    path = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 3}), (2, 3, {"weight": -1.5})])
    # A singlet on the middle edge gains 3 × 3/2; the two outer edges would gain 3/2 + 3/4.
    assert classical.match(path, hamiltonian="quantum_maxcut") == close(2.5 / 2 + 4.5)


@pytest.mark.parametrize("scale", [1, 1e-9])
@pytest.mark.parametrize("seed", range(8))
def test_cut_equals_exhaustive_search(seed, scale):
    graph = weighted(nx.gnm_random_graph(9, 4 * seed, seed=seed), seed)
    edges = [(u, v, w * scale) for u, v, w in graph.edges(data="weight")]
    graph.add_weighted_edges_from(edges)
    best = max(sum(w for u, v, w in edges if z[u] != z[v]) for z in product([0, 1], repeat=9))
    cut = classical.cut(graph)
    assert cut.exact
    assert cut.value == close(best, 1e-12 * scale)
    assert sum(w for u, v, w in edges if cut.sides[u] != cut.sides[v]) == close(best, 1e-12 * scale)


@pytest.mark.parametrize("heavy", [1e4, 1e7, 1e8, 1e12])
@pytest.mark.parametrize("edges", [[(0, 40)], [(0, 40), (40, 41), (41, 0)]])
def test_heavy_edges_do_not_fake_a_proof(heavy, edges):
    graph = nx.random_regular_graph(3, 40, seed=1)
    best = classical.cut(graph).value + heavy * min(len(edges), 2)
    graph.add_edges_from(edges, weight=heavy)
    cut = classical.cut(graph)
    assert cut.value <= best <= cut.bound
    assert cut.exact or heavy > 1e9


def test_the_spectrum_bounds_dense_graphs():
    cut = classical.cut(nx.complete_graph(30), time_limit=0.01)
    assert (cut.value, cut.bound, cut.exact) == (225, 225, True)


@pytest.mark.parametrize("time_limit", [1e-9, 0.2])
def test_a_hard_cut_is_labelled_a_bound(time_limit):
    graph = nx.gnp_random_graph(120, 0.5, seed=1)
    cut = classical.cut(graph, time_limit=time_limit)
    assert not cut.exact
    assert cut.value == nx.cut_size(graph, np.flatnonzero(cut.sides).tolist())
    side = cut.sides
    assert all(2 * sum(side[v] != side[u] for v in graph[u]) >= len(graph[u]) for u in graph)
    assert graph.number_of_edges() / 2 <= cut.value < cut.bound <= graph.number_of_edges()


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_king_equals_its_circuit_and_one_layer_of_qaoa(degree):
    tree, pauli = graphs.glued_tree(degree, 1), (PAULI[0] - PAULI[1]) / np.sqrt(2)
    term = hamiltonians.epr(nx.path_graph(2)).apply_layout(None, len(tree))

    def loss(theta):
        circuit = QuantumCircuit(len(tree))
        for edge in tree.edges:
            circuit.unitary(expm(1j * theta * np.kron(pauli, pauli)), edge)
        return -exact(circuit, term)

    best = minimize_scalar(loss, bounds=(0, 1 / degree), options={"xatol": 1e-8})
    assert classical.king(degree) == close(-best.fun)
    one_layer = tnsim.analytic.regular(degree, 1, hamiltonian="epr")
    assert classical.king(degree) == close(tnsim.maximize(one_layer).value)
