"""One-qubit matrices."""

import math
from typing import Any

import numpy as np

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def turn_z_to(direction: Any) -> np.ndarray:
    """The shortest rotation from Z to `direction`. For one across X, it is a rotation about X."""
    x, y, z = direction
    across = math.hypot(x, y)
    pivot = (x * PAULIS[1] - y * PAULIS[0]) / across if across else PAULIS[0]
    half = math.atan2(across, z) / 2
    return math.cos(half) * np.eye(2) - 1j * math.sin(half) * pivot


def dagger(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)
