"""Loops, nests and powers that would not fit in memory are refused before they are unrolled."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate, Parameter, library
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter

import tnsim
from tests.oracles import close
from tnsim._circuit.reading.instructions import read_operations
from tnsim._runtime import circuit_sizes


def loops(*counts):
    circuit = QuantumCircuit(1)
    circuit.rx(0.001, 0)
    for count in counts:
        body, circuit = circuit, QuantumCircuit(1)
        circuit.for_loop(range(count), None, body, [0], [])
    return circuit


def shared_nest(depth):
    circuit = QuantumCircuit(1)
    circuit.rx(0.001, 0)
    for _ in range(depth):
        gate = Gate("twice", 1, [])
        gate.definition = circuit
        circuit = QuantumCircuit(1)
        circuit.append(gate, [0], copy=False)
        circuit.append(gate, [0], copy=False)
    return circuit


def imported_nest(depth):
    """Each gate holds the two before it, and every use of one is a new object."""
    lines = ["gate g0 a { U(0.1, 0, 0) a; }", "gate g1 a { g0 a; }"]
    lines += [f"gate g{k} a {{ g{k - 1} a; g{k - 2} a; }}" for k in range(2, depth + 1)]
    return qasm2.loads("\n".join([*lines, f"qreg q[1]; g{depth} q[0];"]))


def empty_loop():
    circuit = QuantumCircuit(1)
    circuit.for_loop(range(10**15), None, QuantumCircuit(1), [0], [])
    return circuit


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


HUGE = {
    "loop": lambda: loops(10**12),
    "nested loops": lambda: loops(10**4, 10**4, 10**4),
    "empty loop": empty_loop,
    "shared nest": lambda: shared_nest(50),
    "imported nest": lambda: imported_nest(70),
    "power": lambda: holding(library.UGate(Parameter("t"), 1, 2).power(10**12, annotated=True)),
    "controls": lambda: holding(library.SXGate().control(50_000, annotated=True)),
    "product formula": lambda: holding(
        library.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), synthesis=LieTrotter(reps=10**12))
    ),
}


@pytest.mark.parametrize("name", HUGE)
def test_refused_before_the_first_gate(name):
    operations = read_operations(HUGE[name](), evolution="product_formula")
    with pytest.raises(tnsim.TooCostlyError, match="unroll to"):
        next(operations)


def test_loops_are_counted_together(monkeypatch):
    monkeypatch.setattr(circuit_sizes, "most_gates", lambda: 1000)
    with pytest.raises(tnsim.TooCostlyError, match="1,200 gates"):
        next(read_operations(loops(600).compose(loops(600))))


@pytest.mark.parametrize(
    ("build", "too_many", "fewer", "gates"),
    [(loops, 1025, 1024, 1024), (shared_nest, 11, 10, 1024)],
)
def test_the_advice_to_repeat_less_works(monkeypatch, build, too_many, fewer, gates):
    monkeypatch.setattr(circuit_sizes, "most_gates", lambda: 1024)
    with pytest.raises(tnsim.TooCostlyError, match="use fewer repetitions"):
        tnsim.compile(build(too_many), "Z")
    assert tnsim.expectation(build(fewer), "Z") == close(np.cos(0.001 * gates))


def test_a_huge_power_of_one_rotation_or_matrix_is_one_gate():
    turn = holding(library.RXGate(Parameter("t")).power(10**12, annotated=True))
    assert tnsim.expectation(turn, "Z", [1e-12]) == close(np.cos(1))
    flips = holding(library.XGate().power(10**12 + 1, annotated=True))
    assert len(list(read_operations(flips))) == 1
    assert tnsim.expectation(flips, "Z") == close(-1)
