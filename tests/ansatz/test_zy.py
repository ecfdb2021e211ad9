"""Orientations, and the ZY circuits against their definition, state vectors and closed forms."""

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from scipy.linalg import expm

import tnsim
from tests.oracles import assert_matches_state_vector, close, exact
from tests.papers import PAULI
from tests.samples import weighted
from tnsim.ansatz import bipolar_zy, lightcone_zy, zy
from tnsim.graphs import bipolar_orientation
from tnsim.hamiltonians import maxcut


def poles(dag):
    return [[node for node, count in side if not count] for side in (dag.in_degree, dag.out_degree)]


def arcs_of(circuit):
    controlled = [gate for gate in circuit.data if gate.name == "cx"][::2]
    return [tuple(circuit.find_bit(qubit).index for qubit in gate.qubits) for gate in controlled]


@pytest.mark.parametrize("method", ["bfs", "dfs"])
@pytest.mark.parametrize("seed", range(60))
def test_every_block_has_one_source_and_one_sink(seed, method):
    nodes = 2 + seed % 30
    graph = nx.gnm_random_graph(nodes, nodes * (2 + seed % 7) // 3, seed=seed)
    dag = bipolar_orientation(graph, method=method, pairs=1 + seed % 3, seed=seed)
    assert nx.is_directed_acyclic_graph(dag)
    assert nx.utils.graphs_equal(dag.to_undirected(), graph)
    assert len(poles(dag)[0]) == nx.number_connected_components(graph)
    for block in nx.biconnected_components(graph):
        assert list(map(len, poles(dag.subgraph(block)))) == [1, 1]


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(5000), nx.path_graph(3000), nx.ladder_graph(2000)]
)
def test_long_graphs_need_no_recursion(graph):
    for method in ("bfs", "dfs"):
        assert len(poles(bipolar_orientation(graph, method=method))[0]) == 1
    assert lightcone_zy(graph, 1).count_ops()["ry"] == graph.number_of_edges()


def test_bfs_and_more_pairs_give_shorter_paths():
    graph = nx.random_regular_graph(3, 300, seed=1)
    dfs, bfs, best = (
        nx.dag_longest_path_length(bipolar_orientation(graph, method=method, pairs=pairs))
        for method, pairs in (("dfs", 1), ("bfs", 1), ("bfs", 30))
    )
    assert best < bfs < dfs / 3


@pytest.mark.parametrize("seed", range(10))
def test_lightcone_arcs_lead_to_the_first_node(seed):
    graph = nx.connected_watts_strogatz_graph(25, 6, 0.3, seed=seed)
    dag, distance = nx.DiGraph(arcs_of(lightcone_zy(graph, 1))), nx.shortest_path_length(graph, 0)
    assert nx.is_directed_acyclic_graph(dag)
    assert poles(dag)[1] == [0]
    assert all(distance[tail] >= distance[head] for tail, head in dag.edges)


@pytest.mark.parametrize("angles", ["uniform", "degree", "edge"])
def test_rounds_follow_algorithm_1(angles):
    dag = bipolar_orientation(weighted(nx.gnm_random_graph(6, 10, seed=1)))
    kinds = {
        (i, j): {"uniform": 0, "degree": (dag.out_degree[i], dag.in_degree[j]), "edge": k}[angles]
        for k, (i, j) in enumerate(dag.edges)
    }
    classes = sorted(set(kinds.values()))
    theta = np.random.default_rng(0).uniform(-1, 1, (3, len(classes)))
    literal, order = QuantumCircuit(6), list(nx.topological_sort(dag))
    literal.h(range(6))
    for layer in range(3):
        for tail in order[:: (-1) ** layer]:
            for head in (dag.pred if layer % 2 else dag.succ)[tail]:
                arc = (tail, head)[:: (-1) ** layer]
                angle = theta[layer, classes.index(kinds[arc])] * dag.edges[arc]["weight"]
                literal.unitary(expm(-0.5j * angle * np.kron(PAULI[1], PAULI[2])), [tail, head])
    built = zy(dag, 3, angles=angles).assign_parameters(theta.ravel())
    np.testing.assert_allclose(Statevector(built).data, Statevector(literal).data, atol=1e-13)


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("build", [bipolar_zy, lightcone_zy])
@pytest.mark.parametrize(
    ("graph", "angles"),
    [
        (nx.petersen_graph(), "uniform"),
        (nx.barbell_graph(3, 2), "degree"),
        (weighted(nx.gnm_random_graph(9, 11, seed=4)), "edge"),
        (nx.empty_graph(2), "uniform"),
    ],
)
def test_contraction_equals_the_state_vector(graph, angles, build, p):
    assert_matches_state_vector(build(graph, p, angles=angles), maxcut(graph))


def test_closed_forms_on_trees():
    """Eq. 42 of Wang et al. on an oriented tree, and Eq. 89 on a lone edge."""
    tree, rng = nx.random_labeled_tree(60, seed=1), np.random.default_rng(1)
    dag = nx.empty_graph(60, nx.DiGraph)
    dag.add_edges_from(edge[:: rng.choice([1, -1])] for edge in tree.edges)
    terms = tnsim.compile(zy(dag, 1), maxcut(tree)).terms([0.93])
    heads = [v if dag.has_edge(u, v) else u for u, v in tree.edges]
    expected = [np.cos(0.93) ** (dag.in_degree[head] - 1) * np.sin(0.93) / 2 for head in heads]
    assert terms[:-1] == close(expected)
    assert tnsim.expectation(bipolar_zy(nx.path_graph(2), 2), "ZZ", [0.7, 0.5]) == close(
        -np.sin(1.2)
    )


def test_a_block_is_cut_as_if_it_were_alone():
    graph = nx.barbell_graph(4, 1)
    dag, total = bipolar_orientation(graph), 0
    for nodes in nx.biconnected_components(graph):
        block = dag.subgraph(nodes).copy()
        total += tnsim.expectation(zy(block, 1), maxcut(block.to_undirected()), [0.8])
    assert tnsim.expectation(bipolar_zy(graph, 1), maxcut(graph), [0.8]) == close(total)


def test_growth_keeps_each_class_apart():
    graph = nx.random_regular_graph(3, 10, seed=1)
    one, two = (tnsim.compile(bipolar_zy(graph, p, angles="degree"), maxcut(graph)) for p in (1, 2))
    best = tnsim.maximize(one)
    grown = tnsim.maximize(two, best, options={"maxiter": 1})
    assert grown.history[0] == close(two(np.tile(best.params["theta"], 2)))


def test_heavy_hex_and_qasm():
    graph = nx.petersen_graph()
    circuit, cut = bipolar_zy(graph, 1), maxcut(graph)
    one, best = (tnsim.hardware.to_heavy_hex(circuit, seeds=seeds) for seeds in (1, 6))
    assert tnsim.hardware.two_qubit_depth(best) <= tnsim.hardware.two_qubit_depth(one)
    pairs = {tuple(best.find_bit(q).index for q in g.qubits) for g in best.data if g.name == "cz"}
    assert pairs <= set(CouplingMap.from_heavy_hex(3).get_edges())
    assert set(best.count_ops()) <= {"cz", "rz", "sx", "x"}
    text = qasm2.dumps(best.assign_parameters([0.9]))
    loaded = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    value = tnsim.expectation(loaded, cut.apply_layout(best.layout))
    assert value == close(exact(circuit, cut, [0.9]))
    assert "input float" in qasm3.dumps(circuit)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: zy(nx.cycle_graph(3, nx.DiGraph), 1), "acyclic"),
        (lambda: zy(nx.path_graph(3), 1), "DiGraph"),
        (lambda: bipolar_zy(nx.path_graph(3), 1, angles="free"), "angles must be"),
        (lambda: bipolar_zy(nx.path_graph(3), 1, orientation="best"), "'bfs' or 'dfs'"),
        (lambda: bipolar_zy(nx.path_graph(3), 1, pairs=0), "pairs must be"),
        (lambda: tnsim.hardware.to_heavy_hex(QuantumCircuit(3), coupling_map=[[0, 1]]), "Qiskit"),
        (lambda: tnsim.hardware.two_qubit_depth("h q[0];"), "must be a qiskit.QuantumCircuit"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(tnsim.InputError, match=message):
        build()
