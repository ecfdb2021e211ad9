"""The Gaussian rule of Barak and Marwaha, and its variants (Li et al., Algorithms 2 and 3).

The vertices at one distance d from a centre form a shell. A spin is the sign of a sum of
independent Gaussians, so it is described by its vector of coefficients, and an edge is cut with
the chance ``angle / π`` for the angle between the vectors of its ends.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._models.graph_kinds import GraphLike
from tnsim._runtime.machine import format_bytes, memory_budget
from tnsim.classical._local import LocalCut, LocalView
from tnsim.graphs._infinite import InfiniteGraph

_EDGES_PER_BATCH = 2000
_BYTES_PER_ENTRY = 100


def gaussian(
    graph: GraphLike | InfiniteGraph, k: int, *, variant: int = 1, edge: int | None = None
) -> LocalCut:
    """Compute the exact expected cut when each spin is the sign of ``Σ (-1)^d Y / √N_d``.

    The sum is over the vertices at distances d ≤ `k`, and each Y is an independent Gaussian. An
    edge is then cut with the chance ``arccos(correlation) / π``. The rule is that of Barak and
    Marwaha (arXiv:2106.05900), and its variants are from Li et al. (arXiv:2410.04409).

    Args:
        graph: A finite graph or a `graphs.InfiniteGraph`.
        k: How far each vertex looks.
        variant: What N_d is. 1, the original rule: ``(mean degree - 1) ** d``, and at least 1.
            2: the number of vertices at distance d. 3: for one fixed edge (u, v), the number at
            distance d from u that are further from v. 4: likewise, those no nearer to v.
        edge: For variants 3 and 4, the position of (u, v) in ``graph.edges``.

    Returns:
        The expected cut of each edge, and their mean.

    Raises:
        InputError: A weight is negative, or `edge` is missing where it is needed or given where
            not.
        TooCostlyError: The vertices within `k` steps would not fit in the memory that is free.

    Examples:
        >>> from tnsim import classical, graphs
        >>> round(classical.gaussian(graphs.lattice("hexagonal"), 1).value, 4)
        0.6914
    """
    k = whole_number("k", k, least=0)
    variant = whole_number("variant", variant, least=1, most=4)
    needs_edge = variant in (3, 4)
    if needs_edge != (edge is not None):
        raise InputError("variants 3 and 4 need edge, a position in graph.edges; 1 and 2 take none")
    view = LocalView.of(graph, k)
    shell_sizes = _assumed_shell_sizes(view, k, variant, edge)
    angles = []
    for first in range(0, len(view.ends), _EDGES_PER_BATCH):
        batch = view.ends[first : first + _EDGES_PER_BATCH]
        u = _unit_coefficients(view.links, batch[:, 0], k, shell_sizes)
        v = _unit_coefficients(view.links, batch[:, 1], k, shell_sizes)
        # Unlike the arccosine of u·v, this is accurate where the correlation is near ±1.
        angles.append(2 * np.arctan2(_row_norms(u - v), _row_norms(u + v)))
    by_edge = view.weights * np.concatenate(angles) / np.pi
    return LocalCut(value=float(by_edge.mean()), exact=True, error=0.0, by_edge=by_edge)


def _assumed_shell_sizes(
    view: LocalView, k: int, variant: int, edge: int | None
) -> np.ndarray | None:
    """Return the N_d that all vertices use, or None if each counts its own shells."""
    if variant == 1:
        branching = max(view.mean_neighbours - 1, 1)
        distances = np.arange(min(k, view.size) + 1.0)
        with np.errstate(over="ignore"):  # A shell that far out has no weight.
            return branching**distances
    if variant == 2:
        return None
    edge = whole_number("edge", edge, least=0, most=len(view.ends) - 1)
    shells = _shells(view.links, view.ends[edge], k)
    return _sizes_on_first_side(shells, count_ties=variant == 4)


def _shells(links: csr_array, centres: np.ndarray, radius: int) -> list[csr_array]:
    """Return a 0/1 matrix ``[centre, vertex]`` for each distance up to `radius` that occurs."""
    size = links.shape[0]
    degrees = np.diff(links.indptr)
    budget = memory_budget(None)
    shells = [eye_array(size, format="csr")[centres]]
    while len(shells) <= radius:
        stored_entries = sum(shell.nnz for shell in shells)
        new_entries = min((shells[-1] @ degrees).sum(), len(centres) * size)
        if _BYTES_PER_ENTRY * (new_entries + stored_entries) > budget:
            raise TooCostlyError(
                f"balls of radius {radius} take over {format_bytes(budget)}; lower k"
            )
        # A neighbour of the last shell lies in the next one, unless it is in one of the last two.
        is_neighbour = shells[-1] @ links > 0
        is_known = sum(shells[-2:]) > 0
        next_shell = (is_neighbour > is_known).astype(float)
        if not next_shell.nnz:
            break
        shells.append(next_shell)
    return shells


def _sizes_on_first_side(shells: list[csr_array], count_ties: bool) -> np.ndarray:
    """Count the vertices in each shell of the first of two centres that lie nearer to it.

    With `count_ties`, those that are equally far from both centres count too.
    """
    is_nearer_to_second = np.zeros(shells[0].shape[1], bool)
    sizes = []
    for shell in shells:
        around_first, around_second = shell.toarray() > 0
        is_counted = around_first & ~is_nearer_to_second
        if not count_ties:
            is_counted &= ~around_second
        sizes.append(np.sum(is_counted))
        is_nearer_to_second |= around_second
    return np.array(sizes)


def _unit_coefficients(
    links: csr_array, centres: np.ndarray, k: int, shell_sizes: np.ndarray | None
) -> csr_array:
    """Return each centre's coefficients as a row of norm 1. A shell with N_d = 0 is left out."""
    radius = k if shell_sizes is None else len(shell_sizes) - 1
    total: csr_array = 0
    for distance, shell in enumerate(_shells(links, centres, radius)):
        if shell_sizes is None:
            sizes = shell.sum(axis=1)
        else:
            sizes = np.full(len(centres), shell_sizes[distance])
        coefficients = (-1) ** distance / np.sqrt(np.where(sizes > 0, sizes, np.inf))
        total += diags_array(coefficients) @ shell
    return diags_array(1 / _row_norms(total)) @ total


def _row_norms(rows: csr_array) -> np.ndarray:
    return np.sqrt((rows * rows).sum(axis=1))
