"""Decide whether a Qiskit operation is read from what it is, from its matrix or from its body."""

from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    BoxOp,
    ForLoopOp,
    Gate,
    Instruction,
    Operation,
    ParameterExpression,
    library,
)
from qiskit.exceptions import QiskitError

from tnsim._core.errors import InputError

_MOST_MATRIX_QUBITS = 4
"""A wider gate is read from its definition, if it has one."""

_KNOWN_KINDS = (
    AnnotatedOperation,
    library.HamiltonianGate,
    library.PauliEvolutionGate,
    library.PauliProductRotationGate,
    library.PermutationGate,
    library.RVGate,
    library.UnitaryGate,
)

_MULTI_CONTROLLED = (library.C4XGate, library.MCXGate, library.MCPhaseGate, library.MCU1Gate)


def is_multi_controlled(operation: Operation) -> bool:
    """Return whether `operation` is its ``base_gate`` under controls, and nothing more.

    That does not hold for every ``ControlledGate``: some have ancillas, several targets or a phase.
    """
    return getattr(operation, "base_class", None) in _MULTI_CONTROLLED


def is_channel(operation: Operation) -> bool:
    """Return whether `operation` is what Qiskit makes of a channel, or Aer of an error."""
    if isinstance(operation, Gate):
        return False
    is_kraus = operation.name == "kraus" and getattr(operation, "_definition", None) is None
    return is_kraus or hasattr(operation, "_quantum_error")


def wraps_circuit(operation: Operation) -> bool:
    """Return whether `operation` is a block, or a name for other gates."""
    return hides_unrolling(operation) or body_of(operation) is not None


def has_free_parameters(operation: Operation) -> bool:
    """Return whether a parameter is unbound. ``is_parameterized`` errs on controlled gates."""
    return any(map(is_free, getattr(operation, "params", ())))


def is_free(parameter: object) -> bool:
    """Return whether one of a gate's ``params`` is yet to be bound."""
    return isinstance(parameter, ParameterExpression) and parameter.num_parameters > 0


def defines_matrix(operation: Operation) -> bool:
    """Return whether the operation has a ``to_matrix`` that does more than raise an error."""
    if not isinstance(operation, Instruction) or not hasattr(operation, "to_matrix"):
        return False
    is_inherited = getattr(operation.to_matrix, "__func__", None) is Gate.to_matrix
    return hasattr(operation, "__array__") or not is_inherited


def hides_unrolling(operation: Operation) -> bool:
    """Return whether the matrix is multiplied out from the definition, as in OpenQASM 2."""
    return type(operation).__module__ == "qiskit.qasm2.parse"


def body_of(operation: Operation) -> QuantumCircuit | None:
    """Return the circuit that `operation` is read from, or None if it is read in another way."""
    if isinstance(operation, BoxOp | ForLoopOp):
        return operation.blocks[0]
    if (
        isinstance(operation, _KNOWN_KINDS)
        or is_multi_controlled(operation)
        or is_channel(operation)
    ):
        return None
    if not defines_matrix(operation):
        return definition_of(operation)
    if operation.num_qubits <= _MOST_MATRIX_QUBITS and not has_free_parameters(operation):
        return None
    try:
        return definition_of(operation)
    except InputError:
        return None


def definition_of(operation: Operation) -> QuantumCircuit | None:
    """Return Qiskit's definition of `operation`, if it has one."""
    try:
        return getattr(operation, "definition", None)
    except (QiskitError, TypeError, ValueError) as error:
        message = f"cannot decompose {operation.name!r}: {error}"
        if has_free_parameters(operation):
            message += "; bind its parameters with circuit.assign_parameters"
        raise InputError(message) from error
