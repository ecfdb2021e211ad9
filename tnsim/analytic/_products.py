"""The energy per edge of an additive product, under QAOA and under Hamiltonian QAOA."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from numbers import Number

import networkx as nx
import numpy as np

from tnsim._contraction.tape import Tape
from tnsim._core import conventions
from tnsim._core.checks import real_number, whole_number
from tnsim._core.errors import InputError, TooCostlyError, parts_of, with_parts
from tnsim._core.landscape import Landscape, layered_landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Layout, Params
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import class_numbers
from tnsim._models.recipes import Axis, HamiltonianLike, as_axis, as_coefficients, as_state
from tnsim._runtime.machine import DEFAULT_MAX_WORK, memory_budget
from tnsim.analytic._atoms import IterationRecorder, ProductAnsatz
from tnsim.analytic._qubit_tensors import QubitKind
from tnsim.analytic._qubits import PAULIS, X, Z, pauli_along, turn_z_to
from tnsim.analytic._stability import can_amplify, check_drift, nudges
from tnsim.analytic._tree import TreePlan, check_steps
from tnsim.graphs._products import AdditiveProduct

_EXPECTED_EVALUATIONS = 100
"""Paths are searched as for an optimisation with this many evaluations."""

_RANDOM_SIGNS = ((0.5, "+", (1, 0, 0)), (0.5, "-", (-1, 0, 0)))


def additive_product(
    atoms: Sequence[GraphLike],
    p: int,
    *,
    classes: Sequence[Hashable] | None = None,
    hamiltonian: HamiltonianLike = "maxcut",
    memory_limit: float | None = None,
) -> "ProductEnergy":
    """Return QAOA's energy per edge on an additive product: for MaxCut, the cut fraction.

    Every edge of every atom counts equally in the mean (Li et al., arXiv:2410.04409, Eq. 14). The
    vectors are ``gamma`` and ``beta``, as in `ansatz.qaoa` and `ansatz.ma_qaoa`.

    Args:
        atoms: Graphs on a common set of nodes; see `graphs.additive_product`.
        p: The number of layers.
        classes: The class of each atom. Each layer then has a γ for each class, in sorted order.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.

    Returns:
        An objective whose value is the mean energy per edge. Its ``by_edge`` gives each edge's.

    Raises:
        InputError: An atom or the union of the atoms is not connected, or the classes do not match.
        TooCostlyError: A value would pass `memory_limit`, or the default limit on the work.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> three_edges = [nx.path_graph(2)] * 3  # Their product is the tree of degree 3.
        >>> round(tnsim.maximize(tnsim.analytic.additive_product(three_edges, 1)).value, 4)
        0.6925
    """
    graph = AdditiveProduct(atoms, classes)
    p = check_steps(whole_number("p", p, least=0))
    class_of_atom = class_numbers(graph.classes)
    class_count = max(class_of_atom) + 1
    layout = Layout.of_vectors({"beta": p, "gamma": p * class_count})
    phase_at = layout.groups["gamma"].reshape(p, class_count).T[class_of_atom]
    mixers = [[(beta_at, PAULIS[X])] for beta_at in layout.groups["beta"]]
    ansatz = ProductAnsatz([QubitKind(np.sqrt([0.5, 0.5]), mixers)], phase_at, factor=-0.5)
    convention = conventions.QAOA if classes is None else conventions.QAOA_BY_CLASS
    return ProductEnergy(graph, layout, ansatz, convention, hamiltonian, memory_limit)


def hamiltonian_qaoa(
    degree_or_atoms: int | Sequence[GraphLike],
    p: int,
    *,
    distribution: Sequence[tuple[float, Axis, Axis]] = _RANDOM_SIGNS,
    hamiltonian: HamiltonianLike = "quantum_maxcut",
    memory_limit: float | None = None,
) -> "ProductEnergy":
    """Return the mean energy per edge of `ansatz.hamiltonian_qaoa` on an infinite graph.

    This is Corollary 1 of Li et al. (arXiv:2410.04409).

    Args:
        degree_or_atoms: The degree of a regular tree, or the atoms of an additive product.
        p: The number of layers.
        distribution: Triples ``(probability, start, axis)``, from which each qubit draws one on
            its own. By default start and axis are both +X or both -X, with equal chances.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.

    Returns:
        An objective whose value is the energy per edge, averaged over the distribution. Its vectors
        are ``alpha``, ``beta``, ``gamma`` and ``delta``.

    Raises:
        InputError: The atoms cannot be used, or the probabilities do not add up to 1.
        TooCostlyError: A value would pass `memory_limit`, or the default limit on the work.
    """
    graph = AdditiveProduct(_as_atoms(degree_or_atoms), None)
    p = check_steps(whole_number("p", p, least=0))
    layout = Layout.of_vectors(dict.fromkeys(("alpha", "beta", "gamma", "delta"), p))
    turns_at = np.column_stack([layout.groups[name] for name in ("beta", "gamma", "delta")])
    kinds = []
    for chance, start, axis in _checked_distribution(distribution):
        generators = (PAULIS[X], PAULIS[Z], pauli_along(axis))
        turns = [list(zip(layer, generators, strict=True)) for layer in turns_at]
        kinds.append(QubitKind(math.sqrt(chance) * turn_z_to(start)[:, 0], turns))
    phase_at = np.tile(layout.groups["alpha"], (len(graph.atoms), 1))
    ansatz = ProductAnsatz(kinds, phase_at, factor=1.0)
    convention = conventions.HAMILTONIAN_QAOA
    return ProductEnergy(graph, layout, ansatz, convention, hamiltonian, memory_limit)


def _as_atoms(degree_or_atoms: int | Sequence[GraphLike]) -> Sequence[GraphLike]:
    """Return the atoms. A regular tree is the product of as many single edges as its degree."""
    if isinstance(degree_or_atoms, int | Number):
        return [nx.path_graph(2)] * whole_number("degree", degree_or_atoms, least=1, most=1000)
    return degree_or_atoms


def _checked_distribution(
    distribution: Sequence[tuple[float, Axis, Axis]],
) -> list[tuple[float, tuple[float, ...], tuple[float, ...]]]:
    """Return the triples with probabilities that add up to exactly 1, and with unit vectors."""
    try:
        triples = [(chance, start, axis) for chance, start, axis in distribution]
    except (TypeError, ValueError):
        raise InputError(
            f"distribution must list triples (probability, start, axis); got {distribution!r}"
        ) from None
    chances = [real_number("a probability", chance) for chance, _, _ in triples]
    total = math.fsum(chances)
    if abs(total - 1) > 1e-9 or min(chances) < 0:
        raise InputError(f"the probabilities must be 0 or more and add up to 1; got {chances}")
    return [
        (chance / total, as_state("a start", start), as_axis("an axis", axis))
        for chance, (_, start, axis) in zip(chances, triples, strict=True)
    ]


class ProductEnergy(BuiltInObjective):
    """The mean energy of the edges of the atoms, as a function of the angles.

    `analytic.additive_product` and `analytic.hamiltonian_qaoa` return it.
    """

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(
        self,
        graph: AdditiveProduct,
        layout: Layout,
        ansatz: ProductAnsatz,
        convention: str,
        hamiltonian: HamiltonianLike,
        memory_limit: float | None,
    ) -> None:
        self._layout = layout
        self._ansatz = ansatz
        self.convention = convention
        coefficients = as_coefficients(hamiltonian)
        pauli_coefficients = coefficients[1:]
        paulis = np.flatnonzero(pauli_coefficients)
        steps = ansatz.phase_at.shape[1]
        tape = Tape(memory_budget(memory_limit), DEFAULT_MAX_WORK, _EXPECTED_EVALUATIONS)
        try:
            self._iteration = IterationRecorder(graph, ansatz, tape).record(paulis.tolist())
        except TooCostlyError as error:
            raise with_parts(TooCostlyError, f"at p={steps}, ", *parts_of(error)) from None
        self.plan = TreePlan(steps, tape.work, tape.memory / 2, tape.memory)
        weights = np.array([graph.atoms[atom][u][v]["weight"] for atom, u, v in graph.edges])
        self._constants = coefficients[0] * weights
        self._coefficients = np.outer(weights, pauli_coefficients[paulis])
        degrees = Counter(site for _, *ends in graph.edges for site in ends)
        self._degree = max(degrees.values())
        self._typical_field = math.sqrt(2 * np.sum(weights**2) / len(degrees)) or 1.0

    def __repr__(self) -> str:
        return f"<Objective on an additive product, of {self._layout.describe()}>"

    def by_edge(self, params: Params = None) -> np.ndarray:
        """Return the energy of each edge.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            An array over the edges of each atom, in order. Its mean is the value.

        Raises:
            InputError: `params` does not fit, or rounding would ruin the value at these angles.
        """
        return self._by_edge_at(self._layout.flatten(params))

    def value_at(self, point: np.ndarray) -> float:
        return float(self._by_edge_at(point).mean())

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        tape, inputs, results = self._iteration
        values, rates = inputs.at(point)
        entries = self._replay(values)
        energies = self._edge_energies(entries)
        adjoints = tape.backward(entries, results, self._coefficients / len(energies))
        gradient = inputs.summed_by_angle((adjoints * rates).real, len(point))
        return float(energies.mean()), gradient

    def landscape(self) -> Landscape:
        phase_at = self._ansatz.phase_at
        scale = np.full(self._layout.size, 0.5)
        scale[phase_at] = 1 / (2 * abs(self._ansatz.factor) * self._typical_field)
        magnitude = np.abs(self._coefficients).sum(axis=1).mean() / math.sqrt(self._degree) or 1.0
        return layered_landscape(self._layout, self.plan.steps, scale, phase_at, magnitude)

    def _by_edge_at(self, point: np.ndarray) -> np.ndarray:
        values, _ = self._iteration.inputs.at(point)
        return self._edge_energies(self._replay(values))

    def _replay(self, values: np.ndarray) -> np.ndarray:
        """Return the entries of all the tape's tensors, unless rounding has ruined the results."""
        tape, _, results = self._iteration
        nudged = []
        if can_amplify(self._degree, self.plan.steps):
            nudged = [tape.forward(values * nudge)[results].real for nudge in nudges(values.shape)]
        entries = tape.forward(values)
        check_drift(entries[results].real, nudged, 1.0, self._degree)
        return entries

    def _edge_energies(self, entries: np.ndarray) -> np.ndarray:
        correlations = entries[self._iteration.results].real
        return self._constants + (self._coefficients * correlations).sum(axis=1)
