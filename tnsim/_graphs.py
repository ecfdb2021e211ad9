"""Graphs as arrays, checked once at the door."""

import math
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tnsim._errors import InputError, TooCostlyError
from tnsim._graph_kinds import listing

MOST_EDGES = 10**7


class IndexedGraph(NamedTuple):
    """Edges in the order of ``graph.edges``, between positions in ``graph.nodes``."""

    size: int
    edges: np.ndarray
    weights: np.ndarray


def indexed(graph: Any, *, directed: bool = False) -> IndexedGraph:
    """Check a graph of any kind and number its nodes."""
    nodes, edges, is_directed = listing(graph)
    if is_directed and not directed:
        raise InputError("the graph is directed; pass graph.to_undirected()")
    qubit = {node: k for k, node in enumerate(nodes)}
    ends: list[int] = []
    weights = []
    for u, v, data in edges:
        weight = data.get("weight", 1.0)
        if qubit[u] == qubit[v]:
            raise InputError(f"node {u!r} has a self-loop, which no cut contains; remove it")
        if not isinstance(weight, float | int | Real) or not math.isfinite(weight):
            raise InputError(f"edge ({u!r}, {v!r}) has weight {weight!r}; it must be a real number")
        ends += (qubit[u], qubit[v])
        weights.append(weight)
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return IndexedGraph(len(qubit), pairs, np.array(weights, dtype=float))


def indexed_hypergraph(graph: Any) -> IndexedGraph:
    """Check a graph, or a list (or array of integers) of equally long tuples of qubits."""
    is_matrix = isinstance(graph, np.ndarray) and graph.dtype.kind in "fb"
    if is_matrix or not isinstance(graph, list | tuple | np.ndarray):
        return indexed(graph)
    try:
        edges = np.array(graph)
    except ValueError:  # The lengths differ.
        edges = np.empty(0)
    if edges.ndim != 2 or not edges.size or edges.dtype.kind not in "iu":
        raise InputError("a hypergraph must be a list of equally long tuples of qubit numbers")
    ordered = np.sort(edges, axis=1)
    bad = (ordered[:, 0] < 0) | (ordered[:, -1] >= 2**31) | (np.diff(ordered) == 0).any(axis=1)
    if bad.any():
        raise InputError(
            f"hyperedge {edges[bad][0].tolist()} must have distinct qubits, numbered from 0; "
            "an adjacency matrix must be of floats here"
        )
    return IndexedGraph(int(edges.max()) + 1, edges.astype(np.int64), np.ones(len(edges)))


def coupling_matrix(graph: IndexedGraph) -> csr_array:
    """The symmetric matrix of weights, with parallel edges added up."""
    half = csr_array((graph.weights, tuple(graph.edges.T)), shape=(graph.size, graph.size))
    return half + half.T


def check_size(edges: int) -> None:
    """Refuse to build a graph that would fill the memory."""
    if edges > MOST_EDGES:
        raise TooCostlyError(f"the graph would have over {MOST_EDGES:,} edges; use a smaller one")


def class_numbers(labels: Sequence[Hashable]) -> list[int]:
    """Number the classes of angles in their sorted order."""
    try:
        number = {label: k for k, label in enumerate(sorted(set(labels)))}  # type: ignore[type-var]
    except TypeError:
        raise InputError("the classes must be sortable: all numbers, or all strings") from None
    return [number[label] for label in labels]
