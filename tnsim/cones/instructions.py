"""Reduce the instructions of a Qiskit circuit to rotations, matrices and permutations.

Global phases are dropped. A gate is recognised by what it is, never by its name alone.
"""

import cmath
from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BoxOp,
    CircuitInstruction,
    Delay,
    ForLoopOp,
    Measure,
    ParameterExpression,
    Reset,
)
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import (
    HamiltonianGate,
    PauliEvolutionGate,
    PermutationGate,
    UnitaryGate,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from tnsim._errors import InputError
from tnsim.cones.annotated import spelt_out
from tnsim.cones.evolution import evolve
from tnsim.cones.operations import CX, Matrix, Operation, Permutation, Rotation, Unitary

Qubits = tuple[int, ...]

Evolution = Literal["exact", "product_formula"]
"""What a ``PauliEvolutionGate`` stands for: the exponential, or the gate's own definition."""

_ROTATION_AXES = {
    "rx": "X", "ry": "Y", "rz": "Z", "p": "Z", "u1": "Z",
    "rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX",
}  # fmt: skip

_MOST_MATRIX_QUBITS = 4
"""A wider gate is read from its definition, if it has one."""

_UNITARITY = 1e-7
"""Looser than the check in Qiskit's ``UnitaryGate``, so that it only catches real faults."""


def read_operations(
    circuit: QuantumCircuit, *, evolution: Evolution = "exact"
) -> Iterator[Operation]:
    """Yield the operations of `circuit`, in order."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"circuit must be a qiskit.QuantumCircuit; got {type(circuit).__name__}")
    if evolution not in get_args(Evolution):
        raise InputError(f"evolution must be 'exact' or 'product_formula'; got {evolution!r}")
    return _Reader(circuit.num_qubits, evolution).circuit(circuit, range(circuit.num_qubits))


class _Reader:
    """Remembers the matrices met so far, and which qubits are in use or measured."""

    def __init__(self, num_qubits: int, evolution: Evolution) -> None:
        self.evolution = evolution
        self.matrices: dict[Any, Matrix] = {("cx",): CX}
        self.used = bytearray(num_qubits)
        self.measured: set[int] = set()

    def circuit(self, circuit: QuantumCircuit, places: Sequence[int]) -> Iterator[Operation]:
        place = dict(zip(circuit.qubits, places, strict=True)).__getitem__
        for instruction in circuit.data:
            qubits = tuple(map(place, instruction.qubits))
            if not instruction.is_standard_gate():
                yield from self.other(instruction.operation, qubits)
            elif axes := _ROTATION_AXES.get(name := instruction.name):  # By far the most common.
                self.use(name, qubits)
                yield Rotation(axes, qubits, instruction.params[0])
            else:
                yield from self.standard(instruction, qubits)

    def standard(self, instruction: CircuitInstruction, qubits: Qubits) -> Iterator[Operation]:
        name, params = instruction.name, instruction.params
        if name in ("id", "global_phase"):
            return
        self.use(name, qubits)
        if name == "swap":
            yield Permutation(qubits, qubits[::-1])
        elif not any(isinstance(param, ParameterExpression) for param in params):
            key = (name, *params)
            if key not in self.matrices:
                self.matrices[key] = _checked(name, instruction.matrix)
            yield _constant(self.matrices[key], qubits)
        elif name in ("u", "u3"):
            theta, phi, lam = params
            yield Rotation("Z", qubits, lam)
            yield Rotation("Y", qubits, theta)
            yield Rotation("Z", qubits, phi)
        else:
            yield from self.circuit(instruction.operation.definition, qubits)

    def other(self, operation: Any, qubits: Qubits) -> Iterator[Operation]:
        if isinstance(operation, Barrier | Delay):
            return
        if isinstance(operation, Measure):
            self.measured.update(qubits)
        elif isinstance(operation, Reset):
            if self.used[qubits[0]]:
                raise InputError(
                    f"'reset' on qubit {qubits[0]} follows a gate, so the circuit is not unitary"
                )
        elif isinstance(operation, BoxOp):
            yield from self.circuit(operation.body, qubits)
        elif isinstance(operation, ForLoopOp):
            values, variable, body = operation.params
            for value in values:
                bound = (
                    body.assign_parameters({variable: value})
                    if variable in body.parameters
                    else body
                )
                yield from self.circuit(bound, qubits)
        elif isinstance(operation, PauliEvolutionGate) and self.evolution == "product_formula":
            yield from self.circuit(_definition(operation, qubits), qubits)
        elif isinstance(operation, PauliEvolutionGate):
            self.use(operation.name, qubits)
            yield from evolve(operation, qubits)
        elif isinstance(operation, PermutationGate):
            self.use(operation.name, qubits)
            yield Permutation(qubits, tuple(qubits[k] for k in operation.pattern))
        elif qubits and _has_matrix(operation):
            self.use(operation.name, qubits)
            matrix = np.asarray(operation.to_matrix(), dtype=complex)
            key = matrix.tobytes()
            if key not in self.matrices:
                self.matrices[key] = _checked(operation.name, matrix)
            yield _constant(self.matrices[key], qubits)
        else:
            yield from self.circuit(_definition(operation, qubits), qubits)

    def use(self, name: str, qubits: Qubits) -> None:
        for qubit in qubits:
            self.used[qubit] = True
        if self.measured and (measured := self.measured.intersection(qubits)):
            raise InputError(
                f"{name!r} follows 'measure' on qubit {min(measured)}; "
                "only final measurements are allowed"
            )


def _has_matrix(operation: Any) -> bool:
    if not isinstance(operation, QiskitGate) or not hasattr(operation, "__array__"):
        return False
    if operation.is_parameterized():
        return False
    return (
        operation.num_qubits <= _MOST_MATRIX_QUBITS
        or isinstance(operation, UnitaryGate | HamiltonianGate)
        or operation.definition is None
    )


def _checked(name: str, matrix: np.ndarray) -> Matrix:
    defect = np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
    if not defect < _UNITARITY:
        raise InputError(f"the matrix of gate {name!r} is not finite and unitary")
    return Matrix.from_qiskit(matrix)


def _constant(matrix: Matrix, qubits: Qubits) -> Operation:
    if matrix.axes == "Z":  # As a rotation, it can be moved out of a CNOT ladder.
        return Rotation("Z", qubits, cmath.phase(matrix.tensor[1, 1] / matrix.tensor[0, 0]))
    return Unitary(matrix, qubits)


def _definition(operation: Any, qubits: Qubits) -> QuantumCircuit:
    where = f"{operation.name!r} on qubit(s) {list(qubits)}"
    try:
        if isinstance(operation, AnnotatedOperation):
            return spelt_out(operation)
        if isinstance(operation, Clifford):
            return operation.to_circuit()
        definition = getattr(operation, "definition", None)
    except (QiskitError, TypeError) as error:
        raise InputError(f"cannot decompose {where}: {error}") from error
    if definition is None:
        raise InputError(f"{where} is not a unitary gate with a matrix or a definition")
    return definition
