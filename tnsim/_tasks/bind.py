"""Put tnsim's parameters into a Qiskit circuit."""

from qiskit import QuantumCircuit

from tnsim._circuit.checks import check_circuit
from tnsim._core.parameters import Layout, Params


def bind(circuit: QuantumCircuit, params: Params) -> QuantumCircuit:
    """Return a copy of `circuit` with numbers in place of all its parameters.

    Args:
        circuit: Any circuit, such as an ansatz or its transpiled form.
        params: Values in any form that an objective takes, or a `Solution`.

    >>> import networkx as nx, tnsim
    >>> circuit = tnsim.ansatz.qaoa(nx.cycle_graph(4), 1)
    >>> tnsim.bind(circuit, {"gamma": [0.7], "beta": [0.4]}).num_parameters
    0
    """
    check_circuit(circuit)
    point = Layout.of_circuit(circuit.parameters).flatten(params)
    return circuit.assign_parameters(point.tolist())
