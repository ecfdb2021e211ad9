"""ZERO, MATCH, CUT and KING of Marwaha, She and Sud (sections 2.3 and 4.1).

`hamiltonian` is a name or the coefficients ``(cI, cX, cY, cZ)``, as in `analytic.regular`.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import minimize_scalar

from tnsim._core.checks import positive_number, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graphs import indexed
from tnsim._models.recipes import as_coefficients
from tnsim.classical._max_cut import maximum_cut

_BELL_STATES = np.array([(-1, -1, -1), (1, -1, 1), (-1, 1, 1), (1, 1, -1)])
"""⟨XX⟩, ⟨YY⟩ and ⟨ZZ⟩ of each."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CutEnergy:
    """The energy of the best cut found, and how far it may be from that of the maximum cut."""

    value: float
    bound: float
    """The maximum cut's energy lies between `value` and this."""
    exact: bool
    """Whether the cut is proved to be a maximum one. If not, `value` is only a lower bound."""
    sides: np.ndarray = field(repr=False)
    """0 or 1 for each of ``graph.nodes``."""

    def ratio(self, energy: float) -> float:
        """The approximation ratio of `energy`: exact if this is, and otherwise a lower bound."""
        if self.bound <= 0:
            raise InputError(f"the best energy is {self.bound:g}, so there is no ratio to it")
        return energy / self.bound


def zero(graph: Any, *, hamiltonian: Any) -> float:
    """The energy of ``|0…0⟩``."""
    constant, _, _, zz = as_coefficients(hamiltonian)
    return float((constant + zz) * indexed(graph).weights.sum())


def match(graph: Any, *, hamiltonian: Any) -> float:
    """The energy of the best Bell pairs on a maximum matching, with all other qubits mixed."""
    coefficients, (_, edges, weights) = as_coefficients(hamiltonian), indexed(graph)
    pairs = nx.Graph()
    for (u, v), weight in zip(edges.tolist(), weights, strict=True):
        pairs.add_edge(u, v, total=weight + pairs.get_edge_data(u, v, {}).get("total", 0))
    levels = _BELL_STATES @ coefficients[1:]
    for _, _, data in pairs.edges(data=True):
        data["weight"] = float((data["total"] * levels).max())
    gain = math.fsum(pairs[u][v]["weight"] for u, v in nx.max_weight_matching(pairs))
    return float(coefficients[0] * weights.sum() + gain)


def cut(graph: Any, *, hamiltonian: Any = "maxcut", time_limit: float = 60) -> CutEnergy:
    """The energy of a maximum cut, laid along the axis whose coefficient is the most negative.

    For each named Hamiltonian that is the weight of the cut. The solver stops after about
    `time_limit` seconds, and then the result is not `exact`.
    """
    coefficients, numbered = as_coefficients(hamiltonian), indexed(graph)
    lowest = coefficients[1:].min()
    gains = numbered._replace(weights=-2 * lowest * numbered.weights)
    best = maximum_cut(gains, positive_number("time_limit (in seconds)", time_limit))
    uncut = float((coefficients[0] + lowest) * numbered.weights.sum())
    return CutEnergy(
        value=uncut + best.weight,
        bound=uncut + best.bound,
        exact=best.bound <= best.weight,
        sides=best.sides,
    )


def king(degree: int) -> float:
    """The EPR energy per edge of King's algorithm on the regular tree, at its best angle.

    The state is ``Π exp(iθ PP) |0…0⟩`` over the edges, with P = (X - Y) / √2. With D = degree - 1,
    an edge has the energy ``(1 + 2 sin 2θ cos^D 2θ + cos^2D 2θ) / 2``.
    """
    children = whole_number("degree", degree, least=1, most=10**15) - 1

    def loss(scaled: float) -> float:
        sin = scaled / (children + 1)  # The best sin 2θ is about 1/D.
        damping = math.exp(children * math.log1p(-sin * sin) / 2)
        return -(1 + 2 * sin * damping + damping**2) / 2

    if not children:
        return 2.0  # A lone edge reaches the EPR pair, at sin 2θ = 1.
    return -float(minimize_scalar(loss, bounds=(0, 1.9), options={"xatol": 1e-10}).fun)
