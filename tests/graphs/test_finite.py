from collections import Counter

import networkx as nx
import numpy as np
import pytest

import tnsim
from tnsim import graphs


def test_glued_tree_is_the_neighbourhood_of_an_edge():
    expected = nx.disjoint_union(nx.balanced_tree(3, 2), nx.balanced_tree(3, 2))
    expected.add_edge(0, 13)
    tree = graphs.glued_tree(4, 2)
    assert nx.is_isomorphic(tree, expected)
    assert (list(tree), next(iter(tree.edges))) == (list(range(26)), (0, 1))


def test_glued_hypertree_is_regular_inside_and_has_no_cycle():
    edges = graphs.glued_hypertree(3, 2, arity=4)
    degrees = Counter(qubit for edge in edges for qubit in edge)
    assert Counter(degrees.values()) == {3: 4 + 24, 1: 144}
    assert nx.is_tree(nx.Graph((edge, qubit) for edge in edges for qubit in edge))


@pytest.mark.parametrize(
    ("degree", "nodes", "girth"),
    [(2, 9, 9), (3, 10, 3), (3, 20, 4), (3, 80, 8), (3, 400, 10), (4, 120, 6), (7, 400, 5)],
)
def test_high_girth_regular(degree, nodes, girth):
    graph = graphs.high_girth_regular(degree, nodes, girth=girth, seed=1)
    assert dict(graph.degree) == dict.fromkeys(range(nodes), degree)
    assert nx.girth(graph) >= girth
    assert nx.utils.graphs_equal(
        graph, graphs.high_girth_regular(degree, nodes, girth=girth, seed=1)
    )


def test_sherrington_kirkpatrick_couplings():
    weights = [w for _, _, w in graphs.sherrington_kirkpatrick(200).edges(data="weight")]
    assert len(weights) == 200 * 199 // 2
    assert 200 * np.var(weights) == pytest.approx(1, abs=4 * np.sqrt(2 / len(weights)))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: graphs.glued_tree(10**4, 50), "over 10,000,000 edges"),
        (lambda: graphs.glued_tree(3, -1), "depth must be"),
        (lambda: graphs.high_girth_regular(3, 11, girth=4), "no graph of degree 3 has 11"),
        (lambda: graphs.high_girth_regular(3, 100, girth=30), "has only 100 nodes"),
        (lambda: graphs.high_girth_regular(3, 12, girth=6), "use more nodes"),
        (lambda: graphs.sherrington_kirkpatrick(10**6), "over 10,000,000 edges"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(tnsim.TnsimError, match=message):
        build()
