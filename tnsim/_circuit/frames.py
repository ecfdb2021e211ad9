"""Constant one-qubit gates, held as plain tuples so that they are quick to multiply and hash.

A frame F on a wire says that the qubit's true state is F applied to the network's index.
"""

import math
from functools import lru_cache

import numpy as np

from tnsim._circuit.operations import PAULI, ROUNDING

Frame = tuple[complex, ...]
"""The entries of a 2×2 matrix, row by row."""

_HALF = math.sqrt(0.5)

IDENTITY: Frame = (1, 0, 0, 1)

EIGENBASIS: dict[str, Frame] = {
    "X": (_HALF, _HALF, _HALF, -_HALF),
    "Y": (_HALF, _HALF, 1j * _HALF, -1j * _HALF),
    "Z": IDENTITY,
}
"""The columns are the eigenvectors of each Pauli, for +1 and then -1."""


def as_matrix(frame: Frame) -> np.ndarray:
    return np.array(frame, dtype=complex).reshape(2, 2)


def as_frame(matrix: np.ndarray) -> Frame:
    return tuple(matrix.ravel().tolist())


def times(left: Frame, right: Frame) -> Frame:
    a, b, c, d = left
    e, f, g, h = right
    return (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


def inverse(frame: Frame) -> Frame:
    a, b, c, d = frame
    return (a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate())


def rotation(axis: str, angle: float) -> Frame:
    """``exp(-i angle P / 2)``."""
    cos, sin = math.cos(angle / 2), -1j * math.sin(angle / 2)
    a, b, c, d = as_frame(PAULI[axis])
    return (cos + sin * a, sin * b, sin * c, cos + sin * d)


@lru_cache(maxsize=4096)
def alignment(frame: Frame, axis: str) -> int:
    """Return ±1 if the Pauli `axis` is ±Z on the network's index, and otherwise 0."""
    same, crossed = times(inverse(EIGENBASIS[axis]), frame)[:2]
    if abs(crossed) < ROUNDING:
        return 1
    return -1 if abs(same) < ROUNDING else 0
