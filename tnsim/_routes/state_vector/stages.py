"""A circuit as stages on a state vector. `kernels` defines the masks and the costate.

A *stage* is any number of Z rotations, which are applied as one diagonal, and then other gates.
Each gate joins the earliest stage that it can::

    circuit   RZZ RZZ RZZ   RX RX RX   RZZ RZZ RZZ   RX RX RX
    stages    |── diagonal, gates ──|  |── diagonal, gates ──|

The diagonal of a weighted sum of Z strings is the Walsh-Hadamard transform of the weights, each
put at its string's mask. So one transform gives all the phases of a stage, however many rotations
it has, and one more gives all their derivatives.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tnsim._circuit.operations import Gate, Rotation, Unitary
from tnsim._routes.state_vector import kernels
from tnsim._runtime.walsh import in_parts, transform

_DIAGONAL_WORK = 12
"""The diagonal of a stage takes about as long as this many multiplications for each amplitude."""

_ROTATION_WORK = 2


class MaskedRotation(NamedTuple):
    """A rotation about the Pauli string with masks `x` and `z`, which is not diagonal."""

    x: int
    z: int
    angle: int
    """The number of its angle."""


class PlacedMatrix(NamedTuple):
    """A constant matrix on some of the wires of a state vector."""

    matrix: np.ndarray
    offsets: np.ndarray
    """The bits that each of the matrix's basis states sets in a position."""

    @classmethod
    def on(cls, tensor: np.ndarray, bits: list[int]) -> "PlacedMatrix":
        """Place a matrix on the wires with these bits, of which its first is most significant."""
        offsets = np.zeros(1, dtype=np.int64)
        for bit in bits:
            offsets = np.add.outer(offsets, [0, bit]).ravel()
        return cls(np.ascontiguousarray(tensor.reshape(len(offsets), -1)), offsets)

    def adjoint(self) -> "PlacedMatrix":
        """Return the conjugate transpose, on the same wires."""
        return PlacedMatrix(np.ascontiguousarray(self.matrix.conj().T), self.offsets)

    def apply(self, vector: np.ndarray) -> None:
        """Multiply a vector by the matrix, in place."""
        size = len(vector)
        group_count = size // len(self.offsets)
        in_parts(kernels.multiply, group_count, size, vector, self.matrix, self.offsets)


@dataclass
class _CircuitStage:
    """The mask and the angle's number of each Z rotation, and the gates that come after them."""

    masks: list[int] = field(default_factory=list)
    angles: list[int] = field(default_factory=list)
    gates: list[MaskedRotation | PlacedMatrix] = field(default_factory=list)


def pauli_masks(axes: str, bits: list[int]) -> tuple[int, int]:
    """Return the masks x and z of the string with these Paulis on the wires with these bits."""
    x = sum(bit for axis, bit in zip(axes, bits, strict=True) if axis != "Z")
    z = sum(bit for axis, bit in zip(axes, bits, strict=True) if axis != "X")
    return x, z


def write_diagonal(masks: list[int] | np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the diagonal of a weighted sum of the Z strings with these masks."""
    out.fill(0)
    np.add.at(out, np.asarray(masks, dtype=np.int64), weights)
    transform(out)


class StateCircuit:
    """The gates of a lowered circuit, ready to act on a state vector of the given `wires`.

    Attributes:
        bit: The power of two that stands for each wire in a position.
        size: The number of amplitudes.
    """

    def __init__(self, gates: list[Gate], wires: list[int]) -> None:
        self.bit = {wire: 1 << place for place, wire in enumerate(wires)}
        self.size = 2 ** len(wires)
        self._stages = _sort_into_stages(gates, self.bit)

    @property
    def work(self) -> float:
        """The complex multiplications, or their equivalent, that it takes to prepare the state."""
        per_amplitude = 0
        for stage in self._stages:
            if stage.masks:
                per_amplitude += _DIAGONAL_WORK
            for gate in stage.gates:
                if isinstance(gate, MaskedRotation):
                    per_amplitude += _ROTATION_WORK
                else:
                    per_amplitude += len(gate.offsets)
        return float(self.size * per_amplitude)

    def prepare(self, angles: np.ndarray, scratch: np.ndarray) -> np.ndarray:
        """Return the final state. `scratch` has room for a real number for each amplitude."""
        size = self.size
        state = np.zeros(size, dtype=complex)
        state[0] = 1
        for stage in self._stages:
            if stage.masks:
                write_diagonal(stage.masks, -angles[stage.angles] / 2, scratch)
                in_parts(kernels.apply_phases, size, size, state, scratch)
            for gate in stage.gates:
                if isinstance(gate, MaskedRotation):
                    x, z, angle = gate
                    in_parts(kernels.rotate, size // 2, size, state, x, z, angles[angle])
                else:
                    gate.apply(state)
        return state

    def slopes(
        self, angles: np.ndarray, state: np.ndarray, costate: np.ndarray, scratch: np.ndarray
    ) -> np.ndarray:
        """Undo the circuit on both vectors, and return the derivative by each angle."""
        size = self.size
        slopes = np.zeros(len(angles))
        for stage in reversed(self._stages):
            for gate in reversed(stage.gates):
                if isinstance(gate, MaskedRotation):
                    x, z, angle = gate
                    slopes[angle] += in_parts(
                        kernels.undo_rotation, size // 2, size, state, costate, x, z, angles[angle]
                    )
                else:
                    inverse = gate.adjoint()
                    inverse.apply(state)
                    inverse.apply(costate)
            if stage.masks:
                write_diagonal(stage.masks, -angles[stage.angles] / 2, scratch)
                in_parts(kernels.undo_phases, size, size, state, costate, scratch)
                transform(scratch)  # Now it holds Im ⟨costate| Z…Z |state⟩ for every mask.
                np.add.at(slopes, stage.angles, scratch[stage.masks])
        return slopes


def _sort_into_stages(gates: list[Gate], bit_of: dict[int, int]) -> list[_CircuitStage]:
    """Put each gate into the earliest stage in which it follows all that it must follow."""
    stages = [_CircuitStage()]
    # For each wire, the earliest stage that a Z rotation may join, and that any other gate may.
    earliest_diagonal = dict.fromkeys(bit_of, 0)
    earliest_other = dict.fromkeys(bit_of, 0)
    for gate in gates:
        is_diagonal = isinstance(gate, Rotation) and set(gate.axes) == {"Z"}
        earliest = earliest_diagonal if is_diagonal else earliest_other
        number = max(earliest[wire] for wire in gate.qubits)
        if number == len(stages):
            stages.append(_CircuitStage())
        stage = stages[number]

        bits = [bit_of[wire] for wire in gate.qubits]
        if isinstance(gate, Unitary):
            stage.gates.append(PlacedMatrix.on(gate.matrix.tensor, bits))
        elif is_diagonal:
            stage.masks.append(sum(bits))
            stage.angles.append(gate.angle)
        else:
            x, z = pauli_masks(gate.axes, bits)
            stage.gates.append(MaskedRotation(x, z, gate.angle))

        for wire in gate.qubits:
            earliest_other[wire] = max(earliest_other[wire], number)
            if not is_diagonal:
                earliest_diagonal[wire] = number + 1
    return stages
