import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from qiskit.transpiler import CouplingMap
from scipy.sparse import coo_array, csr_matrix

import tnsim
from tests.oracles import close
from tests.samples import weighted
from tnsim import ansatz, classical, hamiltonians
from tnsim._models.graphs import coupling_matrix, indexed
from tnsim._models.lhz import as_couplings

GRAPH = weighted(nx.convert_node_labels_to_integers(nx.house_x_graph()))
MATRIX = nx.to_numpy_array(GRAPH)


def with_a_gap():
    graph = rx.PyGraph()
    graph.add_nodes_from(range(6))
    graph.remove_node(0)
    graph.add_edges_from([(v + 1, u + 1, w) for u, v, w in GRAPH.edges(data="weight")][::-1])
    return graph


KINDS = {
    "array": MATRIX,
    "sparse": csr_matrix(MATRIX),
    "rustworkx": with_a_gap(),
    "converted": rx.networkx_converter(GRAPH),
    "labels": nx.relabel_nodes(GRAPH, dict(enumerate(["a", (1, 2), frozenset(), 2.5, b"x"]))),
}


def results(graph):
    cut = hamiltonians.maxcut(graph)
    return [
        tnsim.expectation(ansatz.qaoa(graph, 1), cut, [0.3, 0.5]),
        tnsim.expectation(ansatz.general(graph, 1, ansatz.Recipe()), cut, [0.3, 0.5]),
        tnsim.analytic.one_layer(graph)([0.3, 0.5]),
        tnsim.analytic.additive_product([graph], 1)([0.3, 0.5]),
        tnsim.per_edge(graph, 1)([0.3, 0.5]),
        tnsim.graphs.bipolar_orientation(graph).size("weight"),
        classical.cut(graph).value,
        *classical.cut_weights(graph, [[0, 1, 1, 0, 1]]),
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_the_same_results(kind):
    assert results(KINDS[kind]) == close(results(GRAPH))


def test_rustworkx_keeps_its_order_of_edges():
    graph = rx.PyGraph()
    graph.extend_from_edge_list([(2, 3), (0, 1), (1, 2)])
    assert [list(term.indices) for term in hamiltonians.maxcut(graph)][:3] == [
        [2, 3],
        [0, 1],
        [1, 2],
    ]
    cut = tnsim.compile(ansatz.ma_qaoa(graph, 1, classes=[0, 1, 1]), hamiltonians.maxcut(graph))
    assert cut.terms({"gamma": [np.pi / 2, 0], "beta": [np.pi / 8]})[:3] == close([0.5, 0, 0])
    assert ansatz.zy(rx.generators.directed_path_graph(3), 1).num_qubits == 3


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.triu(MATRIX), "symmetric"),
        (np.ones((2, 2)), "self-loop"),
        (np.zeros((2, 3)), "square"),
        (coo_array(MATRIX * np.nan), "finite"),
        (rx.generators.directed_path_graph(2), "directed"),
        (rx.PyGraph.from_adjacency_matrix(np.eye(2)), "self-loop"),
        ("graph.txt", "read_graph"),
    ],
)
def test_bad_graphs(graph, message):
    with pytest.raises(tnsim.InputError, match=message):
        hamiltonians.maxcut(graph)


def matrix_of(graph):
    return coupling_matrix(indexed(graph)).toarray()


@pytest.mark.parametrize("convert", [nx.Graph, rx.networkx_converter])
@pytest.mark.parametrize("weight", [-2.0, 1])
def test_numeric_attribute_that_is_not_the_weight(convert, weight):
    def biased(**more):
        return convert(nx.Graph([(0, 1, {"bias": np.float64(-2), "name": "x", **more})]))

    with pytest.warns(UserWarning, match=r"'bias' but no 'weight'.* silence") as caught:
        ansatz.qaoa(biased(), 1)
    assert caught[0].filename == __file__
    assert matrix_of(biased(weight=weight))[0, 1] == weight


def test_our_own_graphs_give_no_warning(tmp_path):
    nx.write_graphml(nx.Graph([(0, 1, {"bias": 2.0})]), tmp_path / "graph")
    assert matrix_of(tnsim.read_graph(tmp_path / "graph", weight=False)).sum() == 2
    assert matrix_of(tnsim.graphs.c60()).sum() == 180
    assert matrix_of(nx.Graph([(0, 1, {"is_bridge": True})])).sum() == 2


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("check", [matrix_of, as_couplings])
def test_correlation_matrix(kind, check):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(8, 30)), dtype=kind)
    assert (matrix != matrix.T).any()
    with pytest.raises(tnsim.InputError, match=r"fill_diagonal\(matrix, 0\).*setdiag\(0\)"):
        check(matrix)
    sparse, less_identity = csr_matrix(matrix), matrix - np.eye(8, dtype=kind)
    np.fill_diagonal(matrix, 0)
    sparse.setdiag(0)
    for cleared in (matrix, sparse, less_identity):
        assert np.allclose(matrix_of(cleared), matrix, atol=1e-6)
    assert np.allclose(as_couplings(matrix)[1], matrix[np.triu_indices(8, 1)], atol=1e-6)


@pytest.mark.parametrize("check", [matrix_of, as_couplings])
def test_advice_on_an_asymmetric_matrix(check):
    triangle = np.triu(MATRIX)
    with pytest.raises(tnsim.InputError, match=r"pass matrix \+ matrix\.T"):
        check(triangle)
    assert matrix_of(triangle + triangle.T) == close(MATRIX)
    skewed = MATRIX + 0.01 * (triangle - triangle.T)
    with pytest.raises(tnsim.InputError, match=r"pass \(matrix \+ matrix\.T\) / 2"):
        check(skewed)
    assert matrix_of((skewed + skewed.T) / 2) == close(MATRIX)


def test_masked_entries_are_no_edges():
    masked = np.ma.masked_equal([[0, 9.0, 1], [9, 0, 0], [1, 0, 0]], 9)
    with pytest.raises(tnsim.InputError, match=r"filled\(0\)"):
        matrix_of(masked)
    assert matrix_of(masked.filled(0)).sum() == 2


LINE = nx.path_graph(3)


@pytest.mark.parametrize(
    ("graph", "advice", "follow"),
    [
        (
            CouplingMap.from_line(3).graph,
            r"to_undirected\(multigraph=False\)",
            lambda graph: graph.to_undirected(multigraph=False),
        ),
        (nx.DiGraph(LINE), r"networkx\.Graph\(graph\)", nx.Graph),
        (nx.MultiDiGraph([(0, 1, "a"), (1, 0, "b"), (1, 2, "c")]), r"networkx\.Graph", nx.Graph),
    ],
)
@pytest.mark.parametrize("use", [hamiltonians.maxcut, tnsim.graphs.bipolar_orientation])
def test_advice_on_a_directed_graph_gives_the_path(graph, advice, follow, use):
    with pytest.raises(tnsim.InputError, match=advice):
        use(graph)
    assert matrix_of(follow(graph)) == close(nx.to_numpy_array(LINE))


@pytest.mark.parametrize("arcs", [[(0, 1, 2.0), (1, 0, 3.0)], [(0, 1, 2.5), (0, 1, 2.5)]])
def test_advice_on_arcs_that_differ_loses_no_weight(arcs):
    ours, theirs = nx.MultiDiGraph(), rx.PyDiGraph()
    ours.add_weighted_edges_from(arcs)
    theirs.extend_from_weighted_edge_list(arcs)
    for graph in (ours, theirs):
        with pytest.raises(tnsim.InputError, match=r"to_scipy_sparse_array.*to_undirected\(\)"):
            matrix_of(graph)
    matrix = nx.to_scipy_sparse_array(ours)
    assert matrix_of(matrix + matrix.T)[0, 1] == matrix_of(theirs.to_undirected())[0, 1] == 5


def test_integer_matrix_that_could_be_a_hypergraph():
    array = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    with pytest.warns(UserWarning, match=r"astype\(float\).*tolist"):
        ansatz.general(array, 1, ansatz.Recipe())
    assert ansatz.general(array.astype(float), 1, ansatz.Recipe()).num_qubits == 3
    assert ansatz.general(array.tolist(), 1, ansatz.Recipe()).num_qubits == 4
