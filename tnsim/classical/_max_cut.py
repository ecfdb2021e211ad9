"""The maximum cut: proved or bounded by mixed-integer programming, or else annealed."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import coo_array

from tnsim._models.graphs import IndexedGraph, coupling_matrix
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import jit

_WIDEST_RANGE = 1e9
_SOLVER_TOLERANCE = 1e-5
_MOST_SPECTRAL_NODES = 2000
_ANNEALING_VISITS = 10**8
_MOST_SWEEPS = 5000


class Cut(NamedTuple):
    sides: np.ndarray
    weight: float
    bound: float
    """No cut weighs more; it equals `weight` once that is proved to be the maximum."""


def maximum_cut(graph: IndexedGraph, time_limit: float) -> Cut:
    """Return the best cut found. The solver has about `time_limit` seconds."""
    weights, sides = graph.weights, _spanning_tree_cut(graph)

    def weight_of(cut: np.ndarray) -> float:
        return float(weights @ _is_cut(graph, cut))

    if (_is_cut(graph, sides) == (weights > 0))[weights != 0].all():
        return Cut(sides, weight_of(sides), weight_of(sides))
    # The solver's tolerances are absolute, so the lightest edge is its unit. Edges too light
    # beside the heaviest are left out, and count in full towards the bound.
    sizes = np.abs(weights)
    light = sizes < sizes.max() / _WIDEST_RANGE
    unit = sizes[~light].min()
    bound = min(weights.clip(0).sum(), interruptible(_spectral_bound, graph))
    rescaled = graph._replace(weights=np.where(light, 0, weights / unit))
    result = interruptible(_solve, rescaled, time_limit)
    if result.x is not None:
        sides = max(sides, result.x[: graph.size].round().astype(int), key=weight_of)
    if result.mip_dual_bound is not None:
        bound = min(bound, weights[light].clip(0).sum() - unit * result.mip_dual_bound)
    slack = _SOLVER_TOLERANCE * min(unit, sizes[sizes > 0].min())
    if (weights == weights.round()).all():
        bound = np.floor(bound + _SOLVER_TOLERANCE * unit)
    if bound > weight_of(sides) + slack:
        sides = max(sides, interruptible(_annealed_cut, graph), key=weight_of)
    weight = weight_of(sides)
    return Cut(sides, weight, float(bound) if bound > weight + slack else weight)


def _spectral_bound(graph: IndexedGraph) -> float:
    """A cut weighs ``z L z / 4`` for the Laplacian L, so at most ``nodes * λ_max / 4``."""
    if graph.size > _MOST_SPECTRAL_NODES:
        return np.inf
    matrix = coupling_matrix(graph).toarray()
    largest = np.linalg.eigvalsh(np.diag(matrix.sum(axis=1)) - matrix)[-1]
    return graph.size * (largest + 1e-12 * np.abs(graph.weights).sum()) / 4  # Rounding, upwards.


def _is_cut(graph: IndexedGraph, sides: np.ndarray) -> np.ndarray:
    return sides[graph.edges[:, 0]] != sides[graph.edges[:, 1]]


def _solve(graph: IndexedGraph, time_limit: float) -> OptimizeResult:
    """The variables are each node's side, and then whether each edge counts as cut.

    An edge of positive weight may count only if its ends differ, and any other must if they do.
    """
    size, edges, weights = graph
    count, sign = len(edges), np.where(weights > 0, 1, -1)
    places = np.tile(np.arange(count), 3), np.concatenate([size + np.arange(count), *edges.T])
    constraints = [
        LinearConstraint(
            coo_array((np.r_[sign, np.full(count, side), side * sign], places)),
            ub=(weights > 0) * (1 + side),
        )
        for side in (1, -1)
    ]
    return milp(
        np.r_[np.zeros(size), -weights],
        integrality=np.r_[np.ones(size), np.zeros(count)],
        bounds=Bounds(0, np.r_[0, np.ones(size + count - 1)]),
        constraints=constraints,
        options={"time_limit": time_limit, "mip_rel_gap": 0},
    )


def _spanning_tree_cut(graph: IndexedGraph) -> np.ndarray:
    """Satisfy a spanning forest. That is optimal if nothing is frustrated."""
    merged, sides = nx.from_scipy_sparse_array(coupling_matrix(graph)), np.zeros(graph.size, int)
    for u, v in nx.dfs_edges(merged):
        sides[v] = sides[u] ^ (merged[u][v]["weight"] > 0)
    return sides


def _annealed_cut(graph: IndexedGraph) -> np.ndarray:
    matrix = coupling_matrix(graph)
    field = np.sqrt((matrix.data**2).sum() / graph.size)
    sweeps = min(_MOST_SWEEPS, _ANNEALING_VISITS // (matrix.nnz + graph.size))
    temperatures = field * np.linspace(1, 0.05, sweeps)
    rng = np.random.default_rng(0)
    return (_anneal(matrix.indptr, matrix.indices, matrix.data, temperatures, field, rng) < 0) * 1


@jit
def _anneal(
    start: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    temperatures: np.ndarray,
    field: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Flip single spins at each temperature, and then until no flip gains more than rounding."""
    spins, sweep, moved = np.ones(len(start) - 1), 0, True
    while moved or sweep <= len(temperatures):
        temperature, moved = temperatures[sweep] if sweep < len(temperatures) else 0.0, False
        for node in range(len(spins)):
            gain = 0.0
            for k in range(start[node], start[node + 1]):
                gain += weights[k] * spins[neighbours[k]] * spins[node]
            if gain > 1e-12 * field - temperature * rng.standard_exponential() / 2:
                spins[node], moved = -spins[node], True
        sweep += 1
    return spins
