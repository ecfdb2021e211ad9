"""Every kind of Qiskit instruction, against the state vector."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    ParameterVector,
    library,
)
from qiskit.quantum_info import (
    Pauli,
    SparseObservable,
    SparsePauliOp,
    random_clifford,
    random_hermitian,
    random_statevector,
    random_unitary,
)
from qiskit.transpiler import CouplingMap

import tnsim
from tests.oracles import assert_matches_state_vector, close, exact
from tests.samples import STANDARD_GATES, random_circuit, random_observable, scrambled

T = Parameter("t")


def check_operation(operation):
    """Apply `operation` to a generic state, on shuffled qubits, and measure generically."""
    rng = np.random.default_rng(operation.num_qubits)
    qubits = operation.num_qubits + 1
    circuit = scrambled(qubits)
    circuit.append(operation, rng.permutation(qubits)[1:].tolist())
    assert_matches_state_vector(circuit, random_observable(rng, qubits, terms=12))


@pytest.mark.parametrize("name", STANDARD_GATES)
@pytest.mark.parametrize("symbolic", [False, True])
def test_standard_gate(name, symbolic):
    gate = STANDARD_GATES[name]
    angles = ParameterVector("a", 4) if symbolic else [0.3, 1.1, -0.7, 2.0]
    check_operation(gate.base_class(*angles[: len(gate.params)]))


def named_like_a_standard_gate():
    body = QuantumCircuit(2, name="rzz")
    body.ry(T, 0)
    body.cx(0, 1)
    return body.to_gate()


class OnlyAMatrix(Gate):
    def __init__(self, matrix):
        super().__init__("h", 1, [])
        self.entries = matrix

    def __array__(self, dtype=None, copy=None):
        return np.array(self.entries, dtype=dtype)


def controlled(name, *gates):
    body = QuantumCircuit(2, name=name, global_phase=0.3)
    for gate in gates:
        body.append(gate, range(gate.num_qubits))
    return AnnotatedOperation(body.to_gate(), [InverseModifier(), ControlModifier(2, 1)])


def evolution(labels, time):
    return library.PauliEvolutionGate(SparsePauliOp(labels), time)


OPERATIONS = {
    "controlled custom swap": controlled("swap", library.RYGate(0.4)),
    "controlled custom swap in t": controlled("swap", named_like_a_standard_gate()),
    "controlled evolution": controlled("e", evolution(["X", "Z"], 1), library.RXGate(T)),
    "controlled evolution in t": controlled("e", evolution(["XX", "ZZ", "II"], T)),
    "inverse evolution": AnnotatedOperation(evolution(["X", "Z"], 1), InverseModifier()),
    "wide control": library.RYGate(0.4).control(8, annotated=True),
    "open control": library.CXGate(ctrl_state=0),
    "open controls": library.CCXGate(ctrl_state="01"),
    "open cu": library.CUGate(T, 0.2, 0.3, 0.4, ctrl_state=0),
    "mcx": library.MCXGate(5, ctrl_state=9),
    "mcphase": library.MCPhaseGate(T, 3),
    "controlled rotation": library.RYGate(0.4).control(2, annotated=False),
    "annotated": library.RZXGate(0.4).control(1, annotated=True).inverse(annotated=True),
    "power": library.iSwapGate().power(0.3, annotated=True),
    "unitary": library.UnitaryGate(random_unitary(8, seed=1)),
    "wide unitary": library.UnitaryGate(random_unitary(32, seed=1)),
    "partly diagonal": library.UnitaryGate(
        np.kron(random_unitary(2, seed=1).data, np.diag([1, 1j]))
    ),
    "hamiltonian": library.HamiltonianGate(random_hermitian(4, seed=1), 0.3),
    "diagonal": library.DiagonalGate(np.exp(1j * np.arange(8) ** 2).tolist()),
    "multiplexer": library.UCRYGate([0.1, 0.7, -0.4, 2.0]),
    "permutation": library.PermutationGate([2, 0, 3, 1]),
    "linear function": library.LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]),
    "clifford": random_clifford(3, seed=1),
    "pauli": library.PauliGate("XYZ"),
    "qft": library.QFTGate(5),
    "rv": library.RVGate(0.1, 0.5, -0.3),
    "ms": library.MSGate(3, 0.7),
    "state preparation": library.StatePreparation(random_statevector(8, seed=1)),
    "custom rzz": named_like_a_standard_gate(),
    "custom h": OnlyAMatrix(random_unitary(2, seed=3).data),
    "wide rotation": library.PauliEvolutionGate(Pauli("XYZZYX"), T),
    "projectors": library.PauliEvolutionGate(SparseObservable("1+Zr"), T),
    "commuting": library.PauliEvolutionGate(SparsePauliOp(["XX", "YY", "ZZ"], [1, 2, 3]), T / 2),
    "non-commuting": library.PauliEvolutionGate(SparsePauliOp(["IXX", "YZI", "IIZ"]), 0.8),
    "non-commuting in t": library.PauliEvolutionGate(SparsePauliOp(["IXX", "YZI", "IIZ"]), T),
    "list": library.PauliEvolutionGate([SparsePauliOp("-XI"), SparsePauliOp(["ZZ", "II"])], T),
}


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_other_operation(name):
    check_operation(OPERATIONS[name])


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("builder", ["qaoa_ansatz", "QAOAAnsatz"])
def test_qiskits_own_qaoa(builder):
    cost = SparsePauliOp(["ZZII", "IZZI", "ZIIZ", "IZZZ", "IIIZ"], [1 + 0j, -0.5, 2, 0.3, 0.7])
    circuit = getattr(library, builder)(cost, reps=2)
    objective = assert_matches_state_vector(circuit, cost)
    assert objective({"γ": [0.3, 0.4], "β": [0.1, 0.2]}) == close(
        exact(circuit, cost, [0.1, 0.2, 0.3, 0.4])
    )


def test_instructions_that_do_nothing():
    plain = QuantumCircuit(QuantumRegister(2), QuantumRegister(1))
    plain.ry(0.4, 0)
    plain.cx(0, 2)
    noisy = plain.copy_empty_like()
    noisy.global_phase = T
    noisy.reset([0, 1])
    noisy.barrier()
    noisy.compose(plain, inplace=True)
    noisy.delay(20, 0)
    noisy.measure_all()
    value, slopes = tnsim.compile(noisy, "XIX").value_and_grad([0.5])
    assert value == close(np.sin(0.4))
    assert slopes == [0]


def test_leading_initialize():
    circuit = QuantumCircuit(3)
    circuit.initialize(random_statevector(4, seed=5), [2, 0])
    circuit.initialize("r", [1])
    assert_matches_state_vector(circuit, random_observable(np.random.default_rng(0), 3, terms=9))


def test_boxes_and_loops():
    looped, unrolled = scrambled(2), scrambled(2)
    with looped.box(), looped.for_loop(range(1, 4)) as k:
        looped.rx(k * T, 1)
        looped.cx(1, 0)
    for k in range(1, 4):
        unrolled.rx(k * T, 1)
        unrolled.cx(1, 0)
    assert tnsim.expectation(looped, "YX", [0.3]) == close(exact(unrolled, "YX", [0.3]))


@pytest.mark.parametrize("entangler", ["cx", "cz", "ecr"])
def test_small_circuit_on_a_wide_device(entangler):
    rng = np.random.default_rng(4)
    circuit = random_circuit(rng, 5, 14, ["cx", "rzz", "rx", "ry", "cp"])
    observable, point = random_observable(rng, 5), rng.uniform(-1, 1, circuit.num_parameters)
    device = CouplingMap.from_heavy_hex(7)
    routed = transpile(
        circuit, basis_gates=["rz", "sx", "x", entangler], coupling_map=device, seed_transpiler=1
    )
    value = tnsim.expectation(routed, observable.apply_layout(routed.layout), point)
    assert value == close(exact(circuit, observable, point))
    with pytest.raises(tnsim.InputError, match="apply_layout"):
        tnsim.compile(routed, observable)


def not_unitary(fault):
    circuit = QuantumCircuit(10, 1)
    circuit.h(0)
    if fault == "measure":
        circuit.measure(0, 0)
        circuit.cx(0, 1)
    elif fault == "if_else":
        with circuit.if_test((0, 1)):
            circuit.x(1)
    elif fault == "reset":
        circuit.reset(0)
    elif fault == "opaque":
        circuit.append(Gate("opaque", 1, []), [0])
    elif fault == "not finite and unitary":
        circuit.append(OnlyAMatrix([[1, 1], [0, 1]]), [0])
    elif fault == "do not commute":
        circuit.append(controlled("e", evolution(["X", "Z"], T)), range(4))
    elif fault == "nan":
        circuit.rx(np.nan, 0)
    elif fault == "decompose":
        chain = [("XZ", [k, k + 1], 1) for k in range(9)]
        gate = library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(chain, 10), 0.1)
        circuit.append(gate, range(10))
    return circuit


@pytest.mark.parametrize(
    "fault",
    [
        "measure",
        "if_else",
        "reset",
        "opaque",
        "not finite and unitary",
        "nan",
        "decompose",
        "do not commute",
    ],
)
def test_refusal_names_the_cause(fault):
    with pytest.raises(tnsim.InputError, match=fault):
        tnsim.compile(not_unitary(fault), "Z" * 10)
