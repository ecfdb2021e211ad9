"""The iteration on additive products against circuits and other iterations."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import close, exact, gradient, one_layer_cut
from tnsim import analytic, ansatz, graphs, hamiltonians
from tnsim._reproduce.li import figure


def test_own_starts_find_the_optimum_that_leaves_a_class_idle():
    graph = figure("5b")
    cut = analytic.additive_product(graph.atoms, 2, classes=graph.classes)
    assert tnsim.maximize(cut, starts=30).value == close(0.75, 1e-8)


def random_product(seed):
    rng = np.random.default_rng(seed)
    while True:
        atoms = []
        for _ in range(rng.integers(1, 4)):
            size = int(rng.integers(2, 6))
            atom = nx.gnm_random_graph(size, int(rng.integers(1, size + 2)), seed=rng)
            atom = nx.relabel_nodes(atom, dict(enumerate(rng.permutation(list("abcde")))))
            for edge in atom.edges:
                atom.edges[edge]["weight"] = rng.choice([1, 1, -1, 0.7])
            atoms.append(atom)
        try:
            return graphs.additive_product(atoms, classes=rng.integers(2, size=len(atoms)))
        except tnsim.InputError:
            continue


@pytest.mark.parametrize("hamiltonian", ["maxcut", "quantum_maxcut"])
@pytest.mark.parametrize(
    ("graph", "p"),
    [(figure(name), p) for name in ("5a", "5b", "5c") for p in (0, 1, 2, 3)]
    + [(random_product(seed), 1 + seed % 3) for seed in range(15)]
    + [(graphs.biregular_tree(2, 4), 3), (figure("5c"), 5)],
)
def test_iteration_equals_contraction(graph, p, hamiltonian):
    iteration = analytic.additive_product(
        graph.atoms, p, classes=graph.classes, hamiltonian=hamiltonian
    )
    contraction = tnsim.per_edge(graph, p, ansatz="ma_qaoa", hamiltonian=hamiltonian)
    point = np.random.default_rng(p).uniform(-1, 1, p * (1 + len(set(graph.classes))))
    assert iteration.by_edge(point) == close(contraction.by_edge(point))
    assert iteration(point) == close(iteration.by_edge(point).mean())
    assert np.hstack(iteration.value_and_grad(point)) == close(
        np.hstack(contraction.value_and_grad(point))
    )


def test_one_atom_is_that_graph():
    graph, point = nx.petersen_graph(), [0.4, 0.2, 0.5, 0.9]
    expected = exact(ansatz.qaoa(graph, 2), hamiltonians.epr(graph), point) / 15
    assert analytic.additive_product([graph], 2, hamiltonian="epr")(point) == close(expected)


@pytest.mark.parametrize(("degree", "p"), [(1, 2), (2, 4), (3, 6), (7, 3), (300, 4)])
def test_single_edges_make_the_regular_tree(degree, p):
    point = np.random.default_rng(p).uniform(0, 1, 2 * p) / np.repeat([1, degree**0.5], p)
    product_ = analytic.additive_product([nx.path_graph(2)] * degree, p, hamiltonian="xy")
    tree = analytic.regular(degree, p, hamiltonian="xy")
    assert np.hstack(product_.value_and_grad(point)) == close(np.hstack(tree.value_and_grad(point)))


MIXTURE = [(0.3, (1, 2, -1), (0, 1, 1)), (0.7, "0", "Y")]


@pytest.mark.parametrize(
    ("atoms", "p", "distribution"),
    [
        (2, 2, MIXTURE),
        (figure("5c").atoms, 1, MIXTURE),
        (figure("5b").atoms, 2, [(1, (1, 2, -1), (0, 1, 1))]),
        (3, 1, None),
    ],
)
def test_hamiltonian_qaoa_is_the_mean_over_circuits(atoms, p, distribution):
    options = {} if distribution is None else {"distribution": distribution}
    iteration = analytic.hamiltonian_qaoa(atoms, p, **options)
    graph = graphs.additive_product([nx.path_graph(2)] * atoms if np.isscalar(atoms) else atoms)
    members = distribution or [(0.5, "+", "X"), (0.5, "-", (-1, 0, 0))]
    point = np.random.default_rng(p).uniform(-1, 1, 4 * p)
    for edge in (0, len(graph.edges) - 1):
        cone = graph.neighbourhood(edge, p)
        centre = nx.empty_graph(cone)
        centre.add_edge(0, 1)
        mean = 0
        for draw in product(members, repeat=len(cone)):
            chances, starts, axes = zip(*draw, strict=True)
            circuit = ansatz.hamiltonian_qaoa(cone, p, starts=starts, axes=axes)
            energy = tnsim.expectation(circuit, hamiltonians.quantum_maxcut(centre), point)
            mean += np.prod(chances) * energy
        assert iteration.by_edge(point)[edge] == close(mean)
    assert iteration.value_and_grad(point)[1] == close(gradient(iteration, point), 1e-8)


@pytest.mark.parametrize(
    "name", ["square", "hexagonal", "triangular", "kagome", "heavy_hex", "3.4.6.4"]
)
def test_lattice_equals_a_large_torus(name):
    lattice = graphs.lattice(name)
    torus = lattice.torus(7, 8)
    size, point = torus.number_of_edges(), [0.4, 0.2, 0.5, 0.9]
    assert tnsim.per_edge(lattice, 1)([0.3, 0.7]) == close(one_layer_cut(torus, 0.7, 0.3) / size)
    whole = tnsim.expectation(ansatz.qaoa(torus, 2), hamiltonians.quantum_maxcut(torus), point)
    assert tnsim.per_edge(lattice, 2, hamiltonian="quantum_maxcut")(point) == close(whole / size)


@pytest.mark.parametrize(
    ("kind", "size"), [("xy", 3), (ansatz.Recipe(start="0", axes="XY", mixer=(1, 1, 0)), 3)]
)
def test_hexagonal_lattice_is_a_tree_for_two_steps(kind, size):
    point, options = np.linspace(0.2, 0.9, size), {"ansatz": kind, "hamiltonian": "epr"}
    expected = analytic.regular(3, 1, **options)(point)
    assert tnsim.per_edge(graphs.lattice("hexagonal"), 1, **options)(point) == close(expected)


def test_unsigned_weights():
    narrow, wide = ([nx.Graph([(0, 1, {"weight": kind(2)})])] * 3 for kind in (np.uint8, float))
    point = [0.3, 0.4]
    assert analytic.additive_product(narrow, 1)(point) == analytic.additive_product(wide, 1)(point)
