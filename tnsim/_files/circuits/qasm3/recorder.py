"""The circuit that a running program adds to: the main one, or the body of a gate."""

import contextlib
from collections.abc import Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Measure,
    Operation,
    Parameter,
    QuantumRegister,
    Qubit,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.transpiler import Layout, TranspileLayout

from tnsim._files.circuits.limits import QUBITS_PER_BARRIER_GATE, Budget, check_bits
from tnsim._files.circuits.qasm3.modifiers import SizedGate
from tnsim._files.circuits.qasm3.values import Bit, Bits, Condition, Qubits
from tnsim._files.circuits.source import StatementError

_MIXED_QUBITS = "physical qubits such as $0 cannot be mixed with declared ones, or used in a gate"


class Recorder:
    """Adds bits and instructions to a circuit, and counts them against the budget."""

    def __init__(self, budget: Budget, num_qubits: int = 0, is_phase_visible: bool = False) -> None:
        self.qubits = [Qubit() for _ in range(num_qubits)]
        self.circuit = QuantumCircuit(self.qubits)
        self.size = 0
        """The number of gates so far, unrolled."""
        self.is_phase_visible = is_phase_visible
        """Whether this is the body of a gate whose global phase will have an effect."""
        self.is_gate = num_qubits > 0
        self.depth = 0
        """How many blocks of Qiskit's control flow are open."""
        self._budget = budget
        self._repeats = 1
        self._is_physical = False

    def new_qubits(self, name: str, size: int | None) -> Qubits:
        """Declare a register of qubits or, if `size` is None, a single one."""
        if self._is_physical:
            raise StatementError(_MIXED_QUBITS)
        first = len(self.qubits)
        if size is None:
            self._add_loose_qubits(1)
        else:
            check_bits(self.circuit.width() + size)
            register = QuantumRegister(size, name)
            self.circuit.add_register(register)
            self.qubits.extend(register)
        return Qubits(range(first, len(self.qubits)), is_single=size is None)

    def physical_qubit(self, number: int) -> int:
        """Make sure that the circuit reaches up to a physical qubit, and return its number."""
        if self.qubits and not self._is_physical:
            raise StatementError(_MIXED_QUBITS)
        self._is_physical = True
        if number >= len(self.qubits):
            self._add_loose_qubits(number + 1 - len(self.qubits))
        return number

    def add_bits(self, name: str, bits: Bits) -> None:
        """Give the circuit a register, or a single bit, for bits that have just been declared."""
        if bits.is_single:
            self._clbit(bits.members[0])
            return
        check_bits(self.circuit.width() + len(bits.members))
        register = ClassicalRegister(len(bits.members), name)
        self.circuit.add_register(register)
        for bit, clbit in zip(bits.members, register, strict=True):
            bit.clbit = clbit

    def apply(self, sized: SizedGate, operands: Sequence[Qubits]) -> None:
        """Apply a gate once or, if some operands are registers, once for each place in them."""
        lengths = {len(operand.members) for operand in operands if not operand.is_single}
        if len(lengths) > 1:
            raise StatementError("the registers that a gate acts on must have the same size")
        calls = lengths.pop() if lengths else 1
        self._count(calls * sized.size)
        gate = sized.gate
        for place in range(calls):
            numbers = [operand.members[0 if operand.is_single else place] for operand in operands]
            if len(set(numbers)) < len(numbers):
                raise StatementError("a gate cannot act on the same qubit twice")
            if gate.num_qubits == 0:
                self._add_phase(gate)
            else:
                self._append(gate, numbers, is_copied=place > 0)

    def barrier(self, operands: Sequence[Qubits]) -> None:
        """Put a barrier across these qubits. It has no place in the body of a gate."""
        numbers = list(dict.fromkeys(number for group in operands for number in group.members))
        if not self.is_gate:
            self._count(1 + len(numbers) // QUBITS_PER_BARRIER_GATE)
            self._append(Barrier(len(numbers)), numbers)

    def measure(self, qubits: Qubits, target: Bits) -> None:
        """Measure each qubit into its bit, whose value is unknown from then on."""
        if len(qubits.members) != len(target.members):
            raise StatementError(
                f"{len(qubits.members)} qubit(s) are measured into {len(target.members)} bit(s)"
            )
        self._count(len(target.members))
        for number, bit in zip(qubits.members, target.members, strict=True):
            if self.depth and bit.value is not None:
                raise StatementError("a bit that was given a value cannot be measured into here")
            bit.value = None
            self._append(Measure(), [number], [self._clbit(bit)])

    def test(self, condition: Condition) -> tuple[Clbit | ClassicalRegister, int] | expr.Expr:
        """Return a condition in the form that Qiskit's control flow takes."""
        bits, number, is_equal = condition
        if any(bit.value for bit in bits.members):
            raise StatementError("a test cannot mix measured bits with bits that were set to 1")
        clbits = [self._clbit(bit) for bit in bits.members]
        if len(clbits) == 1 and number in (0, 1) and (bits.is_single or not is_equal):
            return clbits[0], bool(number) == is_equal
        register = next((known for known in self.circuit.cregs if list(known) == clbits), None)
        if register is None:
            register = ClassicalRegister(bits=clbits)
            self.circuit.add_register(register)
        return (register, number) if is_equal else expr.not_equal(register, number)

    @contextlib.contextmanager
    def inside_block(self, repeats: int = 1) -> Iterator[None]:
        """Note that one of Qiskit's blocks is open, and that it will run `repeats` times."""
        outer_repeats = self._repeats
        self._repeats *= repeats
        self.depth += 1
        size_before = self.size
        yield
        if self.size == size_before:
            self._count(1)
        self.depth -= 1
        self._repeats = outer_repeats

    def finished(self, inputs: Sequence[Parameter]) -> QuantumCircuit:
        """Return the main circuit, with a parameter for each input, whether it is used or not."""
        circuit = self.circuit
        used = set(circuit.parameters)
        for parameter in inputs:
            if parameter not in used:
                circuit.global_phase += parameter - parameter
        if self._is_physical:
            # A layout marks the qubits as physical. Qiskit has no public way to set it.
            circuit._layout = TranspileLayout(
                initial_layout=Layout.from_qubit_list(self.qubits),
                input_qubit_mapping={qubit: number for number, qubit in enumerate(self.qubits)},
                _input_qubit_count=len(self.qubits),
                _output_qubit_list=list(self.qubits),
            )
        return circuit

    def _count(self, gates: int) -> None:
        self.size += gates * self._repeats
        self._budget.check(self.size)
        self._budget.note_gate()

    def _add_loose_qubits(self, count: int) -> None:
        check_bits(self.circuit.width() + count)
        qubits = [Qubit() for _ in range(count)]
        self.circuit.add_bits(qubits)
        self.qubits.extend(qubits)

    def _clbit(self, bit: Bit) -> Clbit:
        if bit.clbit is None:
            check_bits(self.circuit.width() + 1)
            bit.clbit = Clbit()
            self.circuit.add_bits([bit.clbit])
        return bit.clbit

    def _add_phase(self, gate: Operation) -> None:
        phase = (
            gate.params[0] if isinstance(gate, GlobalPhaseGate) else gate.definition.global_phase
        )
        self.circuit.global_phase += phase

    def _append(
        self,
        operation: Operation,
        numbers: Sequence[int],
        clbits: Sequence[Clbit] = (),
        is_copied: bool = False,
    ) -> None:
        qubits = [self.qubits[number] for number in numbers]
        if self.depth or (is_copied and operation.params):
            self.circuit.append(operation, qubits, clbits)  # It copies what has parameters.
        else:  # This is Qiskit's documented fast path, which knows nothing of open blocks.
            self.circuit._append(CircuitInstruction(operation, qubits, clbits))
