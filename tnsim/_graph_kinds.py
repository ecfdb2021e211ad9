"""The kinds of graph that users pass: networkx, rustworkx and adjacency matrices."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, issparse

from tnsim._checks import real_array
from tnsim._errors import InputError


class Listing(NamedTuple):
    """A graph's nodes, and its edges with their attributes, each in the graph's own order."""

    nodes: Iterable[Hashable]
    edges: Iterable[tuple[Any, Any, Mapping[str, Any]]]
    is_directed: bool


def listing(graph: Any) -> Listing:
    if isinstance(graph, nx.Graph):
        return Listing(graph.nodes, graph.edges(data=True), graph.is_directed())
    if isinstance(graph, np.ndarray) or issparse(graph):
        return _of_matrix(graph)
    import rustworkx

    if not isinstance(graph, rustworkx.PyGraph | rustworkx.PyDiGraph):
        raise InputError(
            "graph must be a networkx.Graph, a rustworkx graph, or an adjacency matrix as a NumPy "
            f"or SciPy array; got {type(graph).__name__} (tnsim.read_graph reads a file, and "
            "tnsim.per_edge takes an infinite graph)"
        )
    edges = [
        (u, v, data if isinstance(data, Mapping) else {} if data is None else {"weight": data})
        for u, v, data in graph.weighted_edge_list()
    ]
    return Listing(graph.node_indices(), edges, isinstance(graph, rustworkx.PyDiGraph))


def as_networkx(graph: Any) -> nx.Graph:
    """The same graph with the same order of nodes, though perhaps not of edges."""
    if isinstance(graph, nx.Graph):
        return graph
    nodes, edges, is_directed = listing(graph)
    parallel = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    parallel.add_nodes_from(nodes)
    parallel.add_edges_from(edges)
    simple = nx.DiGraph(parallel) if is_directed else nx.Graph(parallel)
    return simple if simple.number_of_edges() == parallel.number_of_edges() else parallel


def _of_matrix(matrix: Any) -> Listing:
    """The edges are the non-zero entries above the diagonal, row by row."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square; got shape {matrix.shape}")
    what = "the entries of an adjacency matrix"
    entries = coo_array(matrix if issparse(matrix) else real_array(what, matrix))
    weights = coo_array((real_array(what, entries.data), entries.coords), entries.shape).tocsr()
    rows, columns = (weights != weights.T).nonzero()
    if len(rows):
        u, v = rows[0], columns[0]
        raise InputError(
            f"an adjacency matrix must be symmetric, but entry ({u}, {v}) is {weights[u, v]} and "
            f"({v}, {u}) is {weights[v, u]}; if it is a triangle, add its transpose"
        )
    entries = weights.tocoo()
    triples = zip(*(part.tolist() for part in (*entries.coords, entries.data)), strict=True)
    edges = [(u, v, {"weight": weight}) for u, v, weight in triples if u <= v and weight]
    return Listing(range(matrix.shape[0]), edges, False)
