"""The energy per edge of an additive product, under QAOA and under Hamiltonian QAOA."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from numbers import Number
from typing import Any

import networkx as nx
import numpy as np

from tnsim._contraction.tape import Tape
from tnsim._core import conventions
from tnsim._core.checks import real_number, whole_number
from tnsim._core.errors import InputError, TooCostlyError, parts_of, with_parts
from tnsim._core.landscape import Landscape, layered_landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Layout, Params
from tnsim._models.graphs import class_numbers
from tnsim._models.recipes import as_axis, as_coefficients, as_state
from tnsim._runtime.machine import DEFAULT_MAX_WORK, memory_budget
from tnsim.analytic._atoms import Qubit, Recorder
from tnsim.analytic._qubits import PAULIS, turn_z_to
from tnsim.analytic._stability import can_amplify, check_drift, nudges
from tnsim.analytic._tree import TreePlan, check_steps
from tnsim.graphs._products import AdditiveProduct

_USES = 100
"""Paths are searched as for an optimisation with this many evaluations."""

_RANDOM_SIGNS = ((0.5, "+", (1, 0, 0)), (0.5, "-", (-1, 0, 0)))


def additive_product(
    atoms: Sequence[Any],
    p: int,
    *,
    classes: Sequence[Hashable] | None = None,
    hamiltonian: Any = "maxcut",
    memory_limit: float | None = None,
) -> "ProductEnergy":
    """QAOA's energy per edge on an additive product: for MaxCut, the cut fraction.

    Every edge of every atom counts equally in the mean (Li et al., Eq. 14). The vectors are
    ``gamma`` and ``beta``, as in `ansatz.qaoa` and `ansatz.ma_qaoa`.

    Args:
        atoms: Graphs on a common set of nodes; see `graphs.additive_product`.
        p: The number of layers.
        classes: The class of each atom. Each layer then has a γ for each class, in sorted order.
        hamiltonian: As in `regular`.
        memory_limit: In bytes; by default, half of the memory that is free.
    """
    graph, p = AdditiveProduct(atoms, classes), check_steps(whole_number("p", p, least=0))
    numbers = class_numbers(graph.classes)
    layout = Layout.of_vectors({"beta": p, "gamma": p * (max(numbers) + 1)})
    phases = layout.groups["gamma"].reshape(p, max(numbers) + 1).T[numbers]
    plus = Qubit(np.sqrt([0.5, 0.5]), [[(beta, PAULIS[0])] for beta in layout.groups["beta"]])
    energy = ProductEnergy(graph, layout, [plus], phases, -0.5, hamiltonian, memory_limit)
    energy.convention = conventions.QAOA if classes is None else conventions.QAOA_BY_CLASS
    return energy


def hamiltonian_qaoa(
    degree_or_atoms: int | Sequence[Any],
    p: int,
    *,
    distribution: Sequence[tuple[float, Any, Any]] = _RANDOM_SIGNS,
    hamiltonian: Any = "quantum_maxcut",
    memory_limit: float | None = None,
) -> "ProductEnergy":
    """The mean energy per edge of `ansatz.hamiltonian_qaoa` (Li et al., Corollary 1).

    Args:
        degree_or_atoms: The degree of a regular tree, or the atoms of an additive product.
        p: The number of layers.
        distribution: Triples ``(probability, start, axis)``, from which each qubit draws one on
            its own. By default start and axis are both +X or both -X, with equal chances.
        hamiltonian: As in `regular`.
        memory_limit: In bytes; by default, half of the memory that is free.
    """
    atoms: Any = degree_or_atoms
    if isinstance(atoms, Number):
        atoms = [nx.path_graph(2)] * whole_number("degree", atoms, least=1, most=1000)
    graph, p = AdditiveProduct(atoms, None), check_steps(whole_number("p", p, least=0))
    layout = Layout.of_vectors(dict.fromkeys(("alpha", "beta", "gamma", "delta"), p))
    angles = np.column_stack([layout.groups[name] for name in ("beta", "gamma", "delta")])
    qubits = []
    for chance, start, axis in _checked_distribution(distribution):
        generators = (PAULIS[0], PAULIS[2], np.tensordot(axis, PAULIS, 1))
        turns = [list(zip(layer, generators, strict=True)) for layer in angles]
        qubits.append(Qubit(math.sqrt(chance) * turn_z_to(start)[:, 0], turns))
    phases = np.tile(layout.groups["alpha"], (len(graph.atoms), 1))
    energy = ProductEnergy(graph, layout, qubits, phases, 1.0, hamiltonian, memory_limit)
    energy.convention = conventions.HAMILTONIAN_QAOA
    return energy


def _checked_distribution(distribution: Any) -> list[tuple[float, Any, Any]]:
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
    """The mean energy of the edges of the atoms, as a function of the angles."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(
        self,
        graph: AdditiveProduct,
        layout: Layout,
        qubits: Sequence[Qubit],
        phases: np.ndarray,
        factor: float,
        hamiltonian: Any,
        memory_limit: Any,
    ) -> None:
        self._layout, self._phases, self._factor = layout, phases, factor
        coefficients, steps = as_coefficients(hamiltonian), phases.shape[1]
        paulis = np.flatnonzero(coefficients[1:])
        tape = Tape(memory_budget(memory_limit), DEFAULT_MAX_WORK, _USES)
        try:
            self._iteration = Recorder(graph, qubits, phases, factor, tape).record(paulis.tolist())
        except TooCostlyError as error:
            raise with_parts(TooCostlyError, f"at p={steps}, ", *parts_of(error)) from None
        self.plan = TreePlan(steps, tape.work, tape.memory / 2, tape.memory)
        weights = np.array([graph.atoms[k][u][v]["weight"] for k, u, v in graph.edges])
        self._constants = coefficients[0] * weights
        self._coefficients = np.outer(weights, coefficients[1:][paulis])
        degrees = Counter(site for _, *ends in graph.edges for site in ends)
        self._degree = max(degrees.values())
        self._field = math.sqrt(2 * np.sum(weights**2) / len(degrees)) or 1.0

    def __repr__(self) -> str:
        return f"<Objective on an additive product, of {self._layout.describe()}>"

    def by_edge(self, params: Params = None) -> np.ndarray:
        """The energy of each edge of each atom, in order. Their mean is the value."""
        return self._edges(self._inputs(self._layout.flatten(params))[0])[0]

    def value_at(self, point: np.ndarray) -> float:
        return float(self._edges(self._inputs(point)[0])[0].mean())

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        iteration, (inputs, rates) = self._iteration, self._inputs(point)
        edges, space = self._edges(inputs)
        bars = iteration.tape.backward(space, iteration.results, self._coefficients / len(edges))
        slopes = np.bincount(iteration.angle + 1, (bars * rates).real, minlength=len(point) + 1)
        return float(edges.mean()), slopes[1:]

    def _inputs(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The tape's inputs, and the derivative of each by its angle."""
        even, odd, factor = self._iteration.even, self._iteration.odd, self._iteration.factor
        turn = factor * np.append(point, 0)[self._iteration.angle]
        cos, sin = np.cos(turn), np.sin(turn)
        return cos * even + sin * odd, factor * (cos * odd - sin * even)

    def _edges(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energy of each edge, and the entries of the tape."""
        tape, results = self._iteration.tape, self._iteration.results
        nudged = []
        if can_amplify(self._degree, self.plan.steps):
            nudged = [tape.forward(inputs * nudge)[results].real for nudge in nudges(inputs.shape)]
        space = tape.forward(inputs)
        check_drift(space[results].real, nudged, 1.0, self._degree)
        return self._constants + (self._coefficients * space[results].real).sum(axis=1), space

    def landscape(self) -> Landscape:
        scale = np.full(self._layout.size, 0.5)
        scale[self._phases] = 1 / (2 * abs(self._factor) * self._field)
        size = np.abs(self._coefficients).sum(axis=1).mean() / math.sqrt(self._degree) or 1.0
        return layered_landscape(self._layout, self.plan.steps, scale, self._phases, size)
