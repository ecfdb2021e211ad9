import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2, qaoa_ansatz
from qiskit.primitives import BaseEstimatorV2, StatevectorEstimator
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit_algorithms import VQE
from qiskit_algorithms.gradients import ParamShiftEstimatorGradient
from qiskit_algorithms.optimizers import L_BFGS_B

import tnsim
from tests.oracles import close, exact, one_layer_cut
from tnsim import _estimator

CIRCUIT = efficient_su2(3, reps=1)
POINTS = np.random.default_rng(0).normal(size=(4, 12))
SUM = SparsePauliOp(["XZI", "IYY", "III"], [0.5, -2, 1])
FOUR = ["ZZI", SUM, {"XIX": 2, Pauli("-ZII"): 1}, Pauli("YII")]

PUBS = [
    (CIRCUIT, SUM, POINTS[0]),
    (CIRCUIT, SUM, POINTS),
    (CIRCUIT, FOUR, POINTS[0]),
    (CIRCUIT, FOUR, POINTS),
    (CIRCUIT, [[observable] for observable in FOUR], POINTS[:3]),
    (CIRCUIT, FOUR[:2], POINTS.reshape(2, 2, 1, 12)),
    (
        CIRCUIT,
        PauliList(["XXI", "ZIZ"]),
        dict(zip(CIRCUIT.parameters[::-1], POINTS[0], strict=True)),
    ),
    (CIRCUIT.assign_parameters(POINTS[1]), [SUM]),
    (CIRCUIT.assign_parameters(POINTS[1]), SUM, None, 0),
    (CIRCUIT, SUM, np.empty((0, 12))),
]


def test_values_and_shapes_are_those_of_qiskit():
    estimator = tnsim.Estimator()
    assert isinstance(estimator, BaseEstimatorV2)
    results = [each.run(PUBS).result() for each in (estimator, StatevectorEstimator())]
    for ours, theirs in zip(*results, strict=True):
        assert ours.data.shape == ours.data.evs.shape == ours.data.stds.shape == theirs.data.shape
        assert ours.data.evs == close(theirs.data.evs)
        assert ours.metadata == theirs.metadata


def estimate(*pub, estimator=None):
    return (estimator or tnsim.Estimator()).run([pub]).result()[0].data.evs


def test_small_and_zero_observables_and_projectors():
    observables = [1e-9 * SUM, SparseObservable.zero(3), "0+I"]
    expected = [1e-9 * exact(CIRCUIT, SUM, POINTS[0]), 0, exact(CIRCUIT, "0+I", POINTS[0])]
    assert estimate(CIRCUIT, observables, POINTS[0]) == pytest.approx(expected, rel=1e-10, abs=0)


def test_plans_are_reused_but_never_for_another_circuit(monkeypatch):
    estimator, compiled = tnsim.Estimator(), []

    def counted(*arguments):
        compiled.append(arguments)
        return tnsim.compile(*arguments)

    monkeypatch.setattr(_estimator, "compile", counted)
    circuit = CIRCUIT.copy()
    for point in POINTS:
        estimate(circuit.copy(), SUM, point, estimator=estimator)
    assert len(compiled) == 1
    circuit.h(1)
    assert estimate(circuit, SUM, POINTS[0], estimator=estimator) == close(
        exact(circuit, SUM, POINTS[0])
    )
    for angle in (1e-12, 2e-12):
        turned = QuantumCircuit(1)
        turned.ry(angle, 0)
        assert estimate(turned, "X", estimator=estimator) == close(angle, 1e-15)


def test_transpiled_onto_a_wide_device():
    device = {
        "coupling_map": CouplingMap.from_heavy_hex(7),
        "basis_gates": ["ecr", "rz", "sx", "x"],
    }
    circuit = transpile(CIRCUIT, **device, initial_layout=[3, 40, 17], seed_transpiler=0)
    assert estimate(circuit, SUM.apply_layout(circuit.layout), POINTS[0]) == close(
        exact(CIRCUIT, SUM, POINTS[0])
    )


def test_qiskits_qaoa_on_200_qubits():
    graph = nx.random_regular_graph(3, 200, seed=0)
    cost = SparsePauliOp.from_sparse_list([("ZZ", edge, -0.5) for edge in graph.edges], 200)
    assert 150 + estimate(qaoa_ansatz(cost), cost, [0.3, 0.6]) == close(
        one_layer_cut(graph, 0.6, 0.3)
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Those of qiskit-algorithms.
def test_vqe():
    hamiltonian, estimator = SparsePauliOp(["XX", "ZI", "IZ"], [1, 0.4, -0.7]), tnsim.Estimator()
    gradient = ParamShiftEstimatorGradient(estimator)
    vqe = VQE(
        estimator,
        efficient_su2(2, reps=1),
        L_BFGS_B(),
        gradient=gradient,
        initial_point=POINTS[0, :8],
    )
    lowest = np.linalg.eigvalsh(hamiltonian.to_matrix())[0]
    assert vqe.compute_minimum_eigenvalue(hamiltonian).eigenvalue == close(lowest, 1e-7)


def test_bad_input():
    with pytest.raises(tnsim.InputError, match="method must be"):
        tnsim.Estimator(method="mps")
    with pytest.raises(tnsim.InputError, match="not Hermitian"):
        estimate(CIRCUIT, 1j * SUM, POINTS[0])
