"""The limit of infinite degree, which for MaxCut is also the Sherrington-Kirkpatrick model.

ν is the coefficient of 1/√degree in the energy, as `infinite_degree` scales it. A *step* is one
phase layer, with the angle γ, and Z stands for the axis of that step.

``G[r, s]`` is the correlation of a qubit's ket spin at step r with its spin measured at a later
step s (Basso et al., Eqs. 3.8 and 6.6). Here it is called `with_z`, and `with_y` is the same
correlation with Y measured at step s. Between two steps the qubit turns about X, so for r ≤ s

    with_z[r, s + 1] = cos(turn[s]) with_z[r, s] + sin(turn[s]) with_y[r, s].

For the arity q, the qubit's many neighbours act as a Gaussian field, which couples its steps r < s
by ``4 γ_r γ_s G[r, s]^(q - 1)``. `_differences` sums over the qubit's spins in that field, with
two *sources* for each step: terms of the exponent that are linear in its spins. Column s of
`with_y` is the derivative of that sum by the sources, and needs only the columns of G up to s.

A term of the Hamiltonian then adds ``-coefficient √(8/q) Im Σ_r γ_r column[r]^q`` to ν, where the
column is the correlation with that term's Pauli after the last step.

A name that ends in ``_bar`` is an adjoint: ν moves by ``Re(z_bar dz)``, with no conjugate.
"""

import math
from typing import NamedTuple

import numpy as np

from tnsim._core import conventions
from tnsim._core.checks import positive_number
from tnsim._core.errors import InputError, UnstableError
from tnsim._core.landscape import Landscape
from tnsim._core.objective import IMAGINARY_STEP, BuiltInObjective
from tnsim._models.recipes import AnsatzLike, HamiltonianLike
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._runtime.refusals import too_much_work
from tnsim.analytic._differences import SumInputs, gradient_of_sum
from tnsim.analytic._table import known_angles
from tnsim.analytic._tree import Model, TreePlan

_LARGEST_GAMMA = 1e3
"""The exponents hold γ², so beyond this their rounding would pass 1e-9."""


def infinite_degree(
    p: int,
    *,
    arity: int = 2,
    ansatz: AnsatzLike = "qaoa",
    hamiltonian: HamiltonianLike = "maxcut",
    max_work: float = DEFAULT_MAX_WORK,
) -> "InfiniteDegree":
    """Return ν in ``energy per edge = cI + ν √(arity / 2D)``, as D = degree - 1 → ∞.

    It takes the scaled angles of Basso et al.: on a finite graph, ``γ = 2 γ_scaled / √D``. Time
    grows threefold with each phase layer, and memory is negligible.

    Args:
        p: The number of layers.
        arity: The number of vertices in each edge.
        ansatz: "qaoa" (also called "mc"), "xy", or an `ansatz.Recipe` whose start and mixer lie
            along X and whose axes lie across it.
        hamiltonian: "maxcut" (also called "xorsat"), "xy", or ``(cI, 0, cY, cZ)``.
        max_work: The most multiplications that one value may take.

    Returns:
        An objective whose value is ν, as a function of the scaled angles.

    Raises:
        InputError: ν diverges for this ansatz or Hamiltonian.
        TooCostlyError: A value would take more than `max_work`.

    >>> nu = infinite_degree(1)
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
    return InfiniteDegree(model, positive_number("max_work", max_work))


class _QubitCorrelations(NamedTuple):
    """The two upper triangular matrices ``[r, s]`` of the iteration, or their adjoints."""

    with_z: np.ndarray
    with_y: np.ndarray


class _StepAngles(NamedTuple):
    """The angles of each step, or their adjoints."""

    gamma: np.ndarray
    turn: np.ndarray
    """How far the qubit turns about X after the step: by the mixer, and to the next axis."""


class InfiniteDegree(BuiltInObjective):
    """The coefficient ν, as a function of the scaled angles."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, model: Model, max_work: float) -> None:
        self._model = model
        self._layout = model.layout
        self.convention = f"{conventions.SCALED}, in {model.ansatz.convention(model.arity)}"
        memory = 8192.0 * (model.steps + 1) ** 2
        self.plan = TreePlan(model.steps, 5 * 3.0**model.steps, memory, 2 * memory)
        if self.plan.work > max_work:
            fewer_layers = ("each phase layer less saves a factor of 3",)
            raise too_much_work(f"p={model.p} takes about", self.plan.work, max_work, fewer_layers)
        # The start and the mixer lie along X, so their first components are ±1.
        self._start_sign = float(model.start_vector[0])
        self._mixer_sign = float(model.mixer_vector[0])
        # Each step's axis is Z tilted towards Y, and so is each measured axis.
        tilts = [math.atan2(y, z) for _, y, z in model.axes] * model.p
        self._tilt_changes = np.diff([*tilts, 0.0])
        _, yy_coefficient, zz_coefficient = model.pauli_coefficients
        self._coefficients_and_tilts = [(yy_coefficient, math.pi / 2), (zz_coefficient, 0.0)]

    def __repr__(self) -> str:
        return f"<Objective at infinite degree, of {self._layout.describe()}>"

    def value_at(self, point: np.ndarray) -> float:
        if not self._model.steps:
            return 0.0
        angles = self._angles(point)
        return self._nu(angles, self._correlations(angles))

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        if not self._model.steps:
            return 0.0, np.zeros(0)
        angles = self._angles(point)
        correlations = self._correlations(angles)
        angles_bar = _StepAngles(*map(np.zeros_like, angles))
        correlations_bar = _QubitCorrelations(*map(np.zeros_like, correlations))
        self._nu_back(angles, correlations, angles_bar, correlations_bar)
        self._correlations_back(angles, correlations, angles_bar, correlations_bar)
        gradient = self._model.joined(angles_bar.gamma, 2 * self._mixer_sign * angles_bar.turn)
        return self._nu(angles, correlations), gradient

    def landscape(self) -> Landscape:
        known = known_angles(math.inf, self._model)
        return self._model.landscape(gamma_scale=0.5, magnitude=1.0, known=known)

    def _angles(self, point: np.ndarray) -> _StepAngles:
        gamma, beta = self._model.split(point)
        if np.abs(gamma).max() > _LARGEST_GAMMA:
            raise UnstableError(f"scaled angles are of order 1; got γ = {np.abs(gamma).max():g}")
        wrapped_beta = np.arctan2(np.sin(beta), np.cos(beta))  # A huge β would swallow the tilt.
        return _StepAngles(gamma, turn=self._tilt_changes + 2 * self._mixer_sign * wrapped_beta)

    def _nu(self, angles: _StepAngles, correlations: _QubitCorrelations) -> float:
        """Return ν, from the last column of the correlations."""
        arity = self._model.arity
        nu = 0.0
        for coefficient, tilt in self._coefficients_and_tilts:
            column = _turned_column(correlations, self._model.steps - 1, angles.turn[-1] + tilt)
            nu += -coefficient * math.sqrt(8 / arity) * angles.gamma @ (column**arity).imag
        return float(nu)

    def _nu_back(
        self,
        angles: _StepAngles,
        correlations: _QubitCorrelations,
        angles_bar: _StepAngles,
        correlations_bar: _QubitCorrelations,
    ) -> None:
        """Add the derivatives of `_nu` to the adjoints."""
        arity = self._model.arity
        last = self._model.steps - 1
        for coefficient, tilt in self._coefficients_and_tilts:
            angle = angles.turn[last] + tilt
            factor = -coefficient * math.sqrt(8 / arity)
            column = _turned_column(correlations, last, angle)
            angles_bar.gamma[:] += factor * (column**arity).imag
            column_bar = -1j * factor * arity * angles.gamma * column ** (arity - 1)
            angles_bar.turn[last] += _turned_column_back(
                correlations, last, angle, column_bar, correlations_bar
            )

    def _correlations(self, angles: _StepAngles) -> _QubitCorrelations:
        """Run the iteration, one column at a time."""
        steps = self._model.steps
        with_z = np.eye(steps, dtype=complex)
        with_y = np.zeros((steps, steps), dtype=complex)
        correlations = _QubitCorrelations(with_z, with_y)
        for step in range(steps):
            count = step + 1
            if step:
                with_z[:step, step] = _turned_column(correlations, step - 1, angles.turn[step - 1])
            # The source of μ brings down (ket - bra) / 2, and that of κ -i (ket + bra) / 2, so
            # together they give the ket's spin. The sum leaves out a factor of i, and the half of
            # its terms that reversing all spins gives.
            no_sources = np.zeros(count)
            slopes = self._differentiated_sum(angles, with_z, no_sources, no_sources)
            with_y[:count, step] = 2 * (1j * slopes.mu.diagonal() - slopes.kappa.diagonal())
        return correlations

    def _correlations_back(
        self,
        angles: _StepAngles,
        correlations: _QubitCorrelations,
        angles_bar: _StepAngles,
        correlations_bar: _QubitCorrelations,
    ) -> None:
        """Take `correlations_bar` back through the iteration, and add to `angles_bar`."""
        arity = self._model.arity
        for step in reversed(range(self._model.steps)):
            count = step + 1
            gamma = angles.gamma[:count]
            with_z = correlations.with_z[:count, :count]
            sum_bar = self._column_back(angles, with_z, correlations_bar.with_y[:count, step])
            angles_bar.turn[:count] += sum_bar.turn

            coupling_bar = -np.triu(sum_bar.mu + 1j * sum_bar.kappa, 1)
            gamma_pairs_bar = 4 * (coupling_bar * with_z ** (arity - 1)).real
            by_gamma = gamma_pairs_bar + gamma_pairs_bar.T + 4 * np.diag(sum_bar.damping)
            angles_bar.gamma[:count] += by_gamma @ gamma
            power_bar = coupling_bar * (4 * np.outer(gamma, gamma))
            correlations_bar.with_z[:count, :count] += (
                power_bar * (arity - 1) * with_z ** (arity - 2)
            )

            if step:
                column_bar = correlations_bar.with_z[:step, step]
                angles_bar.turn[step - 1] += _turned_column_back(
                    correlations, step - 1, angles.turn[step - 1], column_bar, correlations_bar
                )

    def _column_back(
        self, angles: _StepAngles, with_z: np.ndarray, column_bar: np.ndarray
    ) -> SumInputs:
        """Return the adjoints of the inputs of the sum that gave a column of `with_y`.

        The column is a derivative by the sources, so these are second derivatives. They come from
        an imaginary step in the sources, in the direction of `column_bar`.
        """
        size = IMAGINARY_STEP / (np.abs(column_bar).max() + IMAGINARY_STEP)
        kappa_sources = -2j * size * column_bar.real
        mu_sources = -2j * size * column_bar.imag
        slopes = self._differentiated_sum(angles, with_z, kappa_sources, mu_sources)
        return SumInputs(*(part.imag / size for part in slopes))

    def _differentiated_sum(
        self,
        angles: _StepAngles,
        with_z: np.ndarray,
        kappa_sources: np.ndarray,
        mu_sources: np.ndarray,
    ) -> SumInputs:
        """Return the gradient of the sum over as many steps as there are sources."""
        count = len(kappa_sources)
        gamma = angles.gamma[:count]
        power = with_z[:count, :count] ** (self._model.arity - 1)
        coupling = np.triu(4 * np.outer(gamma, gamma) * power, 1)
        inputs = SumInputs(
            kappa=np.diag(kappa_sources) + coupling.imag,
            mu=np.diag(mu_sources) - coupling.real,
            damping=2 * gamma**2,
            turn=angles.turn[:count],
        )
        return gradient_of_sum(inputs, self._start_sign)


def _turned_column(correlations: _QubitCorrelations, step: int, angle: float) -> np.ndarray:
    """Return the correlations of the spins up to `step` with Z, after a turn by `angle`."""
    column = np.s_[: step + 1, step]
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * correlations.with_z[column] + sin * correlations.with_y[column]


def _turned_column_back(
    correlations: _QubitCorrelations,
    step: int,
    angle: float,
    result_bar: np.ndarray,
    correlations_bar: _QubitCorrelations,
) -> float:
    """Add the adjoint of `_turned_column` to `correlations_bar`, and return that of `angle`."""
    column = np.s_[: step + 1, step]
    cos, sin = math.cos(angle), math.sin(angle)
    correlations_bar.with_z[column] += cos * result_bar
    correlations_bar.with_y[column] += sin * result_bar
    rate = cos * correlations.with_y[column] - sin * correlations.with_z[column]
    return (result_bar @ rate).real
