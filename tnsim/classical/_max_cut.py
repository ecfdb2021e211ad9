"""The maximum cut, by mixed-integer programming."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tnsim._graphs import IndexedGraph


class Cut(NamedTuple):
    sides: np.ndarray
    weight: float
    bound: float
    """No cut weighs more; it equals `weight` once that is proved to be the maximum."""


def maximum_cut(graph: IndexedGraph, time_limit: float) -> Cut:
    """Return the best cut found in about `time_limit` seconds."""
    size, edges, weights = graph
    sides, bound = _spanning_tree_cut(graph), float(weights[weights > 0].sum())
    if not (_is_cut(graph, sides) == (weights > 0))[weights != 0].all():
        # Variables: each node's side, then whether each edge is cut. An edge of positive weight
        # may count only if its ends differ, and one of negative weight must count if they do.
        count, scale, sign = len(edges), np.abs(weights).max(), np.where(weights > 0, 1, -1)
        rows = np.tile(np.arange(count), 3)
        columns = np.concatenate([size + np.arange(count), *edges.T])
        constraints = [
            LinearConstraint(
                coo_array(
                    (np.r_[sign, side * sign**0, side * sign], (rows, columns)),
                    (count, size + count),
                ),
                ub=(weights > 0) * (1 + side),
            )
            for side in (1, -1)
        ]
        result = milp(
            np.r_[np.zeros(size), -weights / scale],
            integrality=np.r_[np.ones(size), np.zeros(count)],
            bounds=Bounds(0, np.r_[0, np.ones(size + count - 1)]),
            constraints=constraints,
            options={"time_limit": time_limit, "mip_rel_gap": 0},
        )
        options = [sides] if result.x is None else [sides, result.x[:size].round().astype(int)]
        sides = max(options, key=lambda option: weights @ _is_cut(graph, option))
        if result.status != 0:
            if result.mip_dual_bound is not None:
                bound = min(bound, -scale * result.mip_dual_bound)
            return Cut(sides, float(weights @ _is_cut(graph, sides)), float(bound))
    weight = float(weights @ _is_cut(graph, sides))
    return Cut(sides, weight, weight)


def _is_cut(graph: IndexedGraph, sides: np.ndarray) -> np.ndarray:
    return sides[graph.edges[:, 0]] != sides[graph.edges[:, 1]]


def _spanning_tree_cut(graph: IndexedGraph) -> np.ndarray:
    """Satisfy the heaviest spanning forest. That is optimal if nothing is frustrated."""
    merged = nx.Graph()
    for (u, v), weight in zip(graph.edges.tolist(), graph.weights.tolist(), strict=True):
        merged.add_edge(u, v, weight=abs(weight), apart=weight > 0)
    forest, sides = nx.maximum_spanning_tree(merged), np.zeros(graph.size, dtype=int)
    for u, v in nx.dfs_edges(forest):
        sides[v] = sides[u] ^ forest[u][v]["apart"]
    return sides
