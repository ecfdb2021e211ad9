"""The one costly part of the iteration at infinite degree: a new column of correlations.

A *column* holds the correlation of a qubit's ket spin at each step with Y after the last, while its
neighbours act as a Gaussian field. `ExactColumns` sums over all histories, and `_bath` compresses
the field. A name that ends in ``_bar`` is an adjoint: a result moves by ``Re(z_bar dz)``.
"""

from typing import NamedTuple, Protocol

import numpy as np

from tnsim._core.objective import IMAGINARY_STEP
from tnsim.analytic._differences import SumInputs, gradient_of_sum


class ColumnInputs(NamedTuple):
    """What a column depends on, or the adjoints of that."""

    gamma: np.ndarray
    turn: np.ndarray
    """How far the qubit turns about X after each step. The last has no effect."""
    kernel: np.ndarray
    """The field couples the steps r < s by ``4 γ_r γ_s kernel[r, s]``."""


class Columns(Protocol):
    """A way to compute columns."""

    needs_generic_angles: bool
    """Whether `column_back` fails where correlations vanish exactly, as at γ = 0 or β = π/4."""

    def column(self, inputs: ColumnInputs) -> np.ndarray:
        """Return the column."""

    def column_back(self, inputs: ColumnInputs, column_bar: np.ndarray) -> ColumnInputs:
        """Return the adjoints of the `inputs`, given that of their column."""


class ExactColumns:
    """Takes a column from the sum in `_differences`, as its derivative by the *sources*.

    Those are terms of the exponent that are linear in the spins, two for each step. `start_sign` is
    ⟨X⟩ in the start state.
    """

    needs_generic_angles = False

    def __init__(self, start_sign: float) -> None:
        self._start_sign = start_sign

    def column(self, inputs: ColumnInputs) -> np.ndarray:
        # The source of μ brings down (ket - bra) / 2, and that of κ -i (ket + bra) / 2, so together
        # they give the ket's spin. The sum leaves out a factor of i, and the half of its terms that
        # reversing all spins gives.
        no_sources = np.zeros(len(inputs.gamma))
        slopes = self._differentiated_sum(inputs, no_sources, no_sources)
        return 2 * (1j * slopes.mu.diagonal() - slopes.kappa.diagonal())

    def column_back(self, inputs: ColumnInputs, column_bar: np.ndarray) -> ColumnInputs:
        # These are second derivatives of the sum. They come from an imaginary step in the sources,
        # in the direction of `column_bar`.
        size = IMAGINARY_STEP / (np.abs(column_bar).max() + IMAGINARY_STEP)
        kappa_sources = -2j * size * column_bar.real
        mu_sources = -2j * size * column_bar.imag
        slopes = self._differentiated_sum(inputs, kappa_sources, mu_sources)
        sum_bar = SumInputs(*(part.imag / size for part in slopes))

        gamma = inputs.gamma
        coupling_bar = -np.triu(sum_bar.mu + 1j * sum_bar.kappa, 1)
        gamma_pairs_bar = 4 * (coupling_bar * inputs.kernel).real
        by_gamma = gamma_pairs_bar + gamma_pairs_bar.T + 4 * np.diag(sum_bar.damping)
        kernel_bar = coupling_bar * (4 * np.outer(gamma, gamma))
        return ColumnInputs(by_gamma @ gamma, sum_bar.turn, kernel_bar)

    def _differentiated_sum(
        self, inputs: ColumnInputs, kappa_sources: np.ndarray, mu_sources: np.ndarray
    ) -> SumInputs:
        """Return the gradient of the sum, with these sources."""
        gamma = inputs.gamma
        coupling = np.triu(4 * np.outer(gamma, gamma) * inputs.kernel, 1)
        sum_inputs = SumInputs(
            kappa=np.diag(kappa_sources) + coupling.imag,
            mu=np.diag(mu_sources) - coupling.real,
            damping=2 * gamma**2,
            turn=inputs.turn,
        )
        return gradient_of_sum(sum_inputs, self._start_sign)
