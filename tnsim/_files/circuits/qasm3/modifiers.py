"""Inverses, powers and controlled forms of gates, with the phases that a control makes visible."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlModifier,
    Gate,
    InverseModifier,
    ParameterExpression,
)
from qiskit.circuit.library import GlobalPhaseGate, PhaseGate, UnitaryGate
from qiskit.quantum_info import Operator

from tnsim._files.circuits.library import Angle, defined_gate
from tnsim._files.circuits.limits import Budget
from tnsim._files.circuits.source import Source, StatementError

MOST_MATRIX_QUBITS = 8
"""The width up to which a power is taken of a gate's matrix."""

MOST_POWER = 10**9
"""A power multiplies the rounding error of the gate's phases, here to about 1e-7."""

MOST_CONTROLS = 100

_MOST_REPEATED_GATES = 1000
"""A whole power that would write out more gates than this is taken of the matrix, if it can be."""

_MOST_CONTROLLED_MATRIX_QUBITS = 6
_GATES_PER_CONTROL = 30
"""About what each control beyond the first adds to a gate that is written out."""

_ROUNDING = 1e-10

_PHASE_PER_ANGLE = dict.fromkeys(("p", "u1", "cp", "cu1", "global_phase"), 1.0) | dict.fromkeys(
    ("rx", "ry", "rz", "crx", "cry", "crz", "rxx", "ryy", "rzz", "rzx"), 0.5
)
"""The rotations, and their largest eigenphase at an angle of 1."""


class SizedGate(NamedTuple):
    """A gate, and the number of gates that it unrolls to."""

    gate: Gate
    size: int = 1


def inverse(gate: Gate) -> Gate:
    """Return the inverse of a gate."""
    if isinstance(gate, AnnotatedOperation):
        return AnnotatedOperation(gate, InverseModifier())
    if type(gate) is not Gate:
        return gate.inverse()
    body = gate.definition.copy_empty_like()
    body.global_phase = -gate.definition.global_phase
    for part in reversed(gate.definition.data):
        body.append(inverse(part.operation), part.qubits, copy=False)
    return defined_gate(f"{gate.name}_dg", gate.params, body)


def power(base: SizedGate, exponent: Angle, source: Source, budget: Budget) -> SizedGate:
    """Return the principal power of a gate: its eigenphases, in (-π, π], times `exponent`."""
    gate = base.gate
    is_constant = not _is_symbolic(*gate.params, exponent)
    is_whole = not _is_symbolic(exponent) and float(exponent).is_integer()
    if not _is_symbolic(exponent) and abs(exponent) > MOST_POWER:
        raise StatementError(f"the power {exponent:g} is beyond the limit of {MOST_POWER:,}")
    if CircuitInstruction(gate).is_standard_gate() and gate.name in _PHASE_PER_ANGLE:
        angle = gate.params[0]
        scaled = SizedGate(gate.base_class(angle * exponent))
        if is_whole or not is_constant or abs(angle) * _PHASE_PER_ANGLE[gate.name] < np.pi:
            return scaled
        principal = _matrix_power(gate, exponent)
        if not np.allclose(principal.to_matrix(), scaled.gate.to_matrix(), atol=_ROUNDING, rtol=0):
            source.doubt(
                "branch",
                f"the power of {gate.name}({angle:g}) is read as the principal power of its "
                f"matrix; for the power that Qiskit takes, write {gate.name}({angle * exponent})",
            )
        return SizedGate(principal)
    has_matrix = is_constant and gate.num_qubits <= MOST_MATRIX_QUBITS
    if is_whole and not (has_matrix and abs(exponent) * base.size > _MOST_REPEATED_GATES):
        return _repeated(base, int(exponent), budget)
    if not has_matrix:
        raise StatementError(
            f"a power of {gate.name!r} must be a whole number, since the gate or the power depends "
            f"on an input, or the gate has more than {MOST_MATRIX_QUBITS} qubits"
        )
    return SizedGate(_matrix_power(gate, exponent), size=max(1, 4**gate.num_qubits // 64))


def controlled(base: SizedGate, states: list[bool], budget: Budget) -> SizedGate:
    """Return a gate that acts if the further qubits at its front are in these states."""
    size = base.size * (1 + _GATES_PER_CONTROL * (len(states) - 1))
    budget.check(size)
    closed = _controlled(base.gate, len(states))
    if all(states):
        return SizedGate(closed, size)
    open_controls = [qubit for qubit, state in enumerate(states) if not state]
    body = QuantumCircuit(closed.num_qubits)
    body.x(open_controls)
    body.append(closed, body.qubits, copy=False)
    body.x(open_controls)
    gate = defined_gate(
        f"{closed.name}_open", base.gate.params if _is_plain(base.gate) else [], body
    )
    return SizedGate(gate, size + 2 * len(open_controls))


def _is_plain(gate: Gate) -> bool:
    """Tell whether the parameters of a gate are angles, and not a matrix."""
    return all(np.ndim(param) == 0 for param in gate.params if not _is_symbolic(param))


def _is_symbolic(*values: object) -> bool:
    return any(isinstance(value, ParameterExpression) for value in values)


def _repeated(base: SizedGate, count: int, budget: Budget) -> SizedGate:
    size = abs(count) * base.size
    budget.check(size)
    gate = base.gate if count >= 0 else inverse(base.gate)
    if abs(count) == 1:
        return SizedGate(gate, size)
    body = QuantumCircuit(gate.num_qubits)
    for _ in range(abs(count)):
        body.append(gate, body.qubits)
    angles = gate.params if _is_plain(gate) else []
    return SizedGate(defined_gate(f"{gate.name}_pow", angles, body), size + 1)


def _matrix_power(gate: Gate, exponent: float) -> Gate:
    # The Schur form of a unitary matrix is diagonal, and its basis is orthonormal.
    diagonal, basis = scipy.linalg.schur(Operator(gate).data, output="complex")
    phases = np.angle(np.diag(diagonal))
    phases[phases < _ROUNDING - np.pi] += 2 * np.pi
    if gate.num_qubits == 0:
        return GlobalPhaseGate(float(phases[0] * exponent))
    return UnitaryGate(basis * np.exp(1j * exponent * phases) @ basis.conj().T, check_input=False)


def _controlled(gate: Gate, count: int) -> Gate:
    """Put `count` controls on a gate. Qiskit is only asked for those of its standard gates."""
    if isinstance(gate, GlobalPhaseGate):
        shift = PhaseGate(gate.params[0])
        return shift if count == 1 else shift.control(count - 1, annotated=False)
    if isinstance(gate, UnitaryGate | AnnotatedOperation):
        if gate.num_qubits + count > _MOST_CONTROLLED_MATRIX_QUBITS:
            return AnnotatedOperation(gate, ControlModifier(count))
        matrix = np.eye(2 ** (gate.num_qubits + count), dtype=complex)
        controls_set = slice(2**count - 1, None, 2**count)  # The first qubits are the low bits.
        matrix[controls_set, controls_set] = Operator(gate).data
        return UnitaryGate(matrix, check_input=False)
    if type(gate) is not Gate:
        return gate.control(count, annotated=False)
    definition = gate.definition
    body = QuantumCircuit(count + gate.num_qubits)
    controls = list(range(count))
    if definition.global_phase != 0:
        body.append(_controlled(GlobalPhaseGate(definition.global_phase), count), controls)
    for part in definition.data:
        targets = [count + definition.find_bit(qubit).index for qubit in part.qubits]
        body.append(_controlled(part.operation, count), controls + targets, copy=False)
    return defined_gate(f"c{count}_{gate.name}", gate.params, body)
