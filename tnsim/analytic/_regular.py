"""The energy per edge of an infinite regular tree or hypertree."""

import math

import numpy as np

from tnsim._core.checks import positive_number, whole_number
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._models.recipes import AnsatzLike, HamiltonianLike
from tnsim._runtime.machine import DEFAULT_MAX_WORK, memory_budget
from tnsim._runtime.refusals import FEWER_LAYERS, Remedy, too_much_memory, too_much_work
from tnsim.analytic._bonds import bond_remedies
from tnsim.analytic._compressed.objective import CompressedTree
from tnsim.analytic._qubits import PAULIS, X, Z, dagger
from tnsim.analytic._recursion import EdgeTerm, ExactRecursion, StepInputs
from tnsim.analytic._stability import can_amplify, check_drift, nudges
from tnsim.analytic._table import tree_landscape
from tnsim.analytic._tree import Model, TreePlan

_MOST_BYTES = 2.0**50
"""The memory limit where the user lifts it. Within this, a history fits in one integer."""

_SMALL_FIELD_VARIANCE = 200
"""With the spin flip, rounding is not amplified while γ² times the neighbours is below this."""


def regular(
    degree: int,
    p: int,
    *,
    arity: int = 2,
    ansatz: AnsatzLike = "qaoa",
    hamiltonian: HamiltonianLike = "maxcut",
    bond: int | None = None,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> "RegularTree | CompressedTree":
    """Return the energy per edge on any regular (hyper)graph whose light cones are trees.

    That holds for QAOA on a graph with no cycle shorter than 2p + 2. The iteration is that of Basso
    et al. (arXiv:2110.14206), as Marwaha et al. (arXiv:2412.15147) extend it to other ansätze and
    Hamiltonians. The angles are those of the finite circuits in `tnsim.ansatz`, under the same
    names. Time and memory grow fourfold with each phase layer, and hardly with `degree` or `arity`.

    Args:
        degree: The number of edges at each vertex.
        p: The number of layers.
        arity: The number of vertices in each edge.
        ansatz: "qaoa" (also called "mc"), "xy", or an `ansatz.Recipe`.
        hamiltonian: "maxcut" (also called "xorsat"), "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)``.
        bond: Makes the value an **estimate**. Messages are compressed to this bond, and time
            grows as ``p**2 * bond**4``. ``estimate(params)`` gives the error too.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The most multiplications that one value may take.

    Returns:
        An objective whose value is the energy per edge. Its ``plan`` gives the work and memory.

    Raises:
        InputError: The ansatz or the Hamiltonian is unknown, or a number is out of range.
        TooCostlyError: A value would pass `memory_limit` or `max_work`.

    Examples:
        >>> import math
        >>> from tnsim import analytic
        >>> cut_fraction = analytic.regular(3, 1)
        >>> round(cut_fraction({"gamma": [0.6155], "beta": [math.pi / 8]}), 4)
        0.6925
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
    work_limit = positive_number("max_work", max_work)
    tree = (
        RegularTree(degree, model, memory, for_gradient)
        if bond is None
        else CompressedTree(degree, model, bond, memory)
    )
    if tree.plan.work > work_limit:
        remedies = [FEWER_LAYERS, *bond_remedies(bond)]
        subject = f"a value at p={model.p} takes about"
        raise too_much_work(subject, tree.plan.work, work_limit, *remedies)
    return tree


class RegularTree(BuiltInObjective):
    """The energy per edge of a regular hypertree, as a function of the angles.

    `analytic.regular` returns it.
    """

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, degree: int, model: Model, memory_limit: float, for_gradient: bool) -> None:
        self._degree = degree
        self._model = model
        self._memory_limit = memory_limit
        self._layout = model.layout
        self.convention = model.ansatz.convention(model.arity)
        steps = model.steps
        paulis = np.flatnonzero(model.pauli_coefficients).tolist()
        terms = [
            EdgeTerm(float(model.pauli_coefficients[pauli]), odd=int(pauli != X))
            for pauli in paulis
        ]
        recursion = ExactRecursion(degree - 1, model.arity, model.has_spin_flip, terms)
        self._recursion = recursion
        self.plan = TreePlan(
            steps=steps,
            work=float(recursion.size(steps) * (len(terms) + 1) * (steps + 3)),
            memory=recursion.memory(steps, gradient=False),
            gradient_memory=recursion.memory(steps, gradient=True),
        )
        if for_gradient:
            self._check_gradient()
        self._check_memory("a value", self.plan.memory)
        # For each of `StepInputs.closings`: its Pauli, and the step after which that is measured.
        self._measured = PAULIS[[Z] * (steps - 1) + paulis]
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
        slopes = StepInputs(*map(_slope_of_each_row, bars, rates))
        by_theta = slopes.phases + slopes.mixes
        by_beta = np.bincount(self._measured_after, slopes.closings)
        by_beta[:-1] += slopes.gates[1:]  # The first of the gates is the start state.
        return self._trusted(value, point, inputs), self._model.joined(-by_theta / 2, by_beta)

    def _check_gradient(self) -> None:
        if not self._model.is_constant:
            self._check_memory("the gradient", self.plan.gradient_memory)

    def _inputs(self, point: np.ndarray) -> tuple[StepInputs, StepInputs]:
        """Return the inputs, and the derivative of each by its own θ or β."""
        gamma, beta = self._model.split(point)
        theta = -gamma / 2
        cos, sin = np.cos(theta), np.sin(theta)
        cos_double = cos * cos - sin * sin
        sin_double = 2 * sin * cos

        # A closing is U† P U, for the gate U before the measurement. It is Hermitian, so its
        # conjugate is the transpose, which is indexed [ket, bra].
        gates, gate_rates = self._model.gates(beta)
        last_gates = gates[self._measured_after]
        bra_halves = dagger(last_gates) @ self._measured
        ket_rates = bra_halves @ gate_rates[self._measured_after]

        inputs = StepInputs(
            gates=np.concatenate([[self._model.start], gates[:-1]]),
            phases=_as_both_columns(cos, -1j * sin),
            closings=(bra_halves @ last_gates).conj(),
            mixes=np.column_stack([cos_double, 2 * sin * sin, sin_double]),
        )
        rates = StepInputs(
            gates=np.concatenate([np.zeros((1, 2, 2)), gate_rates[:-1]]),
            phases=_as_both_columns(-sin, -1j * cos),
            closings=(ket_rates + dagger(ket_rates)).conj(),
            mixes=np.column_stack([-2 * sin_double, 2 * sin_double, 2 * cos_double]),
        )
        return inputs, rates

    def _trusted(self, value: float, point: np.ndarray, inputs: StepInputs) -> float:
        """Add the constant to `value`, unless rounding has ruined it."""
        model = self._model
        nudged = []
        if self._may_amplify_rounding(point):
            for mixes in inputs.mixes * nudges(inputs.mixes.shape):
                nudged.append(self._recursion.value(inputs._replace(mixes=mixes)))
        check_drift(value, nudged, np.abs(model.coefficients).sum(), self._degree)
        return float(model.constant + value)

    def _may_amplify_rounding(self, point: np.ndarray) -> bool:
        model = self._model
        neighbours = self._degree * model.arity
        if not can_amplify(neighbours, model.steps):
            return False
        largest_gamma = np.abs(point[model.phase_at]).max()
        is_small = largest_gamma < math.sqrt(_SMALL_FIELD_VARIANCE / neighbours)
        return not (model.has_spin_flip and is_small)

    def _check_memory(self, what: str, needed: float) -> None:
        if needed > self._memory_limit:
            remedies: list[Remedy] = [("each phase layer less saves a factor of 4",)]
            remedies += bond_remedies(None)
            subject = f"{what} at p={self._model.p} takes"
            raise too_much_memory(subject, needed, self._memory_limit, *remedies)

    def landscape(self) -> Landscape:
        return tree_landscape(self._degree, self._model)


def _as_both_columns(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Return the matrix ``[[top, top], [bottom, bottom]]`` of each step, in C order."""
    return np.array([top, top, bottom, bottom]).T.reshape(-1, 2, 2).copy()


def _slope_of_each_row(adjoints: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return the derivative of the energy by the one angle that each row of an input depends on."""
    return (adjoints * rates).real.reshape(len(adjoints), -1).sum(axis=1)
