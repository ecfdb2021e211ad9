"""Seeded random circuits, observables and graphs."""

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import SparseObservable, random_unitary

STANDARD_GATES = {
    name: gate for name, gate in get_standard_gate_name_mapping().items() if isinstance(gate, Gate)
}

# Gates that often commute or cancel, so that the rules for those cases are exercised.
PALETTES = [
    list(STANDARD_GATES),
    ["cx", "cx", "cx", "rz", "rx", "t", "swap", "rzz"],
    ["rzz", "ryy", "rxx", "rzx", "h", "s", "x", "sx", "rx", "rz", "cz", "cy"],
    ["cx", "cz", "ccx", "crz", "cp", "x", "h", "rz", "y", "ecr"],
]


def random_circuit(rng, qubits, gates, palette=PALETTES[0]):
    theta = ParameterVector("theta", 4)
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        if rng.random() < 0.8:
            circuit.u(*rng.uniform(0, 3, 3), qubit)
    names = [name for name in palette if STANDARD_GATES[name].num_qubits <= qubits]
    for name in rng.choice(names, gates):
        gate = STANDARD_GATES[name]
        angles = [_random_angle(rng, theta) for _ in gate.params]
        places = rng.permutation(qubits)[: gate.num_qubits].tolist()
        circuit.append(gate.base_class(*angles), places)
    return circuit


def _random_angle(rng, theta):
    a, b = (theta[int(k)] for k in rng.integers(len(theta), size=2))
    number = float(rng.uniform(-2, 2))
    return [number, np.pi / 2, a, number * a, a - b / 2 + number, a * b, a.sin()][rng.integers(7)]


def random_observable(rng, qubits, terms=5, letters="XYZZZ01+-rl"):
    rows = []
    for _ in range(terms):
        places = rng.permutation(qubits)[: rng.integers(0, min(qubits, 4) + 1)].tolist()
        rows.append(("".join(rng.choice(list(letters), len(places))), places, rng.normal()))
    return SparseObservable.from_sparse_list(rows, qubits)


def scrambled(qubits, seed=0):
    """A circuit that prepares a generic entangled state."""
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        circuit.unitary(random_unitary(2, seed=seed + qubit), [qubit])
    for qubit in range(qubits - 1):
        circuit.unitary(random_unitary(4, seed=seed + qubit), [qubit, qubit + 1])
    return circuit


def weighted(graph, seed=0):
    graph = nx.Graph(graph)
    weights = np.random.default_rng(seed).uniform(-1.5, 1.5, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    return graph
