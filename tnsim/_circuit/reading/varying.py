"""A small gate whose matrix is any smooth function U(x) of some angles, as Pauli rotations.

No choice of Euler angles is smooth everywhere, but only the value and the first derivative at one
point are ever asked for. So the gate is written as two runs of rotations,

    U(x + dx) = U(x) · Π_P exp(-i ε_P P / 2) + O(dx²),

where P runs over all Pauli strings. The angles of U(x) come from the quantum Shannon decomposition
(Shende, Bullock and Markov, arXiv:quant-ph/0406176) and count as constant. Each ε_P is zero, and
has the derivative 2i tr(P U† dU) / tr(1). The matrix's own derivative dU is a finite difference.
"""

import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cossin, schur

from tnsim._circuit.formulas import Angle, Formula
from tnsim._circuit.operations import Qubits, Rotation
from tnsim._circuit.reading.algebra import check_unitary, global_phase, pauli_matrix, z_strings

MOST_QUBITS = 3
"""The number of rotations grows about fourfold with each qubit."""

Point = tuple[float, ...]
MatrixAt = Callable[[Point], np.ndarray]

_STEPS = 0.03 / np.pi ** np.arange(14)
"""Steps of the finite difference. At an irrational ratio, no period can fool two of them alike."""

_STENCIL = {-3: -1 / 60, -2: 9 / 60, -1: -45 / 60, 1: 45 / 60, 2: -9 / 60, 3: 1 / 60}
"""The weights of a central difference of sixth order."""

_AGREEMENT = 1e-9
"""The step shrinks until two differences in a row agree this well."""


def rotations(
    name: str,
    matrix_at: MatrixAt,
    arguments: Sequence[Angle],
    qubits: Qubits,
    *,
    name_is_unique: bool = False,
) -> Iterator[Rotation]:
    """Yield rotations, global phase included, that apply ``matrix_at(arguments)`` to `qubits`.

    Pass `name_is_unique` if `name` alone says which function `matrix_at` is.
    """
    identity = name if name_is_unique else uuid.uuid4().hex
    gate = _VaryingGate(name, identity, matrix_at, len(qubits))
    for index, letters in enumerate(_pauli_strings(len(qubits))):
        support = tuple(q for q, letter in zip(qubits, letters, strict=True) if letter != "I")
        angle = Formula(_TangentAngle(gate, index), tuple(arguments))
        yield Rotation(letters.replace("I", ""), support, angle)
    for index, rotation in enumerate(_shannon(np.eye(2 ** len(qubits), dtype=complex), qubits)):
        yield rotation._replace(angle=Formula(_ShannonAngle(gate, index), tuple(arguments)))


class _VaryingGate:
    """Works out all angles of one gate together, and keeps those of the latest point."""

    def __init__(self, name: str, identity: str, matrix_at: MatrixAt, num_qubits: int) -> None:
        self.name = name
        self._identity = identity
        self._matrix_at = matrix_at
        self._num_qubits = num_qubits
        self._latest_angles: tuple[Point, list[float]] = ((), [])
        self._latest_rates: tuple[Point, list[np.ndarray]] = ((), [])

    def __repr__(self) -> str:
        return self._identity

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _VaryingGate) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def shannon_angles(self, point: Point) -> list[float]:
        """Return the angles of the decomposition of U(point)."""
        latest, angles = self._latest_angles
        if latest != point:
            matrix = self._matrix_at(point)
            check_unitary(self.name, matrix, self._num_qubits)
            angles = [turn.angle for turn in _shannon(matrix, tuple(range(self._num_qubits)))]
            self._latest_angles = (point, angles)
        return angles

    def tangent_rates(self, point: Point) -> list[np.ndarray]:
        """Return, for each argument, the derivative of every ε_P."""
        latest, rates = self._latest_rates
        if latest != point:
            adjoint = self._matrix_at(point).conj().T
            paulis = np.array(list(map(pauli_matrix, _pauli_strings(self._num_qubits))))
            rates = []
            for position in range(len(point)):
                generator = 2j * adjoint @ self._derivative(point, position)
                rates.append(np.einsum("pab,ba->p", paulis, generator).real / len(adjoint))
            self._latest_rates = (point, rates)
        return rates

    def _derivative(self, point: Point, position: int) -> np.ndarray:
        """Return dU along one argument, or NaNs where the matrix is not smooth."""
        unknown = np.full((2**self._num_qubits,) * 2, np.nan)
        previous = unknown
        for step in _STEPS:
            try:
                estimate = self._difference(point, position, step)
            except (ValueError, ArithmeticError):  # The step has left the function's domain.
                estimate = unknown
            if np.abs(estimate - previous).max() < _AGREEMENT * max(1, np.abs(estimate).max()):
                return estimate
            previous = estimate
        return unknown

    def _difference(self, point: Point, position: int, step: float) -> np.ndarray:
        terms = []
        for multiple, weight in _STENCIL.items():
            moved = list(point)
            moved[position] += multiple * step
            terms.append(weight * self._matrix_at(tuple(moved)))
        return np.sum(terms, axis=0) / step


@dataclass(frozen=True)
class _GateAngle:
    """One of the angles of a gate, as a `formulas.Function` of the gate's arguments."""

    gate: _VaryingGate
    index: int

    def __str__(self) -> str:
        return self.gate.name


class _ShannonAngle(_GateAngle):
    def value(self, arguments: Point) -> float:
        if np.isnan(arguments).any():
            return np.nan
        return self.gate.shannon_angles(arguments)[self.index]

    def partial(self, arguments: Point, position: int) -> float:
        return 0.0


class _TangentAngle(_GateAngle):
    def value(self, arguments: Point) -> float:
        return 0.0

    def partial(self, arguments: Point, position: int) -> float:
        return self.gate.tangent_rates(arguments)[position][self.index]


def _pauli_strings(num_qubits: int) -> list[str]:
    return ["".join(letters) for letters in product("IXYZ", repeat=num_qubits)]


def _shannon(matrix: np.ndarray, qubits: Qubits) -> Iterator[Rotation]:
    """Decompose a unitary. Only the angles depend on the matrix, not the axes or their order."""
    if not qubits:
        yield global_phase(float(np.angle(matrix.item())))
        return
    half = len(matrix) // 2
    after, angles, before = cossin(matrix.astype(complex), half, half, separate=True)
    yield from _either_or(before, qubits)
    yield from _multiplexed("Y", 2 * angles, qubits)
    yield from _either_or(after, qubits)


def _either_or(choices: Sequence[np.ndarray], qubits: Qubits) -> Iterator[Rotation]:
    """Decompose the choice, made by the last qubit, between two unitaries on the others."""
    if_zero, if_one = choices
    triangle, basis = schur(if_zero @ if_one.conj().T, output="complex")
    phases = np.angle(triangle.diagonal())
    yield from _shannon(np.exp(0.5j * phases)[:, None] * basis.conj().T @ if_one, qubits[:-1])
    yield from _multiplexed("Z", -phases, qubits)
    yield from _shannon(basis, qubits[:-1])


def _multiplexed(axis: str, angles: np.ndarray, qubits: Qubits) -> Iterator[Rotation]:
    """Turn the last qubit about `axis`, by one of `angles` for each state of the others."""
    for selectors, angle in z_strings(angles, qubits[:-1]):
        yield Rotation("Z" * len(selectors) + axis, (*selectors, qubits[-1]), angle)
