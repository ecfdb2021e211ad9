"""The energy per edge of an infinite regular tree or hypertree."""

import math
from typing import Any

import numpy as np

from tnsim._core.checks import positive_number, whole_number
from tnsim._core.errors import Option
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._runtime.machine import DEFAULT_MAX_WORK, memory_budget
from tnsim._runtime.refusals import FEWER_LAYERS, Remedy, too_much_memory, too_much_work
from tnsim.analytic._compressed.objective import LEAST_BOND, CompressedTree
from tnsim.analytic._qubits import PAULIS, dagger
from tnsim.analytic._recursion import Closing, Inputs, Recursion
from tnsim.analytic._stability import can_amplify, check_drift, nudges
from tnsim.analytic._table import tree_landscape
from tnsim.analytic._tree import Model, TreePlan

_MOST_BYTES = 2.0**50


def regular(
    degree: int,
    p: int,
    *,
    arity: int = 2,
    ansatz: Any = "qaoa",
    hamiltonian: Any = "maxcut",
    bond: int | None = None,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> "RegularTree | CompressedTree":
    """The energy per edge on any regular (hyper)graph whose light cones are trees.

    The angles are those of the finite circuits in `tnsim.ansatz`, under the same names. Time and
    memory grow fourfold with each phase layer, and hardly with `degree` or `arity`.

    Args:
        degree: The number of edges at each vertex.
        p: The number of layers.
        arity: The number of vertices in each edge.
        ansatz: "qaoa" (also called "mc"), "xy", or an `ansatz.Recipe`.
        hamiltonian: "maxcut" (also called "xorsat"), "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)``.
        bond: Makes the value an **estimate**, for graphs only. Messages are compressed to this
            bond, and time grows as ``p**2 * bond**4``. ``estimate(params)`` gives the error too.
        memory_limit: In bytes; by default, half of the memory that is free.
        max_work: The most multiplications that one value may take.
    """
    model = Model.checked(p, arity, ansatz, hamiltonian)
    return planned_tree(degree, model, bond, memory_limit, max_work, for_gradient=False)


def planned_tree(
    degree: float,
    model: Model,
    bond: int | None,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    *,
    for_gradient: bool,
) -> "RegularTree | CompressedTree":
    """Return the tree of `regular`. If it is `for_gradient`, a refusal gives the cost of that."""
    degree = whole_number("degree", degree, least=1, most=10**15)
    memory = min(memory_budget(memory_limit), _MOST_BYTES)
    most = positive_number("max_work", max_work)
    tree = (
        RegularTree(degree, model, memory, for_gradient)
        if bond is None
        else CompressedTree(degree, model, bond, memory)
    )
    if tree.plan.work > most:
        remedies = [FEWER_LAYERS, *_compression(model, bond)]
        subject = f"a value at p={model.p} takes about"
        raise too_much_work(subject, tree.plan.work, most, *remedies)
    return tree


def _compression(model: Model, bond: int | None) -> list[Remedy]:
    """Return the advice about a bond that applies to this tree, if any does."""
    if model.arity != 2:
        return []
    if bond is None:
        return [("set ", Option("bond"), " for an estimate")]
    return [("use a smaller bond",)] if bond > LEAST_BOND else []


class RegularTree(BuiltInObjective):
    """The energy per edge of a regular hypertree, as a function of the angles."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, degree: int, model: Model, memory_limit: float, for_gradient: bool) -> None:
        self._degree, self._model, self._memory_limit = degree, model, memory_limit
        self._layout, steps = model.layout, model.steps
        self.convention = model.ansatz.convention(model.arity)
        used = np.flatnonzero(model.coefficients[1:])
        terms = [Closing(float(model.coefficients[1 + k]), int(k > 0)) for k in used]
        self._recursion = recursion = Recursion(degree - 1, model.arity, model.has_spin_flip, terms)
        self.plan = TreePlan(
            steps=steps,
            work=float(recursion.size(steps) * (len(terms) + 1) * (steps + 3)),
            memory=recursion.memory(steps, gradient=False),
            gradient_memory=recursion.memory(steps, gradient=True),
        )
        if for_gradient:
            self._check_gradient()
        self._check_memory("a value", self.plan.memory)
        self._measured = PAULIS[[2] * (steps - 1) + used.tolist()]
        self._measured_after = np.minimum(np.arange(len(self._measured)), steps - 1)

    def __repr__(self) -> str:
        return f"<Objective on the tree of degree {self._degree}, of {self._layout.describe()}>"

    def value_at(self, point: np.ndarray) -> float:
        if self._model.is_constant:
            return self._model.start_energy
        inputs, _ = self._inputs(point)
        return self._trusted(self._recursion.value(inputs), point, inputs)

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        if self._model.is_constant:
            return self.value_at(point), np.zeros(len(point))
        self._check_gradient()
        inputs, rates = self._inputs(point)
        value, bars = self._recursion.value_and_grad(inputs)
        gates, phases, closings, mixes = (
            (bar * rate).real.reshape(len(bar), -1).sum(axis=1)
            for bar, rate in zip(bars, rates, strict=True)
        )
        by_beta = np.bincount(self._measured_after, closings)
        by_beta[:-1] += gates[1:]
        return self._trusted(value, point, inputs), self._model.joined(
            -(phases + mixes) / 2, by_beta
        )

    def _check_gradient(self) -> None:
        if not self._model.is_constant:
            self._check_memory("the gradient", self.plan.gradient_memory)

    def _inputs(self, point: np.ndarray) -> tuple[Inputs, Inputs]:
        """Return the inputs, and the derivative of each by its own θ or β."""
        gamma, beta = self._model.split(point)
        cos, sin = np.cos(gamma / 2), -np.sin(gamma / 2)  # θ = -γ/2.
        gates, gate_rates = self._model.gates(beta)
        seen = dagger(gates[self._measured_after]) @ self._measured
        closings, half = seen @ gates[self._measured_after], seen @ gate_rates[self._measured_after]

        def columns(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
            return np.array([top, top, bottom, bottom]).T.reshape(-1, 2, 2).copy()

        cos2, sin2 = cos * cos - sin * sin, 2 * sin * cos
        inputs = Inputs(
            gates=np.concatenate([[self._model.start], gates[:-1]]),
            phases=columns(cos, -1j * sin),
            closings=closings.conj(),  # They are Hermitian, so this transposes them.
            mixes=np.column_stack([cos2, 2 * sin * sin, sin2]),
        )
        return inputs, Inputs(
            gates=np.concatenate([np.zeros((1, 2, 2)), gate_rates[:-1]]),
            phases=columns(-sin, -1j * cos),
            closings=(half + dagger(half)).conj(),
            mixes=np.column_stack([-2 * sin2, 2 * sin2, 2 * cos2]),
        )

    def _trusted(self, value: float, point: np.ndarray, inputs: Inputs) -> float:
        """Add the constant to `value`, unless rounding has ruined it."""
        model, neighbours = self._model, self._degree * self._model.arity
        small_angles = np.abs(point[model.phase_at]).max() < math.sqrt(200 / neighbours)
        nudged = []
        if can_amplify(neighbours, model.steps) and not (model.has_spin_flip and small_angles):
            mixes = inputs.mixes * nudges(inputs.mixes.shape)
            nudged = [self._recursion.value(inputs._replace(mixes=mix)) for mix in mixes]
        check_drift(value, nudged, np.abs(model.coefficients).sum(), self._degree)
        return float(model.coefficients[0] + value)

    def _check_memory(self, what: str, needed: float) -> None:
        if needed > self._memory_limit:
            remedies: list[Remedy] = [("each phase layer less saves a factor of 4",)]
            remedies += _compression(self._model, None)
            subject = f"{what} at p={self._model.p} takes"
            raise too_much_memory(subject, needed, self._memory_limit, *remedies)

    def landscape(self) -> Landscape:
        return tree_landscape(self._degree, self._model)
