import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from scipy.sparse import coo_array, csr_matrix

import tnsim
from tests.oracles import close
from tests.samples import weighted
from tnsim import ansatz, classical, hamiltonians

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
