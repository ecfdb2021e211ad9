"""Gates with more controls than a matrix could hold."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, Parameter, library
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector

import tnsim
from tests.oracles import close, exact, gradient
from tests.samples import random_observable, scrambled
from tnsim._circuit.formulas import steps_of, value_at
from tnsim._circuit.operations import Rotation
from tnsim._circuit.reading.instructions import read_operations

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")

T = Parameter("t")


def composite(time):
    body = QuantumCircuit(3, global_phase=0.4)
    body.u(time, 0.3, 2 * time, 0)
    body.ccx(0, 1, 2)
    body.append(library.PermutationGate([1, 2, 0]), body.qubits)
    return body.to_gate()


BASES = {
    "sx": lambda time: library.SXGate(),
    "phase": library.PhaseGate,
    "composite": composite,
    "evolution": lambda time: library.PauliEvolutionGate(SparsePauliOp(["X", "Z", "I"]), time),
}


def controlled_circuit(base, controls, native=False):
    """The controls start close to the state that turns them on, so that the gate matters."""
    state = 2**controls - 1 - 0b101
    gate = BASES[base](T)
    if native:
        gate = gate.control(controls, ctrl_state=state)
    else:
        gate = AnnotatedOperation(gate, ControlModifier(controls, state))
    start = QuantumCircuit(gate.num_qubits)
    for qubit in range(controls):
        start.ry(0.4 + np.pi * (state >> qubit & 1), qubit)
    start.compose(scrambled(gate.num_qubits - controls), start.qubits[controls:], inplace=True)
    circuit = start.copy()
    circuit.append(gate, circuit.qubits)
    return start, circuit, state


@pytest.mark.parametrize(
    ("base", "controls", "native"),
    [
        ("sx", 8, False),
        ("sx", 13, False),
        ("phase", 7, False),
        ("composite", 4, False),
        ("composite", 7, False),
        ("evolution", 8, False),
        ("evolution", 11, True),
    ],
)
def test_many_controls(base, controls, native):
    start, circuit, state = controlled_circuit(base, controls, native)
    rng = np.random.default_rng(controls)
    observable = random_observable(rng, circuit.num_qubits, terms=20, letters="XYZ")
    paulis = SparsePauliOp.from_sparse_observable(observable)

    def expected(point):
        amplitudes = Statevector(start).data.reshape(-1, 2**controls)
        amplitudes[:, state] = Operator(BASES[base](point[0])).data @ amplitudes[:, state]
        return Statevector(amplitudes.ravel()).expectation_value(paulis).real

    point = [0.7] * circuit.num_parameters
    value, slopes = tnsim.compile(circuit, observable).value_and_grad(point)
    assert value == close(expected([0.7]))
    assert slopes == close(gradient(expected, point), 1e-8)


def test_an_evolution_under_many_projectors():
    circuit = QuantumCircuit(13)
    circuit.h(range(8))
    circuit.s(range(4))
    circuit.z([0, 4])
    circuit.x(8)
    operator = SparseObservable("Y" + "0001" + "+++-" + "rrrl")
    circuit.append(library.PauliEvolutionGate(operator, T), circuit.qubits)
    assert tnsim.expectation(circuit, "X" + "I" * 12, [0.3]) == close(np.sin(0.6))


@pytest.mark.parametrize("controls", [8, 30])
def test_the_target_of_a_root_of_x_is_cheap(controls):
    circuit = QuantumCircuit(controls + 1)
    circuit.ry(np.pi - 0.2, range(controls))
    circuit.append(library.SXGate().control(controls, annotated=True), circuit.qubits)
    objective = tnsim.compile(circuit, "Y" + "I" * controls, max_work=1e9)
    assert objective() == close(-(np.cos(0.1) ** (2 * controls)))


def with_scratch_wires_as_qubits(circuit, point):
    operations = list(read_operations(circuit, scratch_wires=True))
    wider = QuantumCircuit(1 + max(qubit for step in operations for qubit in step.qubits))
    for step in operations:
        if isinstance(step, Rotation):
            angle = value_at(steps_of(step.angle, {T: 0}), point)
            gate = library.PauliEvolutionGate(SparsePauliOp(step.axes[::-1]), angle / 2)
        else:
            gate = library.UnitaryGate(step.matrix.to_qiskit())
        wider.append(gate, step.qubits)
    return wider


@pytest.mark.parametrize("base", BASES)
def test_thirty_controls_on_scratch_wires(base):
    start, circuit, _ = controlled_circuit(base, 30)
    targets = circuit.num_qubits - 30
    acted = scrambled(targets)
    acted.append(BASES[base](0.7), acted.qubits)
    chance = np.cos(0.2) ** 60
    label = "YXZ"[:targets]
    expected = chance * exact(acted, label) + (1 - chance) * exact(scrambled(targets), label)

    wider = with_scratch_wires_as_qubits(circuit, [0.7])
    scratch = wider.num_qubits - start.num_qubits
    objective = tnsim.compile(wider, "0" * scratch + label + "I" * 30)
    assert objective() == close(expected)
    assert objective.plan.work < 1e8


def test_a_control_of_a_wide_gate_can_be_observed():
    circuit = QuantumCircuit(31)
    circuit.h(0)
    circuit.x(range(1, 30))
    circuit.append(library.SXGate().control(30, annotated=True), range(31))
    objective = tnsim.compile(circuit, "I" * 30 + "X")
    assert objective() == close(0.5)  # The real part of ⟨0|√X|0⟩.
    assert objective.plan.work < 1e6
