"""The simple states ZERO, MATCH, CUT and KING (Marwaha, She and Sud, sections 2.3 and 4.1)."""

import math
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from scipy.optimize import minimize_scalar

from tnsim._core.checks import positive_number, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import indexed
from tnsim._models.recipes import HamiltonianLike, as_coefficients
from tnsim.classical._max_cut import maximum_cut

_BELL_STATES = np.array([(-1, -1, -1), (1, -1, 1), (-1, 1, 1), (1, 1, -1)])
"""A row for each Bell state, with its ⟨XX⟩, ⟨YY⟩ and ⟨ZZ⟩."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CutEnergy:
    """The energy of the best cut found, and how far it may be from that of the maximum cut."""

    value: float
    """The energy of the cut in `sides`."""
    bound: float
    """The maximum cut's energy lies between `value` and this."""
    exact: bool
    """Whether the cut is proved to be a maximum one. If not, `value` is only a lower bound."""
    sides: np.ndarray = field(repr=False)
    """0 or 1 for each of ``graph.nodes``."""

    def ratio(self, energy: float) -> float:
        """Return the approximation ratio of `energy`, or a lower bound on it if not `exact`.

        Args:
            energy: The energy that some other method reaches on the same graph and Hamiltonian.

        Returns:
            The quotient ``energy / bound``.

        Raises:
            InputError: `bound` is not positive.
        """
        if self.bound <= 0:
            raise InputError(f"the best energy is {self.bound:g}, so there is no ratio to it")
        return energy / self.bound


def zero(graph: GraphLike, *, hamiltonian: HamiltonianLike) -> float:
    """Return the energy of ``|0…0⟩``, which is ``(cI + cZ) Σ w``.

    This is the baseline ZERO of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ.

    Returns:
        The energy of the whole graph.

    Raises:
        InputError: The graph is directed or has a self-loop, or the Hamiltonian is unknown.
    """
    constant, _, _, zz = as_coefficients(hamiltonian)
    return float((constant + zz) * indexed(graph).weights.sum())


def match(graph: GraphLike, *, hamiltonian: HamiltonianLike) -> float:
    """Return the energy of the best Bell pairs on a maximum matching, with all other qubits mixed.

    This is the baseline MATCH of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ.

    Returns:
        The energy of the whole graph.

    Raises:
        InputError: The graph is directed or has a self-loop, or the Hamiltonian is unknown.
    """
    coefficients = as_coefficients(hamiltonian)
    _, edges, weights = indexed(graph)
    pairs = nx.Graph()
    for (u, v), weight in zip(edges.tolist(), weights, strict=True):
        parallel_weight = pairs[u][v]["total"] if pairs.has_edge(u, v) else 0
        pairs.add_edge(u, v, total=weight + parallel_weight)
    # An edge with a mixed qubit has the energy cI w. A Bell pair on the edge gains on that.
    bell_gains = _BELL_STATES @ coefficients[1:]
    for _, _, data in pairs.edges(data=True):
        data["gain"] = float((data["total"] * bell_gains).max())
    matching = nx.max_weight_matching(pairs, weight="gain")
    gain = math.fsum(pairs[u][v]["gain"] for u, v in matching)
    return float(coefficients[0] * weights.sum() + gain)


def cut(
    graph: GraphLike, *, hamiltonian: HamiltonianLike = "maxcut", time_limit: float = 60
) -> CutEnergy:
    """Find the energy of a maximum cut, laid along the axis whose coefficient is the most negative.

    For each named Hamiltonian that is the weight of the cut. This is the baseline CUT of Marwaha
    et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ.
        time_limit: About how many seconds the solver may take to prove its cut a maximum one.

    Returns:
        The best cut found, its energy, and a bound on the energy of any cut. The result is not
        `exact` if the time ran out.

    Raises:
        InputError: The graph is directed or has a self-loop, or the Hamiltonian is unknown.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import classical
        >>> classical.cut(nx.petersen_graph())
        CutEnergy(value=12.0, bound=12.0, exact=True)
    """
    coefficients = as_coefficients(hamiltonian)
    numbered = indexed(graph)
    time_limit = positive_number("time_limit (in seconds)", time_limit)
    # With c the lowest coefficient, an edge has the energy (cI + c) w, and 2 c w less if it is cut.
    lowest = coefficients[1:].min()
    uncut_energy = float((coefficients[0] + lowest) * numbered.weights.sum())
    gains = numbered._replace(weights=-2 * lowest * numbered.weights)
    best = maximum_cut(gains, time_limit)
    return CutEnergy(
        value=uncut_energy + best.weight,
        bound=uncut_energy + best.bound,
        exact=best.bound <= best.weight,
        sides=best.sides,
    )


def king(degree: int) -> float:
    """Return the EPR energy per edge of King's algorithm on the regular tree, at its best angle.

    The state is ``Π exp(iθ PP) |0…0⟩`` over the edges, with P = (X - Y) / √2. With D = degree - 1,
    an edge has the energy ``(1 + 2 sin 2θ cos^D 2θ + cos^2D 2θ) / 2``. The algorithm is from
    arXiv:2209.02589, and is the baseline KING of Marwaha et al. (arXiv:2412.15147).

    Args:
        degree: The number of edges at each vertex.

    Returns:
        The maximum of that energy over θ.

    Raises:
        InputError: The degree is not a whole number of 1 or more.
    """
    degree = whole_number("degree", degree, least=1, most=10**15)
    children = degree - 1
    if not children:
        return 2.0  # A lone edge reaches the EPR pair, at sin 2θ = 1.

    def negated_energy(scaled_sine: float) -> float:
        sine = scaled_sine / degree  # The best sin 2θ is about 1/D.
        cosine_power = math.exp(children * math.log1p(-sine * sine) / 2)
        return -(1 + 2 * sine * cosine_power + cosine_power**2) / 2

    best = minimize_scalar(negated_energy, bounds=(0, 1.9), options={"xatol": 1e-10})
    return -float(best.fun)
