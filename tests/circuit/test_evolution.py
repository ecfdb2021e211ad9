"""``PauliEvolutionGate`` as the exact exponential and as its product formula."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, Parameter, library
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, MatrixExponential, QDrift, SuzukiTrotter

import tnsim
from tests.oracles import assert_acts_as_in_qiskit, close, exact, gradient
from tests.samples import random_observable, scrambled

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")

T = Parameter("t")


def evolved(gate):
    circuit = scrambled(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


@pytest.mark.parametrize("evolution", ["exact", "product_formula"])
@pytest.mark.parametrize("labels", [["XI"], ["XI", "ZZ"], ["1X", "II"]], ids=str)
@pytest.mark.parametrize("controls", [0, 1])
def test_a_tiny_coefficient_and_a_long_time(evolution, labels, controls):
    def value_and_slope(coefficient):
        operator = SparseObservable.from_list([(label, coefficient) for label in labels])
        gate = library.PauliEvolutionGate(operator, T)
        circuit = evolved(AnnotatedOperation(gate, ControlModifier(controls)))
        observable = random_observable(np.random.default_rng(0), circuit.num_qubits, terms=12)
        objective = tnsim.compile(circuit, observable, evolution=evolution)
        value, slopes = objective.value_and_grad([0.5 / coefficient])
        return value, slopes[0] / coefficient

    value, slope = value_and_slope(1.0)
    assert abs(slope) > 0.01
    assert value_and_slope(1e-20) == close((value, slope))


@pytest.mark.parametrize("seed", range(25))
def test_random_operator_with_projectors(seed):
    operator = random_observable(np.random.default_rng(seed), 4, terms=1 + seed % 4)
    assert_acts_as_in_qiskit(library.PauliEvolutionGate(operator, T if seed % 2 else 0.7))


def one_term_at_a_time(circuit, operator, time):
    circuit.append(library.PauliEvolutionGate(operator, 2 * time), circuit.qubits)


@pytest.mark.parametrize(
    "synthesis",
    [
        LieTrotter(),
        LieTrotter(reps=3, preserve_order=False),
        SuzukiTrotter(order=4, reps=2),
        MatrixExponential(),
    ],
)
@pytest.mark.parametrize("nesting", ["none", "in a gate", "controlled inverse"])
def test_product_formula_is_the_gates_own(synthesis, nesting):
    operator = SparsePauliOp(["IXX", "YZI", "IIZ", "ZII", "III"], [1, -0.4, 0.7, 0.2, 0.9])
    gate = library.PauliEvolutionGate(operator, T, synthesis=synthesis)
    body = QuantumCircuit(3)
    body.append(gate, body.qubits)
    wrapped, spelt_out = body.to_gate(), gate.definition.to_gate()
    if nesting == "none":
        wrapped = gate
    elif nesting == "controlled inverse":
        wrapped, spelt_out = (
            each.control(1, annotated=True).inverse() for each in (wrapped, spelt_out)
        )
    observable = random_observable(np.random.default_rng(1), wrapped.num_qubits, terms=12)
    objective = tnsim.compile(evolved(wrapped), observable, evolution="product_formula")
    value, slopes = objective.value_and_grad([0.6])
    assert value == close(exact(evolved(spelt_out), observable, [0.6]))
    assert slopes == close(
        gradient(lambda x: exact(evolved(spelt_out), observable, x), [0.6]), 1e-8
    )


@pytest.mark.parametrize(
    "synthesis",
    [
        QDrift(seed=1),
        LieTrotter(atomic_evolution=one_term_at_a_time, atomic_evolution_sparse_observable=True),
    ],
)
def test_a_random_or_custom_product_formula_is_the_gates_definition(synthesis):
    operator = SparsePauliOp(["XX", "YZ", "IZ"], [1, -0.4, 0.7])
    circuit = evolved(library.PauliEvolutionGate(operator, 0.8, synthesis=synthesis))
    value = tnsim.expectation(circuit, "ZY", evolution="product_formula")
    assert value == close(exact(evolved(circuit.data[-1].operation.definition.to_gate()), "ZY"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")
def test_the_advice_for_a_wide_xy_mixer_works():
    ring = [[qubit, (qubit + 1) % 10] for qubit in range(10)]
    cost = SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in ring], 10)
    hops = [(axes, edge, 0.5) for edge in ring for axes in ("XX", "YY")]
    mixer = SparsePauliOp.from_sparse_list(hops, 10)
    circuit = library.QAOAAnsatz(cost, initial_state=scrambled(10), mixer_operator=mixer)
    with pytest.raises(tnsim.InputError, match="pass evolution='product_formula'"):
        tnsim.compile(circuit, cost)
    value = tnsim.expectation(circuit, cost, [0.3, 0.5], evolution="product_formula")
    assert value == close(exact(circuit.decompose(reps=3), cost, [0.3, 0.5]))


def test_unknown_evolution():
    with pytest.raises(tnsim.InputError, match="'exact' or 'product_formula'; got 'trotter'"):
        tnsim.compile(QuantumCircuit(1), "Z", evolution="trotter")
