"""The iteration at infinite degree, over the correlations of one qubit with itself.

ν is the coefficient of 1/√degree in the energy, as `infinite_degree` scales it. A *step* is one
phase layer, with the angle γ, and Z stands for the axis of that step.

``G[r, s]`` is the correlation of a qubit's ket spin at step r with its spin measured at a later
step s (Basso et al., Eqs. 3.8 and 6.6). Here it is called `with_z`, and `with_y` is the same
correlation with Y measured at step s. Between two steps the qubit turns about X, so for r ≤ s

    with_z[r, s + 1] = cos(turn[s]) with_z[r, s] + sin(turn[s]) with_y[r, s].

For the arity q, the qubit's many neighbours act as a Gaussian field, which couples its steps r < s
by ``4 γ_r γ_s G[r, s]^(q - 1)``. Column s of `with_y` is a sum over the qubit's spins in that
field (see `_columns`), and needs only the columns of G up to s.

A term of the Hamiltonian then adds ``-coefficient √(8/q) Im Σ_r γ_r column[r]^q`` to ν, where the
column is the correlation with that term's Pauli after the last step.

A name that ends in ``_bar`` is an adjoint: ν moves by ``Re(z_bar dz)``, with no conjugate.
"""

import math
from typing import NamedTuple

import numpy as np

from tnsim._core.errors import UnstableError
from tnsim.analytic._columns import ColumnInputs, Columns
from tnsim.analytic._tree import Model

_LARGEST_GAMMA = 1e3
"""The exponents hold γ², so beyond this their rounding would pass 1e-9."""

_NUDGE = 1e-7
"""Columns that need generic angles take their gradient this far from special ones. That moves it by
about 1e-6. Nearer, rounding would move it further."""


class _QubitCorrelations(NamedTuple):
    """The two upper triangular matrices ``[r, s]`` of the iteration, or their adjoints."""

    with_z: np.ndarray
    with_y: np.ndarray


class _StepAngles(NamedTuple):
    """The angles of each step, or their adjoints."""

    gamma: np.ndarray
    turn: np.ndarray
    """How far the qubit turns about X after the step: by the mixer, and to the next axis."""


class Iteration:
    """Computes ν for a `model` with the spin flip, from these `columns`."""

    def __init__(self, model: Model, columns: Columns) -> None:
        self._model = model
        self._columns = columns
        self._mixer_sign = float(model.mixer_vector[0])  # The mixer lies along X.
        # Each step's axis is Z tilted towards Y, and so is each measured axis.
        tilts = [math.atan2(y, z) for _, y, z in model.axes] * model.p
        self._tilt_changes = np.diff([*tilts, 0.0])
        _, yy_coefficient, zz_coefficient = model.pauli_coefficients
        self._coefficients_and_tilts = [(yy_coefficient, math.pi / 2), (zz_coefficient, 0.0)]

    def value(self, point: np.ndarray) -> float:
        """Return ν at the flat, scaled angles."""
        if not self._model.steps:
            return 0.0
        angles = self._angles(point)
        return self._nu(angles, self._correlations(angles))

    def value_and_field(self, point: np.ndarray) -> tuple[float, ColumnInputs]:
        """Return ν, and the field that acts over all steps. There must be at least one."""
        angles = self._angles(point)
        correlations = self._correlations(angles)
        field = self._column_inputs(angles, correlations.with_z, self._model.steps - 1)
        return self._nu(angles, correlations), field

    def value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return ν and its flat gradient."""
        if not self._model.steps:
            return 0.0, np.zeros(0)
        angles = self._angles(point)
        if not self._columns.needs_generic_angles or self._are_generic(angles):
            return self._nu_and_grad(angles)
        irregular = np.cos(1 + np.arange(2 * self._model.steps) ** 2).reshape(2, -1)
        _, gradient = self._nu_and_grad(_StepAngles(*(np.array(angles) + _NUDGE * irregular)))
        return self.value(point), gradient

    def _are_generic(self, angles: _StepAngles) -> bool:
        """Say whether no γ is zero, and no layer ends in a multiple of a quarter turn."""
        quarter_offsets = np.sin(2 * angles.turn[self._model.mixer_steps])
        return bool(np.abs([*angles.gamma, *quarter_offsets]).min() > _NUDGE)

    def _nu_and_grad(self, angles: _StepAngles) -> tuple[float, np.ndarray]:
        correlations = self._correlations(angles)
        angles_bar = _StepAngles(*map(np.zeros_like, angles))
        correlations_bar = _QubitCorrelations(*map(np.zeros_like, correlations))
        self._nu_back(angles, correlations, angles_bar, correlations_bar)
        self._correlations_back(angles, correlations, angles_bar, correlations_bar)
        gradient = self._model.joined(angles_bar.gamma, 2 * self._mixer_sign * angles_bar.turn)
        return self._nu(angles, correlations), gradient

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
            if step:
                with_z[:step, step] = _turned_column(correlations, step - 1, angles.turn[step - 1])
            inputs = self._column_inputs(angles, with_z, step)
            with_y[: step + 1, step] = self._columns.column(inputs)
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
            inputs = self._column_inputs(angles, correlations.with_z, step)
            inputs_bar = self._columns.column_back(inputs, correlations_bar.with_y[:count, step])
            angles_bar.gamma[:count] += inputs_bar.gamma
            angles_bar.turn[:count] += inputs_bar.turn
            kernel_rate = (arity - 1) * correlations.with_z[:count, :count] ** (arity - 2)
            correlations_bar.with_z[:count, :count] += inputs_bar.kernel * kernel_rate

            if step:
                column_bar = correlations_bar.with_z[:step, step]
                angles_bar.turn[step - 1] += _turned_column_back(
                    correlations, step - 1, angles.turn[step - 1], column_bar, correlations_bar
                )

    def _column_inputs(self, angles: _StepAngles, with_z: np.ndarray, step: int) -> ColumnInputs:
        count = step + 1
        kernel = with_z[:count, :count] ** (self._model.arity - 1)
        return ColumnInputs(angles.gamma[:count], angles.turn[:count], kernel)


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
