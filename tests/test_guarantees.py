"""Wang, Su and Li's printed figures, and their formulas against contraction."""

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import SparseObservable

import tnsim
from tests.oracles import close
from tnsim import guarantees

PRINTED = 5e-5


def test_where_the_guarantees_are_attained():
    assert guarantees.relaxed().value == close(5 / 6)
    assert guarantees.relaxed().theta == close([np.pi / 2, np.pi / 4], 1e-6)
    assert guarantees.with_cycles().cycles == (11, 17)


def test_formulas_equal_contraction():
    assert guarantees.one_round().value == close(guarantees.local(1, 0).value)
    assert guarantees.two_rounds().value == close(guarantees.local(2, 0).value, 1e-7)


def test_the_printed_0_8402_lacks_the_term_with_three_sines():
    stars = [
        ([(0, 1), (1, 4), (1, 5), (2, 0), (3, 0)], 1 / 3),
        ([(0, 1), (0, 3), (1, 4), (2, 0), (5, 1)], 2 / 3),
    ]
    term = SparseObservable.from_sparse_list([("ZZ", [0, 1], -0.5)], 6)

    def fraction(theta, with_all_terms):
        """The value is linear in the sine and cosine of each of the three central gates."""
        total = 0.5
        for arcs, share in stars:
            dag = nx.empty_graph(6, nx.DiGraph)
            dag.add_edges_from(arcs)
            local = tnsim.k_local(tnsim.ansatz.zy(dag, 3, angles="edge"), term, 0)
            angles = np.repeat(theta, 5)
            total += share * local(angles)
            angles[::5] = np.pi / 2
            total -= 0 if with_all_terms else share * np.prod(np.sin(theta)) * local(angles)
        return total

    best = guarantees.local(3, 0)
    assert best.value == close(fraction(best.theta, True))
    assert best.value == close(0.8245, PRINTED)
    assert fraction([0.3699] * 3, False) == close(0.8402, PRINTED)


def test_theorem_1_counts_sources():
    """With a quarter of the nodes sources, every head has in-degree 2."""
    assert guarantees.one_round(sources=0.25).value == close(0.75)
    graph = nx.random_regular_graph(3, 2000, seed=1)
    circuit = tnsim.ansatz.lightcone_zy(graph, 1)
    heads = {circuit.find_bit(gate.qubits[0]).index for gate in circuit.data if gate.name == "ry"}
    bound = guarantees.one_round(sources=1 - len(heads) / 2000)
    value = tnsim.k_local(circuit, tnsim.hamiltonians.maxcut(graph), 0)(bound.theta)
    assert value / 3000 == close(bound.value, 2 / 3000)  # The one sink has three arcs.


@pytest.mark.parametrize("degree", [4, 6])
def test_proposition_3_bounds_real_graphs(degree):
    graph, bound = nx.random_regular_graph(degree, 200, seed=1), guarantees.one_round(degree)
    local = tnsim.k_local(tnsim.ansatz.bipolar_zy(graph, 1), tnsim.hamiltonians.maxcut(graph), 0)
    mean = degree - 3 + 2 / degree
    weaker = (1 + np.sqrt(mean**mean / (mean + 1) ** (mean + 1))) / 2  # Eq. 80.
    assert weaker < bound.value < local(bound.theta) / (100 * degree)
    assert bound.value < guarantees.two_rounds(degree).value


def test_bad_input():
    with pytest.raises(tnsim.InputError, match="degree must be"):
        guarantees.one_round(2)
    with pytest.raises(tnsim.InputError, match="needs degree 3"):
        guarantees.one_round(4, sources=0.1)
