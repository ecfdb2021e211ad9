"""Put tnsim's parameters into a Qiskit circuit."""

from qiskit import QuantumCircuit

from tnsim._circuit.checks import check_circuit
from tnsim._core.parameters import Layout, Params


def bind(circuit: QuantumCircuit, params: Params) -> QuantumCircuit:
    """Return a copy of `circuit` with numbers in place of all its parameters.

    Args:
        circuit: Any circuit, such as an ansatz or its transpiled form.
        params: The values of the circuit's parameters: a mapping by name, a flat sequence in the
            order of ``circuit.parameters``, or a `Solution`.

    Returns:
        A circuit without parameters, which Qiskit can run or export.

    Raises:
        InputError: A parameter is missing or unknown, or its value is not real and finite.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> circuit = tnsim.ansatz.qaoa(nx.cycle_graph(4), 1)
        >>> tnsim.bind(circuit, {"gamma": [0.7], "beta": [0.4]}).num_parameters
        0
    """
    check_circuit(circuit)
    point = Layout.of_circuit(circuit.parameters).flatten(params)
    return circuit.assign_parameters(point.tolist())
