"""The approximation ratios that Wang, Su and Li guarantee for ZY ansätze on large regular graphs.

Theorems and equations are numbered as in their paper, arXiv:2504.12896. A ratio is the expected cut
over the maximum cut. Each is computed from its formula or its circuit. A ratio is k-local if it
counts only what lies within k steps of an edge. An arc is an edge with a direction, from its tail
to its head.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeAlias

import networkx as nx
import numpy as np
from qiskit.quantum_info import SparseObservable
from scipy.optimize import linprog, minimize

from tnsim import ansatz
from tnsim._circuit.experiment import experiment_of
from tnsim._circuit.truncation import truncated
from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._optimize.search import maximize, uninterrupted
from tnsim._routes.choice import choose_route
from tnsim._routes.limits import Limits
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.route import Request

__all__ = ["Guarantee", "local", "one_round", "relaxed", "two_rounds", "with_cycles"]

_Numbers: TypeAlias = float | np.ndarray
"""One number, or an array with one for each point of a grid of angles."""

_GRID_POINTS_PER_ANGLE = 81
_MOST_CUTTING_PLANES = 200
_LINEAR_PROGRAMME_TOLERANCE = 1e-7

_LONGEST_CYCLE = 43
"""A longer odd cycle differs from a tree by less than the worst case does."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Guarantee:
    """An approximation ratio, and the angles that attain it."""

    value: float
    """The ratio."""
    theta: np.ndarray
    """The best angles: one for each round, or for `relaxed` one for each in-degree."""
    cycles: tuple[int, int] | None = None
    """For `with_cycles`: the lengths of the odd cycles in the worst case."""


def one_round(degree: int = 3, *, sources: float = 0.0) -> Guarantee:
    """Compute the ratio that one round of bipolar ZY guarantees on a regular graph.

    At degree d it is the maximum over θ of ``(1 + sin θ cos^(d-3) θ (1 - c + c cos θ)) / 2``, with
    ``c = 2/d + 4 sources / 3``. This is the 0-local bound of Wang et al. (arXiv:2504.12896,
    Proposition 3).

    Args:
        degree: The degree of the graph, 3 or more.
        sources: The share of the nodes that have no arc into them, up to 0.25 (Theorem 1). It must
            be 0 unless the degree is 3.

    Returns:
        The ratio, with the best angle.

    Raises:
        InputError: The degree is below 3, or `sources` is out of range.

    Examples:
        >>> from tnsim import guarantees
        >>> round(guarantees.one_round().value, 4)
        0.7934
    """
    degree = _checked_degree(degree)
    share = real_array("sources", sources)
    most_sources = 0.25 if degree == 3 else 0
    if share.ndim or not 0 <= share <= most_sources:
        raise InputError(f"sources must be from 0 to 0.25, and needs degree 3; got {sources!r}")
    crowded = 2 / degree + 4 * share / 3
    ratio = partial(_one_round_cut, degree=degree, crowded=crowded)
    return _maximized(ratio, angles=1, degree=degree)


def relaxed() -> Guarantee:
    """Compute the ratio of one round at degree 3, with an angle for each in-degree.

    It is the maximum of ``(1 + sin θ₁) / 6 + (1 + sin θ₂ cos θ₂) / 3``, the 0-local bound of Wang
    et al. (arXiv:2504.12896, Corollary 2).

    Returns:
        The ratio, with the best angles for arcs into nodes of in-degree 1 and 2.
    """

    def ratio(first: _Numbers, second: _Numbers) -> _Numbers:
        into_one = _one_round_cut(first, degree=3, crowded=0)
        into_two = _one_round_cut(second, degree=3, crowded=1)
        return into_one / 3 + 2 * into_two / 3

    return _maximized(ratio, angles=2, degree=3)


def two_rounds(degree: int = 3) -> Guarantee:
    """Compute the ratio that two rounds of bipolar ZY guarantee on a regular graph.

    It is the 0-local cut fraction at the best angles, for the worst mix of the kinds of arc (Wang
    et al., arXiv:2504.12896, Eqs. 95 and 99).

    Args:
        degree: The degree of the graph, 3 or more.

    Returns:
        The ratio, with the best angle for each round.

    Raises:
        InputError: The degree is below 3.
    """
    degree = _checked_degree(degree)
    # The maximum over the angles is convex in the shares of the four kinds of arc, so cutting
    # planes find its minimum. The variables are those shares, and then a floor under the ratio.
    # Each row of `planes`, times the variables, is at most its limit.
    planes = [[0, 1, 0, 1, 0], [0, 0, 1, 1, 0]]  # The arcs with a crowded head, and tail.
    limits = [2 / degree, 2 / degree]
    sum_of_shares = [1, 1, 1, 1, 0]
    only_the_floor = [0, 0, 0, 0, 1]
    shares = np.array([1.0, 0, 0, 0])
    floor = 0.0
    for _ in range(_MOST_CUTTING_PLANES):
        ratio = partial(_mean_two_round_cut, degree=degree, shares=shares)
        best = _maximized(ratio, angles=2, degree=degree)
        if best.value - floor < _LINEAR_PROGRAMME_TOLERANCE:
            return best
        first, second = best.theta
        planes.append([*_two_round_cuts(first, second, degree), -1])
        limits.append(0)
        lowest = linprog(only_the_floor, A_ub=planes, b_ub=limits, A_eq=[sum_of_shares], b_eq=[1])
        shares = lowest.x[:-1]
        floor = lowest.x[-1]
    raise InputError(f"the min-max did not converge at degree {degree}")


def with_cycles() -> Guarantee:
    """Compute the ratio of one round at degree 3, with the worst odd cycles counted.

    This is Theorem 2 of Wang et al. (arXiv:2504.12896).

    Returns:
        The least ratio over all pairs of odd cycles, with their lengths in `cycles`.
    """
    lengths = range(3, _LONGEST_CYCLE + 1, 2)
    bounds = (_bound_with_cycles(cycles) for cycles in product(lengths, lengths))
    return min(bounds, key=lambda bound: bound.value)


def local(p: int, k: int) -> Guarantee:
    """Compute the k-local ratio of `p` rounds at degree 3, by contraction.

    This is Table 1 of Wang et al. (arXiv:2504.12896). It is taken on their worst case: the tree
    whose nodes have one and two arcs out by turns.

    Args:
        p: The number of rounds.
        k: How far from an edge the circuit is kept, from 0 to 8.

    Returns:
        The ratio, with the best angle that was found for each round.

    Raises:
        InputError: `p` is below 1, or `k` is out of range.
        TooCostlyError: The contraction would pass the default limits of `compile`.
    """
    p = whole_number("p", p, least=1)
    k = whole_number("k", k, least=0, most=8)
    tree = nx.DiGraph()
    terms = []
    for out_degree, share in ((1, 1 / 3), (2, 2 / 3)):
        arc = _add_alternating_tree(tree, out_degree, depth=k + 1)
        terms.append(("ZZ", arc, -share / 2))
    cut = SparseObservable.from_sparse_list([*terms, ("", [], 0.5)], len(tree))
    # Here the truncated value is the quantity itself, and no estimate of another one.
    circuit = ansatz.zy(tree, p)
    request = Request.of(truncated(experiment_of(circuit, cut), k), Limits.checked())
    ratio = CircuitObjective(request, choose_route(request, "cones"), Metadata.of(circuit))
    best = uninterrupted(maximize(ratio, starts=10 * p, progress=False))
    return Guarantee(value=best.value, theta=best.params["theta"])


def _checked_degree(degree: int) -> int:
    return whole_number("degree", degree, least=3, most=10**6)


def _one_round_cut(theta: _Numbers, degree: int, crowded: _Numbers) -> _Numbers:
    """Return the 0-local cut fraction of one round.

    A share `crowded` of the arcs have a head of in-degree ``degree - 1``, the most that a node
    other than a sink can have. The heads of the rest have one less.
    """
    cos = np.cos(theta)
    return (1 + np.sin(theta) * cos ** (degree - 3) * (1 - crowded + crowded * cos)) / 2


def _two_round_cuts(first: _Numbers, second: _Numbers, degree: int) -> np.ndarray:
    """Return the 0-local chance that each kind of arc is cut by two rounds with these angles.

    A kind is (i, j), for i other arcs out of the tail and j other arcs into the head. Each is
    ``degree - 3``, or ``degree - 2`` at an end that is crowded.
    """
    theta = np.array([first, second])
    c1, c2 = np.cos(theta)
    s1, s2 = np.sin(theta)
    kinds = product((degree - 3, degree - 2), repeat=2)
    gains = [s1 * c1**j * c2 ** (degree + i - j) + s2 * c2**i * c1**degree for i, j in kinds]
    return (1 + np.array(gains)) / 2


def _mean_two_round_cut(
    first: _Numbers, second: _Numbers, degree: int, shares: np.ndarray
) -> _Numbers:
    return np.tensordot(shares, _two_round_cuts(first, second, degree), axes=1)


def _bound_with_cycles(cycles: tuple[int, int]) -> Guarantee:
    """Maximise Eq. 128 for two odd cycles, whose lengths are 2 k1 + 3 and 2 k2 + 3."""
    k1, k2 = ((length - 3) // 2 for length in cycles)
    edges = 2 ** (k1 + 2) + 2 ** (k2 + 2) - 3

    def ratio(theta: _Numbers) -> _Numbers:
        sin = np.sin(theta)
        cos = np.cos(theta)
        on_a_tree = edges * _one_round_cut(theta, degree=3, crowded=2 / 3)
        first_cycle = 2**k1 * sin ** (2 * k1 + 2) * cos ** (2 * k1 + 1)
        second_cycle = 2**k2 * sin ** (2 * k2 + 2) * cos**2
        both_cycles = 2 ** (k1 + k2) * sin ** (2 * (k1 + k2) + 3) * cos ** (2 * k1 + 2)
        return (on_a_tree - first_cycle - second_cycle + both_cycles) / (edges - 1)

    best = _maximized(ratio, angles=1, degree=3)
    return Guarantee(value=best.value, theta=best.theta, cycles=cycles)


def _add_alternating_tree(forest: nx.DiGraph, out_degree: int, depth: int) -> list[int]:
    """Add a tree of degree 3 in which the out-degrees of any two neighbours add up to 3.

    It has `depth` levels around a central arc, whose tail has `out_degree`. Return that arc.
    """
    tail = len(forest)
    head = tail + 1
    forest.add_edge(tail, head)
    leaves = [(tail, out_degree), (head, 3 - out_degree)]
    for _ in range(depth):
        children = []
        for node, wanted_out_degree in leaves:
            while forest.degree[node] < 3:
                child = len(forest)
                if forest.out_degree[node] < wanted_out_degree:
                    forest.add_edge(node, child)
                else:
                    forest.add_edge(child, node)
                children.append((child, 3 - wanted_out_degree))
        leaves = children
    return [tail, head]


def _maximized(ratio: Callable[..., _Numbers], angles: int, degree: int) -> Guarantee:
    """Maximise a function of some angles in [0, π/2]: on a grid, and then from its best point."""
    span = min(np.pi / 2, 4 / np.sqrt(degree))  # The best angles shrink as the degree grows.
    ticks = np.linspace(0, 1, _GRID_POINTS_PER_ANGLE)
    grid = np.array(np.meshgrid(*[ticks] * angles)).reshape(angles, -1)
    start = grid[:, np.argmax(ratio(*(span * grid)))]
    result = minimize(
        lambda point: -ratio(*(span * point)),
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-14},
    )
    return Guarantee(value=-float(result.fun), theta=span * result.x)
