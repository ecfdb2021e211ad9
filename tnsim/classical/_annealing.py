"""Find a good cut by simulated annealing."""

import numpy as np

from tnsim._models.graphs import IndexedGraph, coupling_matrix
from tnsim._runtime.jit import jit

_MOST_SWEEPS = 5000
_MOST_VISITS = 10**8
"""A sweep visits each node once, and each edge from both ends."""

_LAST_TEMPERATURE = 0.05
_ROUNDING = 1e-12
"""Both are in units of the typical field on a spin, which is also the first temperature."""


def annealed_cut(graph: IndexedGraph) -> np.ndarray:
    """Return the side, 0 or 1, of each node in a cut that no single flip improves."""
    matrix = coupling_matrix(graph)
    typical_field = np.sqrt((matrix.data**2).sum() / graph.size)
    sweeps = min(_MOST_SWEEPS, _MOST_VISITS // (matrix.nnz + graph.size))
    temperatures = typical_field * np.linspace(1, _LAST_TEMPERATURE, sweeps)
    least_gain = _ROUNDING * typical_field
    rng = np.random.default_rng(0)
    spins = _anneal(matrix.indptr, matrix.indices, matrix.data, temperatures, least_gain, rng)
    return (spins < 0).astype(int)


@jit
def _anneal(
    row_starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    temperatures: np.ndarray,
    least_gain: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Make a Metropolis sweep at each temperature, and then sweep at zero until no spin moves.

    The graph is in compressed rows: a node's `neighbours` and `weights` run from
    ``row_starts[node]`` to ``row_starts[node + 1]``. The result is a spin of ±1 for each node.
    """
    spins = np.ones(len(row_starts) - 1)
    sweep = 0
    has_moved = True
    while has_moved or sweep <= len(temperatures):
        temperature = temperatures[sweep] if sweep < len(temperatures) else 0.0
        has_moved = False
        for node in range(len(spins)):
            gain = 0.0
            for entry in range(row_starts[node], row_starts[node + 1]):
                gain += weights[entry] * spins[neighbours[entry]] * spins[node]
            tolerated_loss = temperature * rng.standard_exponential() / 2
            if gain > least_gain - tolerated_loss:
                spins[node] = -spins[node]
                has_moved = True
        sweep += 1
    return spins
