"""The limit of infinite degree, which for MaxCut is also the Sherrington-Kirkpatrick model."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from tnsim._core import conventions
from tnsim._core.checks import positive_number
from tnsim._core.errors import InputError, UnstableError
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._models.recipes import AnsatzLike, HamiltonianLike
from tnsim._runtime.machine import DEFAULT_MAX_WORK, memory_budget, serial_blas
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory, too_much_work
from tnsim.analytic._bath.echoes import lost_echo
from tnsim.analytic._bath.occupations import largest_size, occupations
from tnsim.analytic._bath.qubit import BathColumns
from tnsim.analytic._bonds import LEAST_BOND, BondedObjective, bond_remedies
from tnsim.analytic._columns import ExactColumns
from tnsim.analytic._correlations import Iteration
from tnsim.analytic._table import known_angles
from tnsim.analytic._tree import Model, TreePlan

_COMPARED_SHARES = (0.6, 0.35, 0.2)
"""The error compares a value with those from these shares of its moments."""

_SMALL_BOND = 32
_LARGE_BOND = 40
"""Bonds below the first may all lose the same signal, so they are compared with the second too."""

_ERROR_PER_CHANGE = 2

_ERROR_PER_ECHO = 2
"""An amplitude of 1 can move ν by about this many times the coefficients."""

_ROUNDING = 1e-13
"""The relative error that rounding leaves, for each step."""

_WORK_PER_MOMENT = 300
"""Roughly the multiplications for one moment and one step of a column, in both directions."""

_BYTES_PER_MOMENT = 80
_GRADIENT_BYTES_PER_MOMENT = 144
"""For each step: the sweeps that are stored, and the factors of the step."""

_TABLE_BYTES_PER_MOMENT = 200
_BYTES_PER_STEP_PAIR = 512


def infinite_degree(
    p: int,
    *,
    arity: int = 2,
    ansatz: AnsatzLike = "qaoa",
    hamiltonian: HamiltonianLike = "maxcut",
    bond: int | None = None,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> "InfiniteDegree | CompressedInfiniteDegree":
    """Return ν in ``energy per edge = cI + ν √(arity / 2D)``, as D = degree - 1 → ∞.

    For MaxCut, ν is also the energy per spin of the Sherrington-Kirkpatrick model. It takes the
    scaled angles of Basso et al. (arXiv:2110.14206): on a finite graph, ``γ = 2 γ_scaled / √D``.
    The exact value's time grows threefold with each phase layer, and its memory is negligible.

    Args:
        p: The number of layers.
        arity: The number of vertices in each edge.
        ansatz: "qaoa" (also called "mc"), "xy", or an `ansatz.Recipe` whose start and mixer lie
            along X and whose axes lie across it.
        hamiltonian: "maxcut" (also called "xorsat"), "xy", or ``(cI, 0, cY, cZ)``.
        bond: Makes the value an **estimate**. The field of the neighbours is compressed to
            ``bond**2`` moments, and time grows as ``p**2 * bond**2``. ``estimate(params)`` gives
            the error too.
        memory_limit: In bytes, for an estimate; by default, half of the memory that is free.
        max_work: The most multiplications that one value may take.

    Returns:
        An objective whose value is ν, as a function of the scaled angles.

    Raises:
        InputError: ν diverges for this ansatz or Hamiltonian.
        TooCostlyError: A value would pass `memory_limit` or `max_work`.

    Examples:
        >>> import math
        >>> from tnsim import analytic
        >>> nu = analytic.infinite_degree(1)
        >>> round(nu({"gamma": [0.5], "beta": [math.pi / 8]}), 4)
        0.3033
    """
    model = Model.checked(p, arity, ansatz, hamiltonian)
    if not model.has_spin_flip:
        raise InputError(
            "write the recipe with its start and mixer along X and its axes across X. Without such "
            "a spin-flip symmetry ν diverges, as each qubit feels a mean field of order √degree; "
            "analytic.regular takes any recipe"
        )
    xx_coefficient, _, _ = model.pauli_coefficients
    if xx_coefficient:
        raise InputError(
            "ν diverges for a Hamiltonian with an XX term: ⟨XX⟩ stays of order 1 as the degree "
            "grows, and does not fall as 1/√degree; use analytic.regular with a large degree"
        )
    memory = memory_budget(memory_limit)
    work_limit = positive_number("max_work", max_work)
    nu = InfiniteDegree(model) if bond is None else CompressedInfiniteDegree(model, bond, memory)
    if nu.plan.work > work_limit:
        fewer = ("each phase layer less saves a factor of 3",) if bond is None else FEWER_LAYERS
        least_work = CompressedInfiniteDegree(model, LEAST_BOND, math.inf).plan.work
        remedies = [fewer, *bond_remedies(bond)] if least_work <= work_limit else [fewer]
        raise too_much_work(f"p={model.p} takes about", nu.plan.work, work_limit, *remedies)
    return nu


class InfiniteDegree(BuiltInObjective):
    """The exact coefficient ν of `analytic.infinite_degree`, as a function of the scaled angles."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._layout = model.layout
        self.convention = _convention(model)
        memory = 8192.0 * (model.steps + 1) ** 2
        self.plan = TreePlan(model.steps, 5 * 3.0**model.steps, memory, 2 * memory)
        self._iteration = Iteration(model, ExactColumns(_start_sign(model)))

    def __repr__(self) -> str:
        return f"<Objective at infinite degree, of {self._layout.describe()}>"

    def value_at(self, point: np.ndarray) -> float:
        return self._iteration.value(point)

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return self._iteration.value_and_grad(point)

    def landscape(self) -> Landscape:
        return _landscape(self._model)


class CompressedInfiniteDegree(BondedObjective):
    """The estimate of ν that `analytic.infinite_degree` returns when it is given a bond."""

    def __init__(self, model: Model, bond: int, memory_limit: float) -> None:
        self._largest_size = largest_size(model.steps)
        self.convention = _convention(model)
        super().__init__(model, bond, memory_limit)

    def __repr__(self) -> str:
        return f"<Objective at infinite degree at bond {self._bond}, of {self._layout.describe()}>"

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        self._check_gradient()
        with self._iteration(self._size(self._bond)) as iteration:
            value, slopes = iteration.value_and_grad(point)
            _check_finite(value, *slopes)
        return value, slopes

    def _check_gradient(self) -> None:
        if self.plan.gradient_memory > self._memory_limit:
            subject = f"the gradient at bond {self._bond} and p={self._model.p} takes"
            remedies = [FEWER_LAYERS, *bond_remedies(self._bond)]
            raise too_much_memory(subject, self.plan.gradient_memory, self._memory_limit, *remedies)

    def _exact_landscape(self) -> Landscape:
        return _landscape(self._model)

    def _value(self, point: np.ndarray, bond: int) -> float:
        return self._value_of_size(point, self._size(bond))

    def _value_of_size(self, point: np.ndarray, size: int) -> float:
        with self._iteration(size) as iteration:
            value = iteration.value(point)
            _check_finite(value)
        return value

    def _compared(
        self, point: np.ndarray, bond: int, smaller_value: Callable[[], float]
    ) -> tuple[float, float]:
        """Take the error from the largest change, over several other sets of moments.

        Values swing about their limit, so one such change may be small by chance. An echo that
        all sets lose shows in none, and is added.
        """
        if not self._model.steps:
            return 0.0, 0.0
        size = self._size(bond)
        value, echo = self._value_and_lost_echo(point, size)
        scale = float(np.abs(self._model.pauli_coefficients).sum())
        sizes = [math.ceil(share * size) for share in _COMPARED_SHARES]
        if bond < _SMALL_BOND:
            sizes.append(self._size(_LARGE_BOND))
        try:
            change = max(abs(value - self._value_of_size(point, other)) for other in sizes)
        except UnstableError:  # Nothing confirms the value.
            change = abs(value) + scale
        rounding = _ROUNDING * self._model.steps
        return value, _ERROR_PER_CHANGE * change + (_ERROR_PER_ECHO * echo + rounding) * scale

    def _value_and_lost_echo(self, point: np.ndarray, size: int) -> tuple[float, float]:
        with self._iteration(size) as iteration:
            value, field = iteration.value_and_field(point)
            _check_finite(value)
        return value, lost_echo(field, occupations(self._model.steps, size).highest_power)

    def _size(self, bond: int) -> int:
        """Return the number of moments that are kept at `bond`."""
        return min(bond**2, self._largest_size)

    def _is_largest(self, bond: int) -> bool:
        return bond**2 >= self._largest_size

    def _plan(self, bond: int) -> TreePlan:
        steps = self._model.steps
        size = self._size(bond)
        work = _WORK_PER_MOMENT * size * steps * (steps + 1) / 2
        shared_bytes = _TABLE_BYTES_PER_MOMENT * size + _BYTES_PER_STEP_PAIR * (steps + 16) ** 2
        memory = shared_bytes + _BYTES_PER_MOMENT * size * steps
        gradient_memory = shared_bytes + _GRADIENT_BYTES_PER_MOMENT * size * steps
        return TreePlan(steps, work, float(memory), float(gradient_memory))

    @contextmanager
    def _iteration(self, size: int) -> Iterator[Iteration]:
        """Yield the iteration with `size` moments, and explain it if that runs away."""
        model = self._model
        columns = BathColumns(occupations(model.steps, size), model.steps, _start_sign(model))
        try:
            with np.errstate(all="ignore"), serial_blas():
                yield Iteration(model, columns)
        except (np.linalg.LinAlgError, FloatingPointError):
            if size < self._largest_size:
                bond, remedy = f"bond {math.isqrt(size)}", "use a larger bond, or a smaller γ"
            else:
                bond, remedy = "any bond", "use a smaller γ, or fewer layers"
            raise UnstableError(
                f"at {bond} these angles make the truncated field run away; {remedy}"
            ) from None


def _check_finite(*numbers: float) -> None:
    if not np.isfinite(numbers).all():
        raise FloatingPointError


def _convention(model: Model) -> str:
    return f"{conventions.SCALED}, in {model.ansatz.convention(model.arity)}"


def _start_sign(model: Model) -> float:
    """Return ⟨X⟩ in the start state, which is ±1 under the spin flip."""
    return float(model.start_vector[0])


def _landscape(model: Model) -> Landscape:
    return model.landscape(gamma_scale=0.5, magnitude=1.0, known=known_angles(math.inf, model))
