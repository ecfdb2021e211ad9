"""Put operations under any number of controls.

With few controls, a matrix grows and a rotation splits into commuting rotations. With many, their
AND is computed on scratch wires if those are allowed, and otherwise the controls are halved again
and again. Every gate is diagonal on the controls, except where a phase is under many of them.
"""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from scipy.linalg import schur

from tnsim._circuit.formulas import Angle, scaled, total
from tnsim._circuit.operations import (
    PAULI,
    ROUNDING,
    Gate,
    Matrix,
    Operation,
    Qubits,
    Rotation,
    Unitary,
)
from tnsim._circuit.reading.algebra import MOST_DENSE_QUBITS, as_gates, inverse, z_strings
from tnsim._circuit.reading.unrolling import GateBudget

FEW_CONTROLS = 5
"""Up to this many controls, a rotation is split into one for each subset of them."""

_INPUTS_PER_AND = 4

_FLIPS = {axis: Matrix.from_qiskit(PAULI[axis]) for axis in "XZ"}


class Controller:
    """Adds controls, and remembers the matrices that it has made.

    Scratch wires are numbered from `first_scratch_wire`, or not used if that is None. Each starts
    and ends in |0⟩. None is used twice, which would join the cones of unrelated gates.
    """

    def __init__(self, budget: GateBudget, first_scratch_wire: int | None = None) -> None:
        self.budget = budget
        self._scratch = None if first_scratch_wire is None else count(first_scratch_wire)
        self._matrices: dict[tuple[bytes, int], Matrix] = {}

    @property
    def has_scratch(self) -> bool:
        return self._scratch is not None

    def without_scratch(self) -> "Controller":
        """Return a controller that stays on the qubits that it is given."""
        other = Controller(self.budget)
        other._matrices = self._matrices
        return other

    def controlled(
        self, operations: Sequence[Operation], controls: Qubits, states: Sequence[int]
    ) -> Iterator[Operation]:
        """Yield gates that apply `operations` only where each control is in its state, 0 or 1."""
        if not controls:
            yield from operations
            return
        pairs = zip(controls, states, strict=True)
        flips = [Unitary(_FLIPS["X"], (control,)) for control, state in pairs if not state]
        yield from flips
        yield from self._where_all_are_one(list(as_gates(operations)), controls)
        yield from flips

    def _where_all_are_one(self, gates: list[Gate], controls: Qubits) -> Iterator[Operation]:
        match gates:
            case [Unitary() as only] if len(controls + only.qubits) <= MOST_DENSE_QUBITS:
                yield self._grown(only, controls)
                return
        ands: list[Unitary] = []
        if self._scratch is not None and len(controls) > FEW_CONTROLS:
            while len(controls) > 1:
                flip = Unitary(_FLIPS["X"], (next(self._scratch),))
                ands.append(self._grown(flip, controls[:_INPUTS_PER_AND]))
                controls = flip.qubits + controls[_INPUTS_PER_AND:]
        self.budget.spend(_rough_size(len(gates), len(controls)))
        yield from ands
        phases = []
        for gate in gates:
            for part in self._parts(gate, controls):
                if part.qubits:
                    yield part
                elif isinstance(part, Rotation):
                    phases.append(part.angle)
        yield from self._phase(total(phases), controls)
        yield from reversed(ands)

    def _parts(self, gate: Gate, controls: Qubits) -> Iterator[Operation]:
        """Yield `gate` under the controls. Its global phase is yielded as it is, to be summed."""
        if isinstance(gate, Rotation):
            yield from self._rotation(gate, controls) if gate.qubits else [gate]
        elif len(controls) == 1 or len(controls + gate.qubits) <= FEW_CONTROLS + 1:
            yield self._grown(gate, controls)
        else:  # In its eigenbasis the matrix is a product of rotations.
            triangle, basis = schur(gate.matrix.to_qiskit(), output="complex")
            yield Unitary(Matrix.from_qiskit(basis.conj().T), gate.qubits)
            for qubits, weight in z_strings(np.angle(triangle.diagonal()), gate.qubits):
                if abs(weight) > ROUNDING:
                    yield from self._parts(
                        Rotation("Z" * len(qubits), qubits, -2 * weight), controls
                    )
            yield Unitary(Matrix.from_qiskit(basis), gate.qubits)

    def _grown(self, gate: Unitary, controls: Qubits) -> Unitary:
        """Return one matrix on the gate's qubits and the controls."""
        key = (gate.matrix.tensor.tobytes(), len(controls))
        if key not in self._matrices:
            block = gate.matrix.to_qiskit()
            whole = np.eye(len(block) << len(controls), dtype=complex)
            whole[-len(block) :, -len(block) :] = block
            self._matrices[key] = Matrix.from_qiskit(whole)
        return Unitary(self._matrices[key], gate.qubits + controls)

    def _rotation(self, rotation: Rotation, controls: Qubits) -> Iterator[Operation]:
        """Yield a rotation under the controls.

        With many controls, let R be a quarter of the rotation, and let A and B each reverse its
        axis if one half of the controls is on. Then R A R⁻¹ B R A⁻¹ R⁻¹ B⁻¹ is the whole rotation
        if both halves are on, and cancels otherwise.
        """
        axes, qubits, angle = rotation
        if len(controls) <= FEW_CONTROLS:
            all_on = np.eye(2 ** len(controls))[-1]
            for subset, weight in z_strings(all_on, controls):
                yield Rotation("Z" * len(subset) + axes, subset + qubits, scaled(angle, weight))
            return
        middle = len(controls) // 2
        crossing_axis = "Z" if axes[0] == "X" else "X"
        first = self._half_turn(crossing_axis, qubits[0], controls[:middle])
        second = self._half_turn(crossing_axis, qubits[0], controls[middle:])
        for sign, flip in ((1, first), (-1, second), (1, inverse(first)), (-1, inverse(second))):
            yield Rotation(axes, qubits, scaled(angle, sign / 4))
            yield from flip

    def _half_turn(self, axis: str, qubit: int, controls: Qubits) -> list[Operation]:
        """Return a Pauli under the controls, up to a phase that its inverse takes back."""
        if len(controls) <= FEW_CONTROLS:
            return [self._grown(Unitary(_FLIPS[axis], (qubit,)), controls)]
        return list(self._rotation(Rotation(axis, (qubit,), np.pi), controls))

    def _phase(self, angle: Angle, controls: Qubits) -> Iterator[Operation]:
        """Yield ``exp(-i angle / 2)`` under the controls.

        One control at a time is taken off, by writing its projector as (1 - Z)/2.
        """
        if angle == 0:
            return
        while len(controls) > FEW_CONTROLS:
            last, controls = controls[-1], controls[:-1]
            angle = scaled(angle, 0.5)
            yield from self._rotation(Rotation("Z", (last,), scaled(angle, -1)), controls)
        yield from self._rotation(Rotation("", (), angle), controls)


def _rough_size(gates: int, controls: int) -> int:
    """Estimate how many gates are added by controlling `gates` and a phase, without scratch."""
    if controls <= FEW_CONTROLS:
        return gates * (2**controls - 1)
    per_rotation = controls**2 // 4
    return per_rotation * (gates + controls // 3)
