"""Circuits that Qiskit writes come back as they were, or with a message."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, Parameter, library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

import tnsim
from tests.files.circuits.circuit_files import as_qpy, load
from tests.files.circuits.random_circuits import RandomCircuits
from tests.oracles import close, exact

QPY_VERSIONS = range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION + 1)


def assert_same_state(again, original):
    point = np.linspace(0.1, 1.3, original.num_parameters)
    expected = Statevector(original.assign_parameters(point))
    assert abs(expected.inner(Statevector(again.assign_parameters(point)))) == close(1)


def after_rotations(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    for qubit in range(gate.num_qubits):
        circuit.u(0.3 + qubit, 0.5, 0.7, qubit)
    circuit.append(gate, circuit.qubits)
    return circuit


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_through_openqasm_2(seed):
    circuit = RandomCircuits(seed).circuit()
    assert_same_state(load(qasm2.dumps(circuit)), circuit)


@pytest.mark.parametrize("is_symbolic", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_random_circuits_through_openqasm_3(seed, is_symbolic):
    circuit = RandomCircuits(seed, is_symbolic).circuit()
    assert_same_state(load(qasm3.dumps(circuit)), circuit)


@pytest.mark.parametrize("is_symbolic", [False, True])
@pytest.mark.parametrize("version", QPY_VERSIONS)
def test_random_circuits_through_qpy(version, is_symbolic):
    for seed in (version, 100 + version):
        circuit = RandomCircuits(seed, is_symbolic, is_annotated=True).circuit()
        assert_same_state(load(as_qpy(circuit, version=version)), circuit)


def test_qpy_keeps_the_parameters_of_annotated_gates_at_any_depth():
    inner = QuantumCircuit(2)
    inner.append(AnnotatedOperation(library.RXGate(Parameter("a")), ControlModifier(1)), [0, 1])
    for circuit in (inner, after_rotations(inner.to_gate())):
        again = load(as_qpy(circuit))
        assert again.num_parameters == 1
        assert_same_state(again, circuit)


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        (library.StatePreparation([0.6, 0.8j]).inverse(), "lost the inverse"),
        (library.UniformSuperpositionGate(3, 3), "lost the settings"),
        (library.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False), "cannot read back"),
    ],
)
def test_what_qpy_loses_is_refused_and_the_advice_works(gate, message):
    circuit = after_rotations(gate)
    with pytest.raises(tnsim.InputError, match=rf"{message}.*basis_gates=\[\"u\", \"cx\"\]"):
        load(as_qpy(circuit))
    assert_same_state(load(as_qpy(transpile(circuit, basis_gates=["u", "cx"]))), circuit)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_qpy_warns_of_the_ancillas_that_it_forgets():
    circuit = after_rotations(library.MCXVChain(4, dirty_ancillas=True))
    with pytest.warns(UserWarning, match=r"MCXVChain.*circuit\.decompose"):
        load(as_qpy(circuit))
    assert_same_state(load(as_qpy(circuit.decompose())), circuit)


def with_doubled_time():
    return after_rotations(library.PauliEvolutionGate(SparsePauliOp("XZ"), 2 * Parameter("t")))


def with_swapped_names():
    body = QuantumCircuit(1)
    body.rx(Parameter("a"), 0)
    body.ry(Parameter("b"), 0)
    return after_rotations(body.to_gate()).assign_parameters([Parameter("z"), Parameter("w")])


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("build", [with_doubled_time, with_swapped_names])
def test_a_gate_that_qiskit_exports_wrongly_warns_and_the_advice_works(build):
    circuit = build()
    with pytest.warns(UserWarning, match=r"line \d+: .* QPY, or decompose"):
        load(qasm3.dumps(circuit))
    assert_same_state(load(as_qpy(circuit)), circuit)
    assert_same_state(load(qasm3.dumps(circuit.decompose())), circuit)


def test_a_renamed_parameter_that_sorts_elsewhere_warns_and_the_advice_works():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("t"), 0)
    circuit.rz(Parameter("t1"), 0)
    with pytest.warns(UserWarning, match="line 3: .* give their values by name"):
        again = load(qasm3.dumps(circuit))
    assert tnsim.expectation(again, "Z", {"t_0": 0.3, "t1": 0.5}) == close(np.cos(0.3))


def test_the_cnot_that_qiskit_defines_from_u():
    circuit = after_rotations(library.CXGate())
    with pytest.warns(UserWarning, match="line 2: 'cx' is read as a CNOT"):
        assert_same_state(load(qasm3.dumps(circuit, includes=())), circuit)


def test_a_control_on_a_definition_of_qiskits_warns_and_the_advice_works():
    body = QuantumCircuit(1, name="g", global_phase=0.4)
    body.u(0.1, 0.2, 0.3, 0)
    circuit = QuantumCircuit(2)
    circuit.append(body.to_gate(), [1])
    with pytest.warns(UserWarning, match="without its global phase"):
        load(qasm3.dumps(circuit) + "ctrl @ g q[0], q[1];")
    controlled = after_rotations(body.to_gate().control(1, annotated=False))
    assert_same_state(load(qasm3.dumps(controlled)), controlled)


def test_what_qiskit_writes_beyond_the_specification():
    a = Parameter("a")
    circuit = after_rotations(library.PauliProductRotationGate(SparsePauliOp("XY").paulis[0], a))
    circuit.rx(abs(a - 1) + (a / 2).arcsin() + a.arctan() * a.sign() + a.conjugate() ** 2, 0)
    circuit.append(library.GlobalPhaseGate(0.3), [])
    assert_same_state(load(qasm3.dumps(circuit)), circuit)


def test_the_variable_of_qiskits_loop_divides_as_a_real():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(4)) as turn:
        circuit.rx(turn / 2, 0)
    assert tnsim.expectation(load(qasm3.dumps(circuit)), "Z") == close(np.cos(3))


def test_physical_qubits_keep_their_numbers_and_a_layout():
    circuit = after_rotations(library.CXGate())
    line = [[0, 1], [1, 2], [2, 3]]
    placed = transpile(circuit, coupling_map=line, initial_layout=[2, 3], basis_gates=["u", "cx"])
    again = load(qasm3.dumps(placed))
    assert Operator(again).equiv(Operator(placed))
    assert again.layout.final_index_layout() == [0, 1, 2, 3]
    assert tnsim.expectation(again, "ZXII") == close(exact(circuit, "ZX"))
