"""The circuits against the formulas that define them."""

from functools import reduce

import networkx as nx
import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector
from scipy.linalg import expm

import tnsim
from tests.oracles import assert_matches_state_vector, close
from tests.samples import weighted
from tnsim.ansatz import ma_qaoa, qaoa

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
GRAPH = weighted(nx.Graph([("d", "a"), ("a", "c"), ("c", "d"), ("b", "c")]))


def cut_by_edge(graph):
    """Each edge's part of the cut, in every basis state."""
    side = {node: np.arange(2 ** len(graph)) >> k & 1 for k, node in enumerate(graph)}
    return np.array([w * (side[u] != side[v]) for u, v, w in graph.edges(data="weight")])


def evolved(phases, mixers, chances):
    """Alternate diagonal phases with each qubit's turn about its own starting state."""
    state = reduce(np.kron, [np.sqrt([1 - c, c]) for c in chances[::-1]])
    axes = [2 * np.sqrt(c * (1 - c)) * X + (1 - 2 * c) * Z for c in chances]
    for phase, betas in zip(phases, mixers, strict=True):
        turns = [expm(-1j * beta * axis) for beta, axis in zip(betas, axes, strict=True)]
        state = reduce(np.kron, turns[::-1]) @ (np.exp(-1j * phase) * state)
    return state


def assert_prepares(circuit, gamma, beta, state):
    bound = circuit.assign_parameters([*np.ravel(beta), *np.ravel(gamma)])
    assert abs(np.vdot(Statevector(bound).data, state)) == close(1, 1e-13)


@pytest.mark.parametrize("warm_start", [None, [0.1, 0.5, 0.8, 1.0]])
def test_qaoa_on_a_graph(warm_start):
    gamma, beta, cost = [0.4, 0.9], [0.5, 0.2], cut_by_edge(GRAPH).sum(axis=0)
    state = evolved(np.outer(gamma, cost), np.outer(beta, [1] * 4), warm_start or [0.5] * 4)
    circuit = qaoa(GRAPH, 2, warm_start=warm_start)
    assert_prepares(circuit, gamma, beta, state)
    cut = assert_matches_state_vector(circuit, tnsim.hamiltonians.maxcut(GRAPH))
    assert cut({"gamma": gamma, "beta": beta}) == close(cost @ abs(state) ** 2)


def test_qaoa_on_a_diagonal_cost():
    labels = ["IIIIIZ", "IIZIZI", "IIZIZI", "ZIZZII", "ZZZZZZ", "I1II0Z", "IIIIII"]
    cost = SparseObservable.from_list(list(zip(labels, np.linspace(-1, 1.5, 7), strict=True)))
    diagonal = SparsePauliOp.from_sparse_observable(cost).to_matrix().diagonal()
    state = evolved(np.outer([0.4, 0.9], diagonal), np.outer([0.5, 0.2], [1] * 6), [0.5] * 6)
    assert_prepares(qaoa(cost, 2), [0.4, 0.9], [0.5, 0.2], state)
    assert_matches_state_vector(qaoa(cost, 2), cost)


def test_ma_qaoa_has_an_angle_for_each_edge_and_node():
    gamma, beta = np.random.default_rng(0).uniform(-1, 1, (2, 2, 4))
    state = evolved(gamma @ cut_by_edge(GRAPH), beta, [0.5] * 4)
    assert_prepares(ma_qaoa(GRAPH, 2), gamma, beta, state)


@pytest.mark.parametrize("form", ["sequence", "mapping", "attribute"])
def test_ma_qaoa_with_classes(form):
    labels, graph = ["y", "x", "y", "y"], GRAPH.copy()
    mapping = {(v, u): label for (u, v), label in zip(graph.edges, labels, strict=True)}
    nx.set_edge_attributes(graph, mapping, "kind")
    classes = {"sequence": labels, "mapping": mapping, "attribute": "kind"}[form]
    gamma, beta = np.array([[0.1, 0.7], [0.4, -0.9]]), [0.5, 0.2]
    phases = gamma[:, [1, 0, 1, 1]] @ cut_by_edge(graph)
    state = evolved(phases, np.outer(beta, [1] * 4), [0.5] * 4)
    assert_prepares(ma_qaoa(graph, 2, classes=classes), gamma, beta, state)


@pytest.mark.parametrize(
    ("graph", "rounds"),
    [
        (nx.random_regular_graph(3, 200, seed=1), 4),
        (nx.grid_2d_graph(6, 8, periodic=True), 4),
        (nx.complete_graph(11), 11),
        (nx.star_graph(100), 100),
    ],
)
def test_circuits_are_shallow(graph, rounds):
    assert qaoa(graph, 1).depth() <= rounds + 2


def test_parallel_edges_add_up():
    doubled, single = nx.MultiGraph([(0, 1), (0, 1), (1, 2)]), nx.path_graph(3)
    single[0][1]["weight"] = 2
    values = [
        tnsim.expectation(qaoa(graph, 1), tnsim.hamiltonians.maxcut(graph), [0.3, 0.6])
        for graph in (doubled, single)
    ]
    assert values[0] == close(values[1])


@pytest.mark.parametrize(
    ("graph", "p", "cut"), [(nx.empty_graph(3), 2, 0), (nx.path_graph(4), 0, 1.5)]
)
def test_no_edges_or_no_layers(graph, p, cut):
    objective = tnsim.compile(qaoa(graph, p), tnsim.hamiltonians.maxcut(graph))
    assert objective({"gamma": [0.1] * p, "beta": [0.2] * p}) == close(cut)
    assert tnsim.maximize(objective).value == close(cut)


def test_an_edge_of_weight_zero_keeps_its_angle():
    graph = nx.path_graph(4)
    graph[1][2]["weight"] = 0
    circuit = ma_qaoa(graph, 2)
    assert (circuit.num_parameters, circuit.count_ops()["rzz"]) == (14, 4)
    assert_matches_state_vector(circuit, tnsim.hamiltonians.maxcut(graph))


@pytest.mark.parametrize("build", [qaoa, ma_qaoa, tnsim.ansatz.xy, tnsim.ansatz.bipolar_zy])
def test_gate_objects_carry_their_angles(build):
    circuit = build(GRAPH, 2)
    assert all(gate.operation.params == gate.params for gate in circuit.data)
    assert qasm3.dumps(circuit).count("input float") == circuit.num_parameters


def test_circuits_export_to_qasm():
    bound = qaoa(GRAPH, 1).assign_parameters([0.3, 0.6])
    loaded = qasm2.loads(qasm2.dumps(bound), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert Statevector(loaded).equiv(Statevector(bound))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: qaoa(GRAPH, -1), "p must be a whole number"),
        (lambda: qaoa(GRAPH, 1.5), "p must be a whole number"),
        (lambda: qaoa("G11.txt", 1), "read_graph"),
        (lambda: qaoa(nx.DiGraph([(0, 1)]), 1), "directed"),
        (lambda: qaoa(nx.Graph([(0, 0)]), 1), "self-loop"),
        (lambda: qaoa(nx.Graph([(0, 1, {"weight": np.nan})]), 1), "weight nan"),
        (lambda: qaoa(nx.Graph([(0, 1, {"weight": "2"})]), 1), "weight '2'"),
        (lambda: qaoa(nx.Graph([(0, 1, {"weight": 1e-20})]), 1), "rescale"),
        (lambda: qaoa(SparsePauliOp("XZ"), 1), "must be diagonal"),
        (lambda: qaoa(SparseObservable("1" * 40), 1), "projectors"),
        (lambda: qaoa(GRAPH, 1, warm_start=[0.5]), "4 probabilities"),
        (lambda: qaoa(GRAPH, 1, warm_start=[0.5, 0.5, 0.5, 2]), "4 probabilities"),
        (lambda: ma_qaoa(GRAPH, 1, classes=[0]), "1 entries for 4 edges"),
        (lambda: ma_qaoa(GRAPH, 1, classes="kind"), "has no class"),
        (lambda: ma_qaoa(GRAPH, 1, classes=[0, "a", 0, 0]), "sortable"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(tnsim.InputError, match=message):
        build()


def test_the_attribute_of_the_classes_is_not_suspected_of_being_the_weight():
    graph = nx.Graph([(0, 1, {"orbit": 3}), (1, 2, {"orbit": 5})])
    assert tnsim.ansatz.ma_qaoa(graph, 1, classes="orbit").num_parameters == 3
