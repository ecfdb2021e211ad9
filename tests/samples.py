"""Seeded random circuits, observables and graphs."""

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    ParameterVector,
    PowerModifier,
)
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


def random_circuit(rng, qubits, gates, palette=PALETTES[0], modifiers=False):
    """With `modifiers`, gates may be inverted, raised to powers and controlled, openly too, and
    angles may be integers or expressions that are already bound."""
    theta = ParameterVector("theta", 4)
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        if rng.random() < 0.8:
            circuit.u(*rng.uniform(0, 3, 3), qubit)
    names = [name for name in palette if STANDARD_GATES[name].num_qubits <= qubits]
    for name in rng.choice(names, gates):
        gate = STANDARD_GATES[name]
        draw_angle = _unusual_angle if modifiers else _random_angle
        gate = gate.base_class(*[draw_angle(rng, theta) for _ in gate.params])
        if modifiers:
            gate = _randomly_modified(rng, gate, qubits)
        circuit.append(gate, rng.permutation(qubits)[: gate.num_qubits].tolist())
    return circuit


def _randomly_modified(rng, gate, most_qubits):
    """Apply up to two modifiers in Qiskit's eager way, and up to two more as annotations."""
    if hasattr(gate, "ctrl_state") and rng.random() < 0.5:
        state = int(rng.integers(2**gate.num_ctrl_qubits))
        gate = gate.base_class(*gate.params, ctrl_state=state)
    for _ in range(rng.choice(3, p=[0.6, 0.3, 0.1])):
        gate = _eagerly_modified(gate, _random_modifier(rng, most_qubits - gate.num_qubits))
    annotations = []
    for _ in range(rng.choice(3, p=[0.4, 0.4, 0.2])):
        width = AnnotatedOperation(gate, annotations).num_qubits
        modifier = _random_modifier(rng, most_qubits - width)
        is_root = isinstance(modifier, PowerModifier) and modifier.power % 1
        if not (is_root and _is_symbolic(gate) and gate.num_qubits > 2):
            annotations.append(modifier)
    return AnnotatedOperation(gate, annotations) if annotations else gate


def _random_modifier(rng, spare_qubits):
    kind = rng.integers(4)
    if kind >= 2 and spare_qubits:
        count = int(rng.integers(1, min(spare_qubits, 3) + 1))
        return ControlModifier(count, int(rng.integers(2**count)))
    if kind % 2:
        return PowerModifier([2, 3, -2, 0, 0.5, -0.3][rng.integers(6)])
    return InverseModifier()


def _eagerly_modified(gate, modifier):
    """Return the gate as it is where Qiskit cannot comply, as with most symbolic powers."""
    if isinstance(modifier, InverseModifier):
        return gate.inverse(annotated=False)
    if isinstance(modifier, ControlModifier):
        state = modifier.ctrl_state
        return gate.control(modifier.num_ctrl_qubits, ctrl_state=state, annotated=False)
    if _is_symbolic(gate) and type(gate).power is Gate.power:
        return gate
    return gate.power(modifier.power, annotated=False)


def _is_symbolic(gate):
    return any(getattr(param, "parameters", None) for param in gate.params)


def _unusual_angle(rng, theta):
    bound, free = Parameter("bound"), theta[int(rng.integers(len(theta)))]
    values = {bound: float(rng.uniform(-2, 2))}
    choices = [int(rng.integers(-3, 4)), (2 * bound).bind(values), (bound * free + 1).bind(values)]
    return choices[rng.integers(3)] if rng.random() < 0.5 else _random_angle(rng, theta)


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
