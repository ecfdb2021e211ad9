"""The weights of cuts, and improving bit strings one flip at a time."""

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core.checks import bit_rows, checked_seed
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import IndexedGraph, indexed
from tnsim._runtime.jit import jit
from tnsim.classical._flips import FlipTable, TermStates, flip, gain_of, states_of


def cut_weights(graph: GraphLike, samples: ArrayLike) -> np.ndarray:
    """Return the weight of the cut that each sample describes.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix.
        samples: One row of 0s and 1s, or several. Column k is the side of the k-th node.

    Returns:
        A weight for each row. For a single row the array has no axes.

    Raises:
        InputError: The graph cannot be used, or a row does not have a 0 or a 1 for each node.

    Examples:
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
    """Improve cuts, by flipping nodes in random order for as long as that gains weight.

    This is Algorithm 2 of Wang et al. (arXiv:2504.12896).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix.
        samples: One row of 0s and 1s, or several. Column k is the side of the k-th node.
        seed: The seed for the order of the nodes, or None for a fresh one.

    Returns:
        New rows in the shape of `samples`, each a cut that no single flip improves.

    Raises:
        InputError: The graph cannot be used, or a row does not have a 0 or a 1 for each node.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import classical
        >>> classical.greedy(nx.path_graph(4), [0, 1, 0, 0]).tolist()
        [0, 1, 0, 1]
    """
    numbered = indexed(graph)
    rows = _checked_samples(samples, numbered)
    rng = np.random.default_rng(checked_seed(seed))
    improve(FlipTable.of_cut(numbered), np.atleast_2d(rows), rng)
    return rows


def improve(table: FlipTable, rows: np.ndarray, rng: np.random.Generator) -> None:
    """Take each of `rows`, in place, to a string that no single flip improves."""
    for bits in rows:
        states = states_of(table, bits)
        has_moved = True
        while has_moved:
            has_moved = _sweep(table, states, rng.permutation(len(bits)))


@jit
def _sweep(table: FlipTable, states: TermStates, order: np.ndarray) -> bool:
    """Flip each bit of `order` if that gains, and say whether any moved."""
    has_moved = False
    for bit in order:
        if gain_of(table, states, bit) > table.least_gain[bit]:
            flip(table, states, bit)
            has_moved = True
    return has_moved


def _checked_samples(samples: ArrayLike, graph: IndexedGraph) -> np.ndarray:
    rows = bit_rows("samples", samples, graph.size)
    if rows.ndim > 2:
        raise InputError(f"samples must be rows of {graph.size} 0s and 1s; got shape {rows.shape}")
    return rows
