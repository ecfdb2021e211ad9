from collections import Counter

import networkx as nx
import pytest

import tnsim
from tnsim import analytic, ansatz, graphs


def test_neighbourhood_of_figure_4():
    """Li et al. count 21 nodes around an edge of a triangle at p=2."""
    cone = graphs.additive_product("5a").neighbourhood(0, 2)
    assert (len(cone), next(iter(cone.edges))) == (21, (0, 1))
    assert Counter(label for _, _, label in cone.edges(data="class")) == {0: 11, 1: 10}


def test_biregular_tree():
    cone = graphs.biregular_tree(3, 4).neighbourhood(5, 3)
    assert nx.is_tree(cone)
    pairs = {tuple(sorted((cone.degree[u], cone.degree[v]))) for u, v in cone.edges}
    assert pairs == {(3, 4), (1, 3), (1, 4)}


def test_two_paths_make_a_line_and_one_atom_stays_finite():
    line = graphs.additive_product([nx.path_graph(2)] * 2).neighbourhood(0, 4)
    assert nx.is_isomorphic(line, nx.path_graph(10))
    whole = graphs.additive_product([nx.petersen_graph()]).neighbourhood(3, 10**9)
    assert nx.is_isomorphic(whole, nx.petersen_graph())


@pytest.mark.parametrize(
    ("name", "degrees", "cycles"),
    [
        ("square", {4: 1}, {4: 1}),
        ("triangular", {6: 1}, {3: 2}),
        ("hexagonal", {3: 2}, {6: 1}),
        ("kagome", {4: 3}, {3: 2, 6: 1}),
        ("heavy-hex", {3: 2, 2: 3}, {12: 1}),
        ("3.4.6.4", {4: 6}, {3: 2, 4: 3, 6: 1}),
    ],
)
def test_degrees_and_faces_of_a_cell(name, degrees, cycles):
    torus = graphs.lattice(name).torus(7, 7)
    assert Counter(dict(torus.degree).values()) == {k: 49 * n for k, n in degrees.items()}
    found = Counter(map(len, nx.chordless_cycles(torus, max(cycles))))
    assert found == {k: 49 * n for k, n in cycles.items()}


def test_c60():
    graph = graphs.c60()
    assert Counter(map(len, nx.chordless_cycles(graph, 6))) == {5: 12, 6: 20}
    pentagons = nx.Graph((u, v) for u, v, label in graph.edges(data="class") if label == 0)
    assert [len(part) for part in nx.connected_components(pentagons)] == [5] * 12


def test_own_lattice_with_weights_and_classes():
    ladder = graphs.lattice(
        [("a", "a", [1]), ("b", "b", [1]), ("a", "b", [0], 2.5)], classes=["leg", "leg", "rung"]
    )
    assert nx.is_isomorphic(ladder.torus(5), nx.circular_ladder_graph(5))
    assert ladder.neighbourhood(2, 0).edges[0, 1] == {"class": "rung", "weight": 2.5}


EDGE = nx.path_graph(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: graphs.additive_product([]), "list of graphs"),
        (lambda: graphs.additive_product("5d"), "5a, 5b, 5c"),
        (lambda: graphs.additive_product([EDGE, nx.empty_graph(2)]), "atom 1 has no edges"),
        (lambda: graphs.additive_product([nx.Graph([(0, 1), (2, 3)])]), "atom 0 must be connected"),
        (lambda: graphs.additive_product([EDGE, nx.Graph([(2, 3)])]), "joins 0 to 2"),
        (lambda: graphs.additive_product([nx.compose(EDGE, nx.empty_graph(3))]), "joins 0 to 2"),
        (lambda: graphs.additive_product([nx.Graph([(0, 0)])]), "atom 0: node 0 has a self-loop"),
        (lambda: graphs.additive_product([nx.MultiGraph([(0, 1)] * 2)]), "parallel"),
        (lambda: analytic.additive_product([EDGE], 1, classes=[0, 1]), "one class for each of 1"),
        (lambda: analytic.additive_product([EDGE] * 2, 1, classes=[0, "a"]), "sortable"),
        (lambda: analytic.hamiltonian_qaoa(3, 1, distribution=[(0.5, "+", "X")]), "add up to 1"),
        (lambda: analytic.hamiltonian_qaoa(3, 1, distribution=[]), "add up to 1"),
        (lambda: analytic.hamiltonian_qaoa(3, 1, distribution=["+"]), "triples"),
        (lambda: ansatz.hamiltonian_qaoa(EDGE, 1, starts="+"), "each of the 2 nodes"),
        (lambda: ansatz.hamiltonian_qaoa(EDGE, 1, starts="+?"), r"starts\[1\]"),
        (lambda: graphs.lattice("cubic"), "named lattices"),
        (lambda: graphs.lattice([(0, 1)]), "a bond is"),
        (lambda: graphs.lattice([(0, 0, (0, 0))]), "to itself"),
        (lambda: graphs.lattice([(0, 0, (1,)), (0, 0, (-1,))]), "listed twice"),
        (lambda: graphs.lattice([(0, 0, (1,)), (0, 0, (0, 1))]), "shift of 1"),
        (lambda: graphs.lattice("square").torus(2, 5), "more cells"),
        (lambda: graphs.lattice("square").neighbourhood(2, 1), "at most 1"),
        (lambda: tnsim.per_edge(EDGE, 1, ansatz="zy"), "'ma_qaoa'"),
        (lambda: tnsim.per_edge(EDGE, 1, ansatz="ma_qaoa"), "has no class"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(tnsim.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: analytic.additive_product([nx.complete_graph(30)], 4),
        lambda: analytic.additive_product([EDGE] * 3, 40),
        lambda: analytic.additive_product([EDGE] * 3, 6, memory_limit=10_000),
    ],
)
def test_refusal(call):
    with pytest.raises(tnsim.TooCostlyError, match="fewer layers"):
        call()
