"""One-qubit matrices."""

import math
from collections.abc import Sequence

import numpy as np

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])

X, Y, Z = range(3)
"""The place of each Pauli in `PAULIS`."""

SPIN_PRODUCTS = np.array([[1, -1], [-1, 1]])
"""The value of ZZ for each pair of bits."""


def pauli_along(direction: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return ``x X + y Y + z Z`` for the vector (x, y, z)."""
    return np.tensordot(direction, PAULIS, 1)


def turn_z_to(direction: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return the shortest rotation from Z to `direction`. For one across X, it is about X."""
    x, y, z = direction
    across = math.hypot(x, y)
    pivot = (x * PAULIS[Y] - y * PAULIS[X]) / across if across else PAULIS[X]
    half_angle = math.atan2(across, z) / 2
    return math.cos(half_angle) * np.eye(2) - 1j * math.sin(half_angle) * pivot


def dagger(matrices: np.ndarray) -> np.ndarray:
    """Return the conjugate transpose of each matrix."""
    return matrices.conj().swapaxes(-1, -2)
