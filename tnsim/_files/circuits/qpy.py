"""QPY, Qiskit's binary format, by Qiskit's reader, with checks before and after."""

import io
import re
import struct
from collections.abc import Iterator

from qiskit import QuantumCircuit, qpy
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlFlowOp,
    ForLoopOp,
    Gate,
    Instruction,
    Operation,
)
from qiskit.circuit.library import StatePreparation

from tnsim._core.errors import InputError
from tnsim._files.circuits.limits import MOST_BITS, Budget, count_of
from tnsim._files.circuits.source import Source, StatementError
from tnsim._files.text import picked

_FILE_HEADER = struct.Struct("!6xB3xQ")
"""The version of the format, and the number of circuits."""

_CIRCUIT_HEADER = struct.Struct("!5xII12xQ")
"""The numbers of qubits, classical bits and instructions."""

_LEAST_BYTES_PER_CIRCUIT = 40

_INVERTED_PREPARATION = re.compile(rb"StatePreparation[^\0]{0,200} Dg")
"""The class and the label of an inverted ``StatePreparation``. Qiskit's reader drops the label."""

_ADVICE = 'save the circuit after transpile(circuit, basis_gates=["u", "cx"])'


def read_qpy(source: Source, data: bytes, index: int | None) -> QuantumCircuit:
    """Read the only circuit in `data`, or the one at `index`."""
    budget = Budget()
    with source.reading():
        _check_headers(source, data, budget)
        circuits = _load(source, data)
        circuit = circuits[picked(source.path, len(circuits), index, "circuit")]
        budget.check(_unrolled_size(circuit, {}))
        _check_gates(circuit, has_inverted_preparation=bool(_INVERTED_PREPARATION.search(data)))
        if b"MCXVChain" in data:
            source.doubt(
                "ancillas",
                "QPY does not keep the options of an MCXVChain, so its ancillas are taken to be "
                "clean; if they are not, save circuit.decompose()",
            )
        return _with_parameters_found(circuit) if b"annotated" in data else circuit


def _load(source: Source, data: bytes) -> list[QuantumCircuit]:
    try:
        with source.reading():
            return qpy.load(io.BytesIO(data))
    except InputError as error:
        first_line = str(error).splitlines()[0].rstrip(": .")
        raise InputError(
            f"{first_line}. The file is damaged, or holds a gate that Qiskit cannot read back; "
            f"in that case, {_ADVICE}"
        ) from error


def _bodies(operation: Operation) -> tuple[QuantumCircuit, ...]:
    """Return the circuits that the file holds for an operation: its blocks, or its definition."""
    if isinstance(operation, ControlFlowOp):
        return tuple(operation.blocks)
    if isinstance(operation, AnnotatedOperation):
        return _bodies(operation.base_op)
    if type(operation) in (Gate, Instruction) and operation.definition is not None:
        return (operation.definition,)
    return ()


def _non_standard(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    return (instruction for instruction in circuit.data if not instruction.is_standard_gate())


def _unrolled_size(circuit: QuantumCircuit, known: dict[int, tuple[QuantumCircuit, int]]) -> int:
    """Count the gates once loops are unrolled and the file's own gates are written out.

    `known` holds the circuits counted so far by their `id`, and keeps them alive.
    """
    if id(circuit) not in known:
        total = len(circuit.data)
        for instruction in _non_standard(circuit):
            operation = instruction.operation
            turns = count_of(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            total += turns * sum(max(1, _unrolled_size(body, known)) for body in _bodies(operation))
        known[id(circuit)] = (circuit, total)
    return known[id(circuit)][1]


def _check_gates(circuit: QuantumCircuit, has_inverted_preparation: bool) -> None:
    """Refuse gates that Qiskit has built wrongly, as the file holds only their class and angles."""
    for instruction in _non_standard(circuit):
        operation = instruction.operation
        if operation.num_qubits != len(instruction.qubits):
            raise StatementError(f"QPY has lost the settings of {operation.name!r}; {_ADVICE}")
        base = getattr(operation, "base_op", getattr(operation, "base_gate", operation))
        if has_inverted_preparation and isinstance(base, StatePreparation):
            raise StatementError(f"QPY has lost the inverse of a StatePreparation; {_ADVICE}")
        for body in _bodies(operation):
            _check_gates(body, has_inverted_preparation)


def _with_parameters_found(circuit: QuantumCircuit) -> QuantumCircuit:
    """Build a circuit anew, since Qiskit's reader overlooks the parameters of annotated gates."""
    rebuilt = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            rebuilt.append(instruction, copy=False)
        else:
            operation = _with_bodies_rebuilt(instruction.operation)
            rebuilt.append(operation, instruction.qubits, instruction.clbits, copy=False)
    return rebuilt


def _with_bodies_rebuilt(operation: Operation) -> Operation:
    if isinstance(operation, AnnotatedOperation):
        return AnnotatedOperation(_with_bodies_rebuilt(operation.base_op), operation.modifiers)
    bodies = [_with_parameters_found(body) for body in _bodies(operation)]
    if isinstance(operation, ControlFlowOp):
        return operation.replace_blocks(bodies)
    if bodies:
        operation.definition = bodies[0]
    return operation


def _check_headers(source: Source, data: bytes, budget: Budget) -> None:
    """Refuse counts that the reader would fill the memory with."""
    version, count = _FILE_HEADER.unpack_from(data)
    if count * _LEAST_BYTES_PER_CIRCUIT > len(data):
        raise InputError(f"{source.path} is too short for the {count:,} circuits that it claims")
    if not 2 <= version <= qpy.QPY_VERSION:
        return
    total = 0
    for start in _circuit_starts(data, version, count):
        qubits, clbits, gates = _CIRCUIT_HEADER.unpack_from(data, start)
        if qubits + clbits > MOST_BITS or gates > len(data):
            raise InputError(
                f"{source.path} claims {qubits + clbits:,} bits and {gates:,} gates; "
                f"it is damaged, or over the limit of {MOST_BITS:,} bits"
            )
        total += gates
    budget.check(total)


def _circuit_starts(data: bytes, version: int, count: int) -> tuple[int, ...]:
    """Return where the circuits begin. Before version 16, only the first one's place is known."""
    end_of_header = _FILE_HEADER.size
    if version >= 5:
        end_of_header += 1  # The kind of program.
    if version >= 10:
        end_of_header += 1  # The encoding of symbolic expressions.
    if version >= 16:
        return struct.unpack_from(f"!{count}Q", data, end_of_header)
    return (end_of_header,) if count else ()
