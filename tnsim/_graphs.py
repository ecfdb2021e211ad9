"""Graphs as arrays, checked once at the door."""

import math
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from tnsim._errors import InputError


class IndexedGraph(NamedTuple):
    """Edges in the order of ``graph.edges``, between positions in ``graph.nodes``."""

    size: int
    pairs: np.ndarray
    weights: np.ndarray


def indexed(graph: Any) -> IndexedGraph:
    """Check a networkx graph and number its nodes."""
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"graph must be a networkx.Graph; got {type(graph).__name__} "
            "(tnsim.read_graph reads one from a file)"
        )
    if graph.is_directed():
        raise InputError("the graph is directed; pass graph.to_undirected()")
    qubit = {node: k for k, node in enumerate(graph.nodes)}
    ends: list[int] = []
    weights = []
    for u, v, weight in graph.edges(data="weight", default=1.0):
        if qubit[u] == qubit[v]:
            raise InputError(f"node {u!r} has a self-loop, which no cut contains; remove it")
        if not isinstance(weight, float | int | Real) or not math.isfinite(weight):
            raise InputError(f"edge ({u!r}, {v!r}) has weight {weight!r}; it must be a real number")
        ends += (qubit[u], qubit[v])
        weights.append(weight)
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return IndexedGraph(len(qubit), pairs, np.array(weights, dtype=float))
