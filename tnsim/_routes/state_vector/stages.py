"""A circuit as stages on a state vector, with every run of Z rotations fused into one.

The phases of a diagonal stage are the Walsh-Hadamard transform of its angles, however many it has,
and one more transform gives all their derivatives.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tnsim._circuit.operations import Gate, Rotation
from tnsim._routes.state_vector import kernels
from tnsim._runtime.walsh import in_parts, transform

NO_COSTATE = np.empty(0, dtype=complex)

_DIAGONAL_WORK = 12
"""A diagonal stage takes about as long as this many multiplications an amplitude."""


class Turn(NamedTuple):
    """A rotation about the Pauli string (x, z), by the angle with this number."""

    x: int
    z: int
    angle: int


class Block(NamedTuple):
    matrix: np.ndarray
    offsets: np.ndarray


@dataclass
class _Stage:
    """Diagonal rotations, and then other gates."""

    masks: list[int] = field(default_factory=list)
    angles: list[int] = field(default_factory=list)
    gates: list[Turn | Block] = field(default_factory=list)


def pauli_masks(axes: str, bits: list[int]) -> tuple[int, int]:
    x = sum(bit for axis, bit in zip(axes, bits, strict=True) if axis != "Z")
    return x, sum(bit for axis, bit in zip(axes, bits, strict=True) if axis != "X")


class StateCircuit:
    """Gates whose angles are numbers in a table, on the given `wires`."""

    def __init__(self, gates: list[Gate], wires: list[int]) -> None:
        self.bit = {wire: 1 << k for k, wire in enumerate(wires)}
        self.size, self._stages = 2 ** len(wires), [_Stage()]
        # On each wire: the latest stage used, and the earliest that a diagonal gate may join.
        latest, free = dict.fromkeys(wires, 0), dict.fromkeys(wires, 0)
        for gate in gates:
            bits = [self.bit[wire] for wire in gate.qubits]
            diagonal = isinstance(gate, Rotation) and set(gate.axes) == {"Z"}
            number = max((free if diagonal else latest)[wire] for wire in gate.qubits)
            if number == len(self._stages):
                self._stages.append(_Stage())
            stage = self._stages[number]
            if not isinstance(gate, Rotation):
                offsets = np.zeros(1, dtype=np.int64)
                for bit in bits:
                    offsets = np.add.outer(offsets, [0, bit]).ravel()
                matrix = np.ascontiguousarray(gate.matrix.tensor.reshape(len(offsets), -1))
                stage.gates.append(Block(matrix, offsets))
            elif diagonal:
                stage.masks.append(sum(bits))
                stage.angles.append(gate.angle)
            else:
                stage.gates.append(Turn(*pauli_masks(gate.axes, bits), gate.angle))
            for wire in gate.qubits:
                latest[wire] = max(latest[wire], number)
                free[wire] = free[wire] if diagonal else number + 1

    @property
    def work(self) -> float:
        """Complex multiplications, or their equivalent, to prepare the state."""
        gates = [gate for stage in self._stages for gate in stage.gates]
        each = sum(2 if isinstance(gate, Turn) else len(gate.offsets) for gate in gates)
        return float(self.size * (each + _DIAGONAL_WORK * sum(bool(s.masks) for s in self._stages)))

    def prepare(self, angles: np.ndarray, scratch: np.ndarray) -> np.ndarray:
        """Return the state. `scratch` has a real number for each amplitude."""
        size, state = self.size, np.zeros(self.size, dtype=complex)
        state[0] = 1
        for stage in self._stages:
            if stage.masks:
                self.spread(stage.masks, -angles[stage.angles] / 2, scratch)
                in_parts(kernels.shift, size, size, state, NO_COSTATE, scratch)
            for gate in stage.gates:
                if isinstance(gate, Turn):
                    in_parts(kernels.rotate, size // 2, size, state, *gate[:2], angles[gate.angle])
                else:
                    in_parts(kernels.multiply, size // len(gate.offsets), size, state, *gate)
        return state

    def slopes(
        self, angles: np.ndarray, state: np.ndarray, costate: np.ndarray, scratch: np.ndarray
    ) -> np.ndarray:
        """The adjoint method: undo the circuit, and return the derivative by each angle."""
        size, slopes = self.size, np.zeros(len(angles))
        for stage in reversed(self._stages):
            for gate in reversed(stage.gates):
                if isinstance(gate, Turn):
                    turn = (state, costate, *gate[:2], angles[gate.angle])
                    slopes[gate.angle] += in_parts(kernels.rotate_back, size // 2, size, *turn)
                    continue
                inverse = (np.ascontiguousarray(gate.matrix.conj().T), gate.offsets)
                for vector in (state, costate):
                    in_parts(kernels.multiply, size // len(gate.offsets), size, vector, *inverse)
            if stage.masks:
                self.spread(stage.masks, angles[stage.angles] / 2, scratch)
                in_parts(kernels.shift, size, size, state, costate, scratch)
                transform(scratch)
                np.add.at(slopes, stage.angles, scratch[stage.masks])
        return slopes

    @staticmethod
    def spread(masks: "np.typing.ArrayLike", weights: np.ndarray, out: np.ndarray) -> None:
        """Write the diagonal of a weighted sum of Z strings."""
        out.fill(0)
        np.add.at(out, np.asarray(masks, dtype=np.int64), weights)
        transform(out)
