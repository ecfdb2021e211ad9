"""The weights of cuts, and improving them one flip at a time."""

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core.checks import bit_rows, checked_seed
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import IndexedGraph, coupling_matrix, indexed
from tnsim._runtime.jit import jit

_ROUNDING = 1e-12
"""A gain below this part of the weights at a node may be a rounding error."""


def cut_weights(graph: GraphLike, samples: ArrayLike) -> np.ndarray:
    """Return the weight of the cut that each sample describes.

    Args:
        graph: A finite graph.
        samples: One row of 0s and 1s, or several. Column k is the side of the k-th node.

    Returns:
        A weight for each row. For a single row the array has no axes.

    >>> import networkx as nx
    >>> from tnsim import classical
    >>> classical.cut_weights(nx.cycle_graph(4), [[0, 1, 0, 1], [0, 0, 1, 1]])
    array([4., 2.])
    """
    numbered = indexed(graph)
    rows = _checked_samples(samples, numbered)
    return weights_of(numbered, np.atleast_2d(rows)).reshape(rows.shape[:-1])


def weights_of(graph: IndexedGraph, rows: np.ndarray) -> np.ndarray:
    """Return the weight of the cut in each of `rows`, which have been checked already."""
    u, v = graph.edges.T
    return np.array([graph.weights @ (row[u] != row[v]) for row in rows])


def greedy(graph: GraphLike, samples: ArrayLike, *, seed: int | None = 0) -> np.ndarray:
    """Flip nodes in random order while that gains weight (Wang et al., Algorithm 2).

    Args:
        graph: A finite graph.
        samples: One row of 0s and 1s, or several. Column k is the side of the k-th node.
        seed: The seed for the order of the nodes, or None for a fresh one.

    Returns:
        New rows in the shape of `samples`, each a cut that no single flip improves.
    """
    numbered = indexed(graph)
    rows = _checked_samples(samples, numbered)
    matrix = coupling_matrix(numbered)
    rng = np.random.default_rng(checked_seed(seed))
    for sides in np.atleast_2d(rows):
        has_moved = True
        while has_moved:
            order = rng.permutation(len(sides))
            has_moved = _sweep(matrix.indptr, matrix.indices, matrix.data, sides, order)
    return rows


@jit
def _sweep(
    row_starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    sides: np.ndarray,
    order: np.ndarray,
) -> bool:
    """Flip each node of `order` in `sides` if that gains weight, and say whether any moved.

    The graph is in compressed rows: a node's `neighbours` and `weights` run from
    ``row_starts[node]`` to ``row_starts[node + 1]``.
    """
    has_moved = False
    for node in order:
        gain = 0.0
        total_weight = 0.0
        for entry in range(row_starts[node], row_starts[node + 1]):
            weight = weights[entry]
            gain += weight if sides[neighbours[entry]] == sides[node] else -weight
            total_weight += abs(weight)
        if gain > _ROUNDING * total_weight:
            sides[node] ^= 1
            has_moved = True
    return has_moved


def _checked_samples(samples: ArrayLike, graph: IndexedGraph) -> np.ndarray:
    rows = bit_rows("samples", samples, graph.size)
    if rows.ndim > 2:
        raise InputError(f"samples must be rows of {graph.size} 0s and 1s; got shape {rows.shape}")
    return rows
