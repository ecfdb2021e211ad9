"""The kinds of operation that every Qiskit instruction is reduced to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

PAULI = {
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]], dtype=complex),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
}

NO_AXIS = "*"
"""The letter in `axes` for a qubit on which a matrix commutes with no Pauli."""

Qubits = tuple[int, ...]

ROUNDING = 1e-14
"""Matrix entries below this are taken to be the rounding error of an exact zero."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """A constant unitary, with the Pauli that it commutes with on each qubit, if any."""

    tensor: np.ndarray
    """Indexed by the output of each qubit in turn, then by the input of each."""
    axes: str
    """For each qubit, the letter of that Pauli, or `NO_AXIS`."""

    @classmethod
    def from_qiskit(cls, matrix: np.ndarray) -> "Matrix":
        """Analyse a matrix in Qiskit's order, where qubit 0 is the lowest bit."""
        count = len(matrix).bit_length() - 1
        tensor = _qubits_reversed(np.asarray(matrix, dtype=complex).reshape((2,) * 2 * count))
        return cls(tensor, "".join(_axis([tensor], qubit) for qubit in range(count)))

    def to_qiskit(self) -> np.ndarray:
        """Return the square matrix in Qiskit's order."""
        return _qubits_reversed(self.tensor).reshape(2 ** len(self.axes), -1)


def _qubits_reversed(tensor: np.ndarray) -> np.ndarray:
    count = tensor.ndim // 2
    return tensor.transpose([*reversed(range(count)), *reversed(range(count, 2 * count))])


def _axis(tensors: Sequence[np.ndarray], qubit: int) -> str:
    """Return the Pauli on `qubit` that all of `tensors` commute with."""
    stacked = np.stack(tensors, axis=-1)
    (a, b), (c, d) = np.moveaxis(stacked, (qubit, qubit + stacked.ndim // 2), (0, 1))
    for axis, residues in (("Z", (b, c)), ("X", (a - d, b - c)), ("Y", (a - d, b + c))):
        if np.abs(residues).max() < ROUNDING:
            return axis
    return NO_AXIS


class Rotation(NamedTuple):
    """``exp(-i angle P / 2)``, where P has the Pauli ``axes[k]`` on ``qubits[k]``.

    On no qubits it is a global phase, which `read_operations` yields only on request.
    """

    axes: str
    qubits: Qubits
    angle: Any
    """A `formulas.Angle` as it is read, and its number in a lowered circuit."""


class Unitary(NamedTuple):
    """A constant matrix on some qubits."""

    matrix: Matrix
    qubits: Qubits

    @property
    def axes(self) -> str:
        return self.matrix.axes


class Permutation(NamedTuple):
    """``qubits[k]`` receives the state that ``origins[k]`` had."""

    qubits: Qubits
    origins: Qubits


class PauliNoise(NamedTuple):
    """A channel that applies a random Pauli, and the identity with the remaining probability."""

    errors: tuple[tuple[str, float], ...]
    """The letter on each qubit in turn, and the probability, of each Pauli in sorted order."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """A weighted sum of products of one-qubit maps, each of which preserves the trace.

    No qubit then has an effect on another, so it widens no light cone. The weights and the maps
    need not be positive.
    """

    weights: np.ndarray
    """The weight of each summand. Their number is a power of two."""
    maps: np.ndarray
    """The transfer matrix (see `noise.transfers`) for each qubit and each summand."""


@dataclass(frozen=True, eq=False)
class Kraus:
    """Any channel, as the sum of ``K ρ K†`` over some matrices K that need not be unitary."""

    operators: tuple[Matrix, ...]
    """Their number is a power of two."""

    @cached_property
    def axes(self) -> str:
        """On each qubit, the Pauli that all the operators commute with, if any."""
        stacked = [operator.tensor for operator in self.operators]
        return "".join(_axis(stacked, qubit) for qubit in range(len(self.operators[0].axes)))


class Channel(NamedTuple):
    """A process on some qubits that is not unitary."""

    process: PauliNoise | Mixture | Kraus
    qubits: Qubits


Gate = Rotation | Unitary
Operation = Gate | Permutation
NoisyGate = Gate | Channel
NoisyOperation = Operation | Channel

CX = Matrix.from_qiskit(np.eye(4)[[0, 3, 2, 1]])
