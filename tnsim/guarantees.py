"""The approximation ratios that Wang, Su and Li guarantee for ZY ansätze on large regular graphs.

Each is computed from its formula or its circuit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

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
from tnsim._routes.limits import Limits
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.route import Request

__all__ = ["Guarantee", "local", "one_round", "relaxed", "two_rounds", "with_cycles"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Guarantee:
    """A ratio, and the angles that attain it."""

    value: float
    theta: np.ndarray
    cycles: tuple[int, int] | None = None
    """For `with_cycles`: the lengths of the odd cycles in the worst case."""


def one_round(degree: int = 3, *, sources: float = 0.0) -> Guarantee:
    """The 0-local ratio of one round (Proposition 3).

    At degree 3, `sources` may give the share of nodes that are sources (Theorem 1).
    """
    degree, share = _checked(degree), real_array("sources", sources)
    if share.ndim or not 0 <= share <= (0.25 if degree == 3 else 0):
        raise InputError(f"sources must be from 0 to 0.25, and needs degree 3; got {sources!r}")
    return _best(lambda theta: _one_round(theta, degree, 2 / degree + 4 * share / 3), 1, degree)


def _one_round(theta: Any, degree: int, crowded: Any) -> Any:
    """A share `crowded` of the arcs enter a node of in-degree D - 1, and the rest one of D - 2."""
    cos = np.cos(theta)
    return (1 + np.sin(theta) * cos ** (degree - 3) * (1 - crowded + crowded * cos)) / 2


def relaxed() -> Guarantee:
    """The 0-local ratio at degree 3, with an angle for each in-degree (Corollary 2)."""
    return _best(lambda a, b: _one_round(a, 3, 0) / 3 + 2 * _one_round(b, 3, 1) / 3, 2, 3)


def two_rounds(degree: int = 3) -> Guarantee:
    """The 0-local ratio of two rounds, at the worst mix of four kinds of arc (Eqs. 95 and 99).

    The maximum over the angles is convex in the mix, so cutting planes find its minimum.
    """
    degree = _checked(degree)
    kinds = list(product((degree - 3, degree - 2), repeat=2))  # Other arcs out of i and into j.

    def fractions(first: Any, second: Any) -> np.ndarray:
        (c1, c2), (s1, s2) = np.cos([first, second]), np.sin([first, second])
        terms = [s1 * c1**j * c2 ** (degree + i - j) + s2 * c2**i * c1**degree for i, j in kinds]
        return (1 + np.array(terms)) / 2

    planes, limits, mix = [[0, 1, 0, 1, 0], [0, 0, 1, 1, 0]], [2 / degree] * 2, np.eye(5)[0]
    for _ in range(200):
        best = _best(lambda *theta, mix=mix: np.tensordot(mix[:4], fractions(*theta), 1), 2, degree)
        if best.value - mix[4] < 1e-7:  # The tolerance of the linear programme.
            return best
        planes.append([*fractions(*best.theta), -1])
        limits.append(0)
        mix = linprog(np.eye(5)[4], planes, limits, [[1, 1, 1, 1, 0]], [1]).x
    raise InputError(f"the min-max did not converge at degree {degree}")


def with_cycles() -> Guarantee:
    """The ratio of one round at degree 3, with the worst odd cycles counted (Theorem 2, Eq. 128).

    Cycles longer than 43 differ from a tree by less than the worst case does.
    """

    def bound(k1: int, k2: int) -> Guarantee:
        edges = 2 ** (k1 + 2) + 2 ** (k2 + 2) - 3

        def ratio(theta: Any) -> Any:
            sin, cos = np.sin(theta), np.cos(theta)
            one = 2**k1 * sin ** (2 * k1 + 2) * cos ** (2 * k1 + 1)
            other = 2**k2 * sin ** (2 * k2 + 2) * cos**2
            both = 2 ** (k1 + k2) * sin ** (2 * (k1 + k2) + 3) * cos ** (2 * k1 + 2)
            return (edges * _one_round(theta, 3, 2 / 3) - one - other + both) / (edges - 1)

        best = _best(ratio, 1, 3)
        return Guarantee(value=best.value, theta=best.theta, cycles=(2 * k1 + 3, 2 * k2 + 3))

    return min((bound(k1, k2) for k1, k2 in product(range(21), repeat=2)), key=lambda g: g.value)


def local(p: int, k: int) -> Guarantee:
    """The k-local ratio of `p` rounds at degree 3 (Table 1), by contraction.

    It is taken on the paper's worst case: the tree whose nodes have one and two arcs out by turns.
    """
    p, k = whole_number("p", p, least=1), whole_number("k", k, least=0, most=8)
    tree, terms = nx.DiGraph(), []
    for outs, share in ((1, 1 / 3), (2, 2 / 3)):
        tail, head = len(tree), len(tree) + 1
        tree.add_edge(tail, head)
        terms.append(("ZZ", [tail, head], -share / 2))
        rim = [(tail, outs), (head, 3 - outs)]
        for _ in range(k + 1):
            inner, rim = rim, []
            for node, wanted in inner:
                while tree.degree[node] < 3:
                    new = len(tree)
                    tree.add_edge(*((node, new) if tree.out_degree[node] < wanted else (new, node)))
                    rim.append((new, 3 - wanted))
    cut = SparseObservable.from_sparse_list([*terms, ("", [], 0.5)], len(tree))
    # Here the truncated value is the quantity itself, and no estimate of another one.
    circuit = ansatz.zy(tree, p)
    request = Request.of(truncated(experiment_of(circuit, cut), k), Limits.checked())
    ratio = CircuitObjective(request, "cones", Metadata.of(circuit))
    best = uninterrupted(maximize(ratio, starts=10 * p, progress=False))
    return Guarantee(value=best.value, theta=best.params["theta"])


def _checked(degree: Any) -> int:
    return whole_number("degree", degree, least=3, most=10**6)


def _best(ratio: Callable[..., Any], count: int, degree: int) -> Guarantee:
    """Maximise over `count` angles in [0, π/2]: on a grid, and then from its best point."""
    unit = min(np.pi / 2, 4 / np.sqrt(degree))
    grid = np.array(np.meshgrid(*[np.linspace(0, 1, 81)] * count)).reshape(count, -1)
    result = minimize(
        lambda x: -ratio(*(unit * x)),
        grid[:, np.argmax(ratio(*(unit * grid)))],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-14},
    )
    return Guarantee(value=-float(result.fun), theta=unit * result.x)
