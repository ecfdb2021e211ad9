"""The Gaussian rule of Barak and Marwaha, and its variants (Li et al., Algorithms 2 and 3)."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._runtime.machine import format_bytes, memory_budget
from tnsim.classical._local import LocalCut, local_patch, mean_degree

_EDGES_AT_ONCE = 2000
_BYTES_AN_ENTRY = 100


def gaussian(graph: Any, k: int, *, variant: int = 1, edge: int | None = None) -> LocalCut:
    """The exact expected cut when each spin is the sign of ``Σ (-1)^d Y / √N_d``.

    The sum is over the vertices at distances d ≤ `k`, and each Y is an independent Gaussian. An
    edge is then cut with the chance ``arccos(correlation) / π``.

    Args:
        graph: A finite graph or a `graphs.InfiniteGraph`.
        k: How far each vertex looks.
        variant: What N_d is. 1, the original rule: ``(mean degree - 1) ** d``, and at least 1.
            2: the number of vertices at distance d. 3: for one fixed edge (u, v), the number at
            distance d from u that are further from v. 4: likewise, those no nearer to v.
        edge: For variants 3 and 4, the position of (u, v) in ``graph.edges``.
    """
    k, variant = whole_number("k", k, least=0), whole_number("variant", variant, least=1, most=4)
    if (edge is None) != (variant < 3):
        raise InputError("variants 3 and 4 need edge, a position in graph.edges; 1 and 2 take none")
    patch, links = local_patch(graph, k)
    ends = patch.numbered.edges[patch.centres]
    counts = None
    if variant == 1:
        with np.errstate(over="ignore"):  # A shell that far out has no weight.
            counts = max(mean_degree(patch, links) - 1, 1) ** np.arange(
                min(k, links.shape[0]) + 1.0
            )
    elif variant > 2:
        pair = ends[whole_number("edge", edge, least=0, most=len(ends) - 1)]
        counts = _sheltered(_shells(links, pair, k), strictly=variant == 3)
    angles = []
    for first in range(0, len(ends), _EDGES_AT_ONCE):
        u, v = (_sums(links, side, k, counts) for side in ends[first : first + _EDGES_AT_ONCE].T)
        apart, together = (np.sqrt((part * part).sum(axis=1)) for part in (u - v, u + v))
        angles.append(2 * np.arctan2(apart, together))  # Unlike arccos, this is exact near ±1.
    by_edge = patch.numbered.weights[patch.centres] * np.concatenate(angles) / np.pi
    return LocalCut(value=float(by_edge.mean()), exact=True, error=0.0, by_edge=by_edge)


def _shells(links: csr_array, centres: np.ndarray, k: int) -> list[csr_array]:
    """For each distance up to `k` that occurs, a 0/1 row of the vertices that far from each."""
    shells = [eye_array(links.shape[0], format="csr")[centres]]
    degrees, most = np.diff(links.indptr), memory_budget(None)
    while len(shells) <= k:
        steps = min((shells[-1] @ degrees).sum(), len(centres) * links.shape[0])
        if _BYTES_AN_ENTRY * (steps + sum(shell.nnz for shell in shells)) > most:
            raise TooCostlyError(f"balls of radius {k} take over {format_bytes(most)}; lower k")
        further = ((shells[-1] @ links > 0) > (sum(shells[-2:]) > 0)).astype(float)
        if not further.nnz:
            break
        shells.append(further)
    return shells


def _sheltered(shells: list[csr_array], strictly: bool) -> np.ndarray:
    """How many vertices at each distance from the first centre are no nearer to the second."""
    seen, counts = np.zeros(shells[0].shape[1], bool), []
    for shell in shells:
        own, other = shell.toarray() > 0
        counts.append(np.sum(own & ~seen & ~(other & strictly)))
        seen |= other
    return np.array(counts)


def _sums(links: csr_array, centres: np.ndarray, k: int, counts: np.ndarray | None) -> csr_array:
    """Each centre's coefficients, as a row of length one. A shell with N = 0 is left out."""
    total: Any = 0
    for distance, shell in enumerate(
        _shells(links, centres, k if counts is None else len(counts) - 1)
    ):
        size = shell.sum(axis=1) if counts is None else np.full(len(centres), counts[distance])
        total += diags_array((-1) ** distance / np.sqrt(np.where(size > 0, size, np.inf))) @ shell
    return diags_array(1 / np.sqrt((total * total).sum(axis=1))) @ total
