"""The few combinations of a qubit's past spins on which its future depends.

At step r the qubit has the spin a in the ket and b in the bra, with the *mean* ``m = (a + b) / 2``
and the *difference* ``τ = (a - b) / 2``. The bath couples steps r < s through a *kernel* K, by

    exp(-4i γ_s τ_s Σ_r γ_r (m_r Im K[r, s] - i τ_r Re K[r, s])).

After any step, the block of K that joins the past to the future has few singular values that
matter. Its singular vectors on the side of the past are the *modes* y. Each step t then

- feels the modes, with the factor ``exp(-2i γ_t τ_t felt[t] · y)``, and
- renews them, as ``y → carried[t] y + 2 γ_t fed[t] (m_t, -i τ_t)``.

One small singular value decomposition for each step finds all three. Its matrix is the *block*: how
each later step feels the old modes and this step's two inputs.

A name that ends in ``_bar`` is an adjoint.
"""

from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import jit

_LEAST_SHARE = 0.1
"""A step is weighted by its |γ|, but by at least this share of the largest. It still counts in the
gradient."""

_LEAST_STRENGTH = 1e-12
"""The least singular value and the least pivot. A vanishing mode still counts in the gradient."""

_LARGEST_GROWTH = 1e7
"""No entry of L may be larger than this, when raised to the highest occupation of its mode."""

_INPUTS = 2


class _Split(NamedTuple):
    """One block as ``feeling @ basis``. The rows of `basis` are the new modes, and orthonormal."""

    basis: np.ndarray
    feeling: np.ndarray
    inverse_feeling: np.ndarray
    """The transposed pseudo-inverse of `feeling`."""

    def block_bar(self, basis_bar: np.ndarray, feeling_bar: np.ndarray) -> np.ndarray:
        """Return the adjoint of the block, given those of its two factors.

        A rotation among the modes changes nothing but what is truncated, so the factors can follow
        a change of the block in many ways. Here each mode turns to take up what the change adds
        to its own feeling from all weaker directions, since strong modes are resolved best.
        """
        basis, feeling, inverse_feeling = self
        within_bar = basis_bar @ basis.T
        rotation_bar = within_bar - feeling.T @ feeling_bar
        turning_bar = np.triu(rotation_bar - rotation_bar.T, 1) - within_bar
        return feeling_bar @ basis + inverse_feeling @ (basis_bar + turning_bar @ basis)


class Modes:
    """The modes of all steps.

    Args:
        gamma: The angle of each step.
        kernel: K, of which only the part above the diagonal is read.
        highest_occupations: For each mode, its highest power that will be used.

    Attributes:
        felt: ``[step, mode]``.
        fed: ``[step, mode, m or τ]``.
        factored: ``carried[step] = L D U``, packed into one matrix. L and U have diagonals of ones.
    """

    def __init__(
        self, gamma: np.ndarray, kernel: np.ndarray, highest_occupations: np.ndarray
    ) -> None:
        steps = len(gamma)
        count = len(highest_occupations)
        largest_entries = _LARGEST_GROWTH ** (1 / np.maximum(highest_occupations, 1))
        sizes = np.abs(gamma)
        self._weights = np.maximum(sizes, _LEAST_SHARE * max(sizes.max(), _LEAST_SHARE))
        weighted = np.outer(self._weights, self._weights) * kernel
        self.felt = np.zeros((steps, count))
        self.fed = np.zeros((steps, count, _INPUTS))
        self.factored = np.zeros((steps, count, count))
        self._splits: list[_Split] = []

        feeling = np.zeros((steps, 0))
        for step in range(steps - 1):
            inputs = weighted[step, step + 1 :]
            block = np.column_stack([feeling[1:], inputs.imag, inputs.real])
            left, strengths, right = np.linalg.svd(block, full_matrices=False)
            strengths = np.maximum(strengths[:count], _LEAST_STRENGTH)
            basis = right[:count]
            new, old = len(basis), feeling.shape[1]
            carried = self.factored[step, :new, :old]
            carried[:] = basis[:, :old]
            rotation = _factor(self.factored[step], new, old, largest_entries)
            feeling = left[:, :new] * strengths @ rotation.T
            split = _Split(rotation @ basis, feeling, left[:, :new] / strengths @ rotation.T)
            self._splits.append(split)
            self.fed[step, :new] = split.basis[:, old:] / self._weights[step]
            self.felt[step + 1, :new] = feeling[0] / self._weights[step + 1]

    def kernel_bar(
        self, felt_bar: np.ndarray, fed_bar: np.ndarray, carried_bar: np.ndarray
    ) -> np.ndarray:
        """Return the adjoint of the kernel, such that a result moves by ``Re Σ kernel_bar dK``.

        The weights only steer what is truncated, so they are held fixed.
        """
        steps = len(self._weights)
        weighted_bar = np.zeros((steps, steps), complex)
        later_feeling_bar = np.zeros((0, self.felt.shape[1]))
        for step in reversed(range(steps - 1)):
            split = self._splits[step]
            new, old = len(split.basis), split.basis.shape[1] - _INPUTS
            next_feeling_bar = felt_bar[step + 1, :new] / self._weights[step + 1]
            feeling_bar = np.vstack([next_feeling_bar, later_feeling_bar[:, :new]])
            inputs_bar = fed_bar[step, :new] / self._weights[step]
            basis_bar = np.hstack([carried_bar[step, :new, :old], inputs_bar])
            block_bar = split.block_bar(basis_bar, feeling_bar)
            later_feeling_bar = block_bar[:, :old]
            weighted_bar[step, step + 1 :] = block_bar[:, old:] @ [-1j, 1]
        return np.outer(self._weights, self._weights) * weighted_bar


@jit
def _factor(matrix: np.ndarray, rows: int, columns: int, largest_entries: np.ndarray) -> np.ndarray:
    """Overwrite the corner of `matrix` with L, D and U of ``rotation @ matrix``.

    Where two modes cross in strength, a pivot nearly vanishes. Exchanging the rows would put a
    strong mode in a weak one's place. So they are turned into each other only as far as keeps each
    row of L within its `largest_entries`.

    Returns:
        The rotation, which is nearly always the identity.
    """
    rotation = np.eye(rows)
    for j in range(min(rows, columns)):
        for i in range(j + 1, rows):
            if abs(matrix[i, j]) > largest_entries[i] * abs(matrix[j, j]):
                slope = np.arctan(matrix[i, j] / matrix[j, j])
                angle = slope - np.sign(slope) * np.arctan(largest_entries[i])
                for turned in (matrix, rotation):
                    for k in range(turned.shape[1]):
                        upper = turned[j, k]
                        turned[j, k] = np.cos(angle) * upper + np.sin(angle) * turned[i, k]
                        turned[i, k] = np.cos(angle) * turned[i, k] - np.sin(angle) * upper
        if abs(matrix[j, j]) < _LEAST_STRENGTH:
            matrix[j, j] = _LEAST_STRENGTH
        for i in range(j + 1, rows):
            matrix[i, j] /= matrix[j, j]
            for k in range(j + 1, columns):
                matrix[i, k] -= matrix[i, j] * matrix[j, k]
        for k in range(j + 1, columns):
            matrix[j, k] /= matrix[j, j]
    return rotation
