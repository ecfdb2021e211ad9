"""Random circuits with what file formats get wrong: custom gates, modifiers and odd names."""

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    ParameterVector,
    PowerModifier,
)
from qiskit.circuit.library import get_standard_gate_name_mapping

STANDARD_GATES = [
    gate
    for gate in get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate) and gate.num_qubits > 0
]
REGISTER_NAMES = ["p", "u", "swap", "x", "cx", "pi", "sin", "Q", "my reg", "gate", "γ", "0", "b"]
ARGUMENT_NAMES = [
    "gamma",
    "beta",
    "alpha",
    "z",
    "A",
    "θ",
    *(f"t{k}" for k in (1, 2, 10, 11, 20, 3)),
]
NUM_QUBITS = 4


class RandomCircuits:
    """Draws circuits of four qubits.

    With `is_symbolic` they have free parameters. With `is_annotated` their modifiers may be kept
    apart from their gates, and free parameters also go under modifiers and into the arguments of
    custom gates. Qiskit writes none of that correctly in OpenQASM.
    """

    def __init__(self, seed, is_symbolic=False, is_annotated=False):
        self.rng = np.random.default_rng(seed)
        self.is_annotated = is_annotated
        self.free = [*ParameterVector("v", 12), Parameter("beta")] if is_symbolic else []

    def circuit(self):
        first, second = self.rng.choice(REGISTER_NAMES, 2, replace=False)
        size = int(self.rng.integers(1, NUM_QUBITS))
        circuit = QuantumCircuit(
            QuantumRegister(size, str(first)), QuantumRegister(NUM_QUBITS - size, str(second))
        )
        for qubit in circuit.qubits:
            circuit.u(*self.rng.uniform(-3, 3, 3), qubit)
        self._place(circuit, self._standard(NUM_QUBITS, self.free))
        symbols = self.free if self.is_annotated else []
        for _ in range(3):
            self._place(circuit, self._modified(self._standard(NUM_QUBITS, symbols)))
        if self.is_annotated or not self.free:
            self._place(circuit, self._modified(self._custom_call()))
        self._place(circuit, self._custom_call())
        return circuit

    def _pick(self, options):
        return options[self.rng.integers(len(options))]

    def _place(self, circuit, gate):
        circuit.append(gate, self.rng.permutation(circuit.num_qubits)[: gate.num_qubits].tolist())

    def _angle(self, symbols):
        number = self._pick([self.rng.uniform(-7, 7), np.pi / 4, -2])
        if not symbols or self.rng.random() < 0.3:
            return number
        a, b = self._pick(symbols), self._pick(symbols)
        return self._pick([a, -a, a / 2 + number, number - a * b, (1 - a) ** 2, b.sin() / 3])

    def _standard(self, most_qubits, symbols):
        example = self._pick([gate for gate in STANDARD_GATES if gate.num_qubits <= most_qubits])
        return example.base_class(*(self._angle(symbols) for _ in example.params))

    def _custom(self, arguments, depth):
        """Draw the body of a gate on two qubits that uses every one of its arguments."""
        body = QuantumCircuit(2, name=self._pick(["g", "my gate", "Layer"]))
        body.global_phase = self.rng.uniform(-3, 3)
        for place, argument in enumerate(arguments):
            (body.rx, body.ry, body.rz)[place % 3](argument * (1 + place / 7), place % 2)
        self._place(body, self._standard(2, arguments))
        if depth:
            self._place(body, self._custom(arguments[:3], depth - 1).to_gate())
        return body

    def _custom_call(self):
        if self.free and not self.is_annotated:
            return self._custom(self.free, depth=1).to_gate()
        arguments = [Parameter(name) for name in self.rng.permutation(ARGUMENT_NAMES).tolist()]
        holder = QuantumCircuit(2)
        holder.append(self._custom(arguments, depth=1).to_gate(), [0, 1])
        holder.assign_parameters({name: self._angle(self.free) for name in arguments}, inplace=True)
        return holder.data[0].operation

    def _modified(self, gate):
        is_constant = not any(getattr(param, "parameters", None) for param in gate.params)
        controls = int(self.rng.integers(NUM_QUBITS - gate.num_qubits + 1))
        if gate.name in ("cu", "cu3"):  # Qiskit cannot read back their controlled forms from QPY.
            controls = 0
        state = int(self.rng.integers(2**controls))
        is_inverted = self.rng.random() < 0.5
        power = self._pick([1, 1, 2, -3, 0.4]) if is_constant else 1
        if self.is_annotated and self.rng.random() < 0.5:
            modifiers = [InverseModifier()] if is_inverted else []
            modifiers += [PowerModifier(power)] if power != 1 else []
            modifiers += [ControlModifier(controls, state)] if controls else []
            return AnnotatedOperation(gate, modifiers)
        if is_inverted:
            gate = gate.inverse()
        if power != 1:
            gate = gate.power(power)
        if not controls:
            return gate
        if gate.name == "unitary":  # Qiskit cannot export a controlled matrix.
            gate = gate.definition.to_gate()
        return gate.control(controls, ctrl_state=state, annotated=False)
