"""Graphs as arrays, checked once where a user passes them."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Number, Real
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._models.graph_kinds import GraphLike, HypergraphLike, listing
from tnsim._runtime.graph_sizes import check_memory

MOST_EDGES = 10**7

_BYTES_PER_BUILT_EDGE = 450
"""What an edge costs in the functions of `tnsim.graphs`, with its share of the nodes."""


class IndexedGraph(NamedTuple):
    """A graph or hypergraph whose nodes are numbered by their positions in ``graph.nodes``."""

    size: int
    """The number of nodes."""
    edges: np.ndarray
    """A row of nodes for each edge, in the order of ``graph.edges``."""
    weights: np.ndarray


def indexed(
    graph: GraphLike, *, directed: bool = False, class_attribute: str = "class"
) -> IndexedGraph:
    """Check a graph of any kind and number its nodes.

    Numbers under ``class`` or under `class_attribute` are known not to be meant as weights.
    """
    nodes, edges, is_directed = listing(graph)
    if is_directed and not directed:
        raise InputError(f"the graph is directed; {_advice_on_directions(edges)}")
    qubit = {node: number for number, node in enumerate(nodes)}
    ends: list[int] = []
    weights = []
    unread: set[Hashable] = set()
    for u, v, data in edges:
        weight = data.get("weight", 1.0)
        if data and "weight" not in data:
            unread.update(name for name in data if _is_numeric(data[name]))
        if qubit[u] == qubit[v]:
            raise InputError(
                f"node {u!r} has a self-loop; if it is a linear term, build the cost with "
                "hamiltonians.qubo or hamiltonians.ising, and only otherwise remove it"
            )
        if not isinstance(weight, float | int | Real) or not math.isfinite(weight):
            raise InputError(f"edge ({u!r}, {v!r}) has weight {weight!r}; it must be a real number")
        ends += (qubit[u], qubit[v])
        weights.append(weight)
    unread -= {"class", class_attribute}
    if unread:
        _warn_of_unread(sorted(unread, key=str))
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return IndexedGraph(len(qubit), pairs, np.array(weights, dtype=float))


def _is_numeric(value: object) -> bool:
    return isinstance(value, Number) and not isinstance(value, bool)


def _warn_of_unread(names: list[Hashable]) -> None:
    """Say that edges without a weight have other numbers, which may have been meant for it."""
    warn(
        f"edges have the numeric attribute {' and '.join(map(repr, names[:8]))} but no 'weight', "
        f"so they weigh 1; on each edge set data['weight'] = data[{names[0]!r}] to use it, or "
        "data['weight'] = 1 to silence this warning"
    )


def _advice_on_directions(arcs: Iterable[tuple[Hashable, Hashable, Mapping[str, Any]]]) -> str:
    """Say how to drop directions without doubling an edge or losing a weight.

    Both libraries are named, since a rustworkx graph may have been converted on its way here.
    """
    weights: dict[tuple[Hashable, Hashable], float] = {}
    for u, v, data in arcs:
        weight = data.get("weight", 1.0)
        if (u, v) in weights or not np.array_equal(weights.get((v, u), weight), weight):
            return (
                f"the edges between {u!r} and {v!r} are not one edge listed both ways; to add up "
                "all edges between two nodes, pass matrix + matrix.T with matrix = "
                "networkx.to_scipy_sparse_array(graph), or in rustworkx graph.to_undirected()"
            )
        weights[u, v] = weight
    return "pass networkx.Graph(graph), or in rustworkx graph.to_undirected(multigraph=False)"


def indexed_hypergraph(graph: HypergraphLike) -> IndexedGraph:
    """Check a graph, or a list (or array of integers) of equally long tuples of qubits."""
    if isinstance(graph, np.ndarray) and graph.dtype.kind in "fb":  # An adjacency matrix.
        return indexed(graph)
    if not isinstance(graph, list | tuple | np.ndarray):
        return indexed(graph)
    try:
        edges = np.array(graph)
    except ValueError:  # The lengths differ.
        edges = np.empty(0)
    if edges.ndim != 2 or not edges.size or edges.dtype.kind not in "iu":
        raise InputError("a hypergraph must be a list of equally long tuples of qubit numbers")
    ordered = np.sort(edges, axis=1)
    is_out_of_range = (ordered[:, 0] < 0) | (ordered[:, -1] >= 2**31)
    has_repeats = (np.diff(ordered) == 0).any(axis=1)
    is_bad = is_out_of_range | has_repeats
    if is_bad.any():
        raise InputError(
            f"hyperedge {edges[is_bad][0].tolist()} must have distinct qubits, numbered from 0; "
            "an adjacency matrix must be of floats here"
        )
    if isinstance(graph, np.ndarray) and np.array_equal(edges, edges.T) and not edges.trace():
        warn(
            "this array of integers is read as a list of hyperedges, though it could be an "
            "adjacency matrix; pass array.astype(float) for the matrix, or array.tolist() to "
            "silence this warning"
        )
    return IndexedGraph(int(edges.max()) + 1, edges.astype(np.int64), np.ones(len(edges)))


def coupling_matrix(graph: IndexedGraph) -> csr_array:
    """Return the symmetric matrix of weights, with parallel edges added up."""
    half = csr_array((graph.weights, tuple(graph.edges.T)), shape=(graph.size, graph.size))
    return half + half.T


def mean_degree(degrees: np.ndarray, edges: np.ndarray) -> float:
    """Return the mean degree of the vertices that have edges, from a fair sample of `edges`.

    A vertex of degree d is an end of d edges, so this is the harmonic mean over their ends.
    """
    return 1 / float(np.mean(1 / degrees[edges]))


def check_size(edges: int) -> None:
    """Refuse to build a graph that would fill the memory."""
    if edges > MOST_EDGES:
        raise TooCostlyError(f"the graph would have over {MOST_EDGES:,} edges; use a smaller one")
    check_memory(f"a graph of {edges:,} edges", edges * _BYTES_PER_BUILT_EDGE)


def class_numbers(labels: Sequence[Hashable]) -> list[int]:
    """Replace each label of a class by its position among the sorted, distinct labels."""
    try:
        distinct = sorted(set(labels))  # type: ignore[type-var]
    except TypeError:
        raise InputError("the classes must be sortable: all numbers, or all strings") from None
    number_of = {label: number for number, label in enumerate(distinct)}
    return [number_of[label] for label in labels]
