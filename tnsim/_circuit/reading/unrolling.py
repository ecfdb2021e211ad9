"""Refuse a circuit whose loops and definitions unroll to more gates than fit in memory."""

from collections.abc import Hashable
from functools import cached_property

from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ForLoopOp, Operation

from tnsim._circuit.reading.definitions import body_of, definition_of, hides_unrolling
from tnsim._core.errors import TooCostlyError
from tnsim._runtime import circuit_sizes


class GateBudget:
    """Counts the gates of one circuit as it is unrolled.

    A circuit with nothing to unroll is never counted, and the free memory is not looked up for it.
    """

    def __init__(self, circuit: QuantumCircuit) -> None:
        self._circuit = circuit
        self._gates = len(circuit.data)
        self._has_forecast = False

    def look_ahead(self) -> None:
        """Check the size that the whole circuit will unroll to, unless that has been done."""
        if not self._has_forecast:
            self._has_forecast = True
            self._check(_Forecast().of_circuit(self._circuit, depth=0))

    def spend(self, gates: int) -> None:
        """Count `gates` more, before they are made."""
        self.look_ahead()
        self._gates += gates
        self._check(self._gates)

    @cached_property
    def _most_gates(self) -> int:
        return circuit_sizes.most_gates()

    def _check(self, gates: int) -> None:
        if gates > self._most_gates:
            raise TooCostlyError(
                f"the circuit's loops, definitions and modifiers unroll to {gates:,} gates or "
                f"more, and about {self._most_gates:,} fit in the free memory; "
                "use fewer repetitions or controls"
            )


class _Forecast:
    """Counts gates without unrolling them.

    Importers make a new object for every use of a gate, so a nest cannot be searched by identity.
    Gates at one depth whose names and bodies' gate counts agree are taken to be equally large.
    """

    def __init__(self) -> None:
        self._sizes: dict[Hashable, int] = {}

    def of_circuit(self, circuit: QuantumCircuit, depth: int) -> int:
        gates = 0
        for instruction in circuit.data:
            if instruction.is_standard_gate():
                gates += 1
            else:
                gates += self.of_operation(instruction.operation, depth)
        return max(gates, 1)  # Even an empty body takes time to visit.

    def of_operation(self, operation: Operation, depth: int) -> int:
        while isinstance(operation, AnnotatedOperation):
            operation = operation.base_op
        body = definition_of(operation) if hides_unrolling(operation) else body_of(operation)
        if body is None:
            return 1
        if isinstance(operation, ForLoopOp):
            return len(operation.params[0]) * self.of_circuit(body, depth + 1)
        key = (depth, operation.name, operation.num_qubits, *body.count_ops().items())
        if key not in self._sizes or "for_loop" in body.count_ops():
            self._sizes[key] = self.of_circuit(body, depth + 1)
        return self._sizes[key]
