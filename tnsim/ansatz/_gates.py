"""Append standard gates quickly, for circuits with a million of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, pairwise
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping

from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._runtime.circuit_sizes import check_room_to_build
from tnsim.ansatz._colouring import shallow_order

_SMALLEST_SCALE = 1e-12
"""Qiskit takes factors of a parameter near 1e-16 for zero."""


class GateWriter:
    """Writes to a new circuit through Qiskit's documented fast path, which skips checks.

    Args:
        size: The number of qubits.
        name: The circuit's name.
        metadata: What its angles mean, its depth, and how it grows.
        lengths: The length of each parameter vector. The vectors are then in `vectors`.
        gates: About how many gates will be added. Too many for the memory are refused at once.
    """

    def __init__(
        self, size: int, name: str, *, metadata: Metadata, lengths: Mapping[str, int], gates: int
    ) -> None:
        check_room_to_build(gates, sum(lengths.values()))
        self.vectors = {key: ParameterVector(key, length) for key, length in lengths.items()}
        self.circuit = QuantumCircuit(
            size, name=name, metadata=metadata._replace(lengths=dict(lengths)).recorded()
        )
        self._qubits = list(self.circuit.qubits)
        # An instruction made from a gate object would keep that object, and its old angles.
        self._kinds = {
            name: gate._standard_gate
            for name, gate in get_standard_gate_name_mapping().items()
            if isinstance(gate, Gate)
        }

    def add(self, name: str, qubits: Iterable[int], *angles: Any) -> None:
        bits = [self._qubits[qubit] for qubit in qubits]
        self.circuit._append(CircuitInstruction.from_standard(self._kinds[name], bits, angles))

    def add_to_all(self, name: str, *angles: Any) -> None:
        for qubit in range(len(self._qubits)):
            self.add(name, [qubit], *angles)

    def rotate_z(self, qubits: Sequence[int], angle: Any) -> None:
        """Add ``exp(-i angle Z…Z / 2)``."""
        ladder = list(pairwise(qubits[:-1]))
        for pair in ladder:
            self.add("cx", pair)
        self.add("rzz" if len(qubits) > 1 else "rz", qubits[-2:], angle)
        for pair in reversed(ladder):
            self.add("cx", pair)

    def finish(self) -> QuantumCircuit:
        """Return the circuit. Parameters that no gate uses are kept, in the global phase."""
        vectors = self.vectors.values()
        if self.circuit.num_parameters < sum(map(len, vectors)):
            used = set(self.circuit.parameters)
            idle = [0 * element for vector in vectors for element in vector if element not in used]
            while len(idle) > 1:  # A balanced sum, because Qiskit's expressions are trees.
                idle = [sum(idle[k + 1 : k + 2], idle[k]) for k in range(0, len(idle), 2)]
            self.circuit.global_phase = idle[0]
        return self.circuit


def ordered_phases(
    supports: list[list[int]], factors: np.ndarray
) -> list[tuple[int, list[int], float]]:
    """The number, qubits and factor of each gate that does something, in a shallow order."""
    check_scale(factors)
    acting = np.flatnonzero(factors).tolist()
    order = [acting[k] for k in shallow_order([supports[k] for k in acting])]
    return [(k, supports[k], float(factors[k])) for k in order]


def gates_in(supports: list[list[int]], factors: np.ndarray) -> int:
    """Count the gates that `GateWriter.rotate_z` writes for these phases, ladders included."""
    acting = compress(supports, factors.tolist())
    return sum(max(1, 2 * len(qubits) - 3) for qubits in acting)


def check_scale(weights: np.ndarray) -> None:
    """Refuse weights so small that Qiskit would lose them."""
    largest = np.abs(weights).max(initial=0)
    if 0 < largest < _SMALLEST_SCALE:
        raise InputError(
            f"the largest weight is {largest:g}, too small for Qiskit's parameter expressions; "
            "rescale the weights"
        )


def spherical(direction: Any) -> tuple[float, float]:
    """The polar angle and the azimuth of a vector."""
    x, y, z = direction
    return math.atan2(math.hypot(x, y), z), math.atan2(y, x)
