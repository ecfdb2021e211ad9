"""The weights of cuts, and improving them one flip at a time."""

from typing import Any

import numpy as np

from tnsim._core.checks import bit_rows, checked_seed
from tnsim._core.errors import InputError
from tnsim._models.graphs import IndexedGraph, coupling_matrix, indexed
from tnsim._runtime.jit import jit


def cut_weights(graph: Any, samples: Any) -> np.ndarray:
    """The weight of the cut in each row of 0s and 1s; column k is the k-th of ``graph.nodes``."""
    numbered = indexed(graph)
    rows = _checked(samples, numbered)
    return weights_of(numbered, np.atleast_2d(rows)).reshape(rows.shape[:-1])


def weights_of(graph: IndexedGraph, rows: np.ndarray) -> np.ndarray:
    """`cut_weights` of checked input."""
    u, v = graph.edges.T
    return np.array([graph.weights @ (row[u] != row[v]) for row in rows])


def greedy(graph: Any, samples: Any, *, seed: int | None = 0) -> np.ndarray:
    """Flip nodes in random order while that gains weight (Wang et al., Algorithm 2).

    Returns new rows, each a cut that no single flip improves.
    """
    numbered = indexed(graph)
    rows, matrix = _checked(samples, numbered), coupling_matrix(numbered)
    rng = np.random.default_rng(checked_seed(seed))
    for row in np.atleast_2d(rows):
        while _sweep(matrix.indptr, matrix.indices, matrix.data, row, rng.permutation(len(row))):
            pass
    return rows


@jit
def _sweep(
    start: np.ndarray, near: np.ndarray, weights: np.ndarray, sides: np.ndarray, order: np.ndarray
) -> bool:
    moved = False
    for node in order:
        gain = size = 0.0
        for k in range(start[node], start[node + 1]):
            gain += weights[k] if sides[near[k]] == sides[node] else -weights[k]
            size += abs(weights[k])
        if gain > 1e-12 * size:  # More than rounding.
            sides[node] ^= 1
            moved = True
    return moved


def _checked(samples: Any, graph: IndexedGraph) -> np.ndarray:
    rows = bit_rows("samples", samples, graph.size)
    if rows.ndim > 2:
        raise InputError(f"samples must be rows of {graph.size} 0s and 1s; got shape {rows.shape}")
    return rows
