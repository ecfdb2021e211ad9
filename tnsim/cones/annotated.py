"""Spell out an ``AnnotatedOperation``: an inverse, a power or a controlled form of any operation.

Qiskit's synthesis goes by names and uses product formulas. So it is only given standard gates and
matrices, with the global phases that a control makes visible.
"""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, Barrier, CircuitInstruction
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler.passes import HighLevelSynthesis

from tnsim.cones.evolution import MOST_DENSE_QUBITS, all_commute


def spelt_out(operation: AnnotatedOperation) -> QuantumCircuit:
    """Return a circuit of plain gates with the same unitary."""
    if _is_small_and_constant(operation):
        return _flattened(operation)
    base = _flattened(operation.base_op).to_gate()
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(AnnotatedOperation(base, operation.modifiers), circuit.qubits)
    return HighLevelSynthesis(qubits_initially_zero=False)(circuit)


def _is_small_and_constant(operation: Any) -> bool:
    symbolic = any(hasattr(param, "parameters") for param in getattr(operation, "params", ()))
    return 0 < operation.num_qubits <= MOST_DENSE_QUBITS and not symbolic


def _flattened(operation: Any) -> QuantumCircuit:
    circuit = QuantumCircuit(operation.num_qubits, name="flattened")
    if isinstance(operation, Barrier):
        return circuit
    if CircuitInstruction(operation).is_standard_gate() or isinstance(operation, UnitaryGate):
        circuit.append(operation, circuit.qubits)
        return circuit
    if _is_small_and_constant(operation):
        circuit.unitary(Operator(operation), circuit.qubits)
        return circuit
    if isinstance(operation, AnnotatedOperation):
        return spelt_out(operation)
    if isinstance(operation, PauliEvolutionGate):
        if not all_commute(operation):
            raise QiskitError("it holds a PauliEvolutionGate whose terms do not commute")
        operation = PauliEvolutionGate(operation.operator, operation.time)  # Exact, by default.
    body = operation.to_circuit() if isinstance(operation, Clifford) else operation.definition
    if body is None:
        raise QiskitError(f"{operation.name!r} has no definition")
    circuit.global_phase = body.global_phase
    for instruction in body.data:
        places = [body.find_bit(qubit).index for qubit in instruction.qubits]
        circuit.compose(_flattened(instruction.operation), places, inplace=True)
    return circuit
