import networkx as nx
import pytest
from qiskit import transpile

import tnsim
from tests.oracles import close, exact

RING = nx.cycle_graph(6)
CIRCUIT, CUT = tnsim.ansatz.qaoa(RING, 2), tnsim.hamiltonians.maxcut(RING)


def test_a_bound_circuit_has_the_value_of_its_solution_in_qiskit():
    best = tnsim.maximize(tnsim.compile(CIRCUIT, CUT))
    flat = [*best.params["beta"], *best.params["gamma"]]
    for circuit in (CIRCUIT, transpile(CIRCUIT, basis_gates=["cx", "rz", "sx"])):
        for params in (best, best.params, flat):
            assert exact(tnsim.bind(circuit, params), CUT) == close(best.value)
        assert circuit.num_parameters == 4


def test_parameters_that_no_gate_uses_and_circuits_without_any():
    idle = tnsim.ansatz.qaoa(nx.empty_graph(2), 1)
    bound = tnsim.bind(idle, {"gamma": [1], "beta": [2]})
    assert bound.num_parameters == 0
    assert tnsim.bind(bound, None) == bound


def test_bad_input():
    with pytest.raises(tnsim.InputError, match=r"beta\[0\] has no value"):
        tnsim.bind(CIRCUIT, {"gamma": [1, 2]})
    with pytest.raises(tnsim.InputError, match=r"must be a qiskit\.QuantumCircuit"):
        tnsim.bind([1, 2], CIRCUIT)
