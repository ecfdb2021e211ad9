"""The iteration on additive products against circuits, other iterations and Li et al."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.low_girth import figure
from tests.oracles import close, exact, gradient, one_layer_cut
from tnsim import analytic, ansatz, graphs, hamiltonians

# Tables 3 to 5: graph, cut fraction, the paper's γ and β. With twice as many γ it is ma-QAOA.
AT_ANGLES = [
    ("5a", 0.65172, [0.1901, 0.3195], [0.3814]),
    ("5a", 0.69754, [0.1440, 0.2494, 0.2880, 0.4576], [0.5221, 0.2725]),
    ("5a", 0.72506, [0.1156, 0.2294, 0.2565, 0.3943, 0.3047, 0.4685], [0.5753, 0.4004, 0.2139]),
    ("5b", 0.66238, [0.2617, 0.2617], [0.3927]),
    ("5b", 0.74999, [0, 0.4522, 0, 0.5592], [0.5592, 0.4522]),
    ("5b", 0.76414, [0.1698, 0.1698, 0.3047, 0.3047, 0.3576, 0.3576], [0.6037, 0.4643, 0.2422]),
    ("5c", 0.67642, [0.1908, 0.5021], [0.3835]),
    ("5c", 0.72485, [0.2390, 0.2763, 0.4102, 0.6389], [0.4663, 0.2589]),
    ("5c", 0.75435, [0, 0.7853, 1.3256, 1.3615, 1.5708, 0.3415], [0.3926, 0.7853, 0.7854]),
    ("5a", 0.64590, [0.2536], [0.3662]),
    ("5a", 0.69335, [0.2048, 0.3902], [0.4857, 0.2578]),
    ("5a", 0.72071, [0.1786, 0.3448, 0.4000], [0.5506, 0.3738, 0.2016]),
    ("5b", 0.66238, [0.2617], [0.3927]),
    ("5b", 0.72780, [0.1978, 0.3534], [0.5557, 0.3133]),
    ("5b", 0.76414, [0.1698, 0.3047, 0.3576], [0.6037, 0.4643, 0.2422]),
    ("5c", 0.65991, [0.2851], [0.3481]),
    ("5c", 0.72084, [0.2917, 0.5623], [0.4090, 0.2408]),
    ("5c", 0.74554, [0.2014, 0.4855, 0.5916], [0.5410, 0.3187, 0.1851]),
]

# Table 6: graph, p, ma-QAOA and QAOA.
TILINGS = [
    ("6a", 1, 0.69245, 0.69245),
    ("6a", 2, 0.75296, 0.75243),
    ("6b", 1, 0.65172, 0.64589),
    ("6b", 2, 0.70420, 0.69970),
]


@pytest.mark.parametrize(("name", "printed", "gamma", "beta"), AT_ANGLES)
def test_table_3(name, printed, gamma, beta):
    graph = figure(name)
    classes = graph.classes if len(gamma) > len(beta) else None
    cut = analytic.additive_product(graph.atoms, len(beta), classes=classes)
    assert cut({"gamma": 2 * np.array(gamma), "beta": beta}) == close(printed, 1e-5)
    starts = 200 if printed == 0.75435 else 30  # That optimum is far from every smooth schedule.
    assert tnsim.maximize(cut, starts=starts).value == close(printed, 1.1e-5)


@pytest.mark.parametrize(("name", "p", "with_classes", "plain"), TILINGS)
def test_table_6(name, p, with_classes, plain):
    for kind, printed in (("ma_qaoa", with_classes), ("qaoa", plain)):
        cut = tnsim.per_edge(figure(name), p, ansatz=kind)
        assert tnsim.maximize(cut).value == close(printed, 1e-5)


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
