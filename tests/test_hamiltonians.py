from itertools import product

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

import tnsim
from tnsim import hamiltonians


def matrix(observable):
    return SparsePauliOp.from_sparse_observable(observable).to_matrix()


def projector(*amplitudes):
    return np.outer(amplitudes, amplitudes) / np.dot(amplitudes, amplitudes)


@pytest.mark.parametrize(
    ("name", "expected"),
    [  # The second lines of Marwaha et al., Eqs. 1 to 4.
        ("maxcut", np.diag([0, 1, 1, 0])),
        ("quantum_maxcut", 2 * projector(0, 1, -1, 0)),
        ("xy", np.eye(4) / 2 + projector(0, 1, -1, 0) - projector(1, 0, 0, -1)),
        ("epr", 2 * projector(1, 0, 0, 1)),
    ],
)
def test_named_hamiltonians_are_their_projectors(name, expected):
    graph = nx.Graph([("a", "b", {"weight": -3}), ("b", "c")])
    total = -3 * np.kron(np.eye(2), expected) + np.kron(expected, np.eye(2))
    np.testing.assert_allclose(matrix(getattr(hamiltonians, name)(graph)), total, atol=1e-15)


def test_terms_come_edge_by_edge():
    terms = hamiltonians.general([(2, 0, 1), (1, 2, 3)], (1, 2, 0, 3)).to_sparse_list()
    first, second = [0, 1, 2], [1, 2, 3]
    expected = [("XXX", first, 2), ("ZZZ", first, 3), ("XXX", second, 2), ("ZZZ", second, 3)]
    assert terms == [*expected, ("", [], 2)]


def test_xorsat_counts_satisfied_clauses():
    clauses, signs = [(0, 1, 2), (3, 1, 0), (1, 2, 3)], [1, -1, -1]
    counts = [
        sum(np.prod([z[3 - k] for k in c]) == sign for c, sign in zip(clauses, signs, strict=True))
        for z in product([1, -1], repeat=4)
    ]
    np.testing.assert_array_equal(matrix(hamiltonians.xorsat(clauses, signs)), np.diag(counts))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([(0, 1), (0, 1, 2)],), "equally long"),
        (([(0.5, 1)],), "qubit numbers"),
        (([(0, 1, 1)],), "distinct qubits"),
        (([(-1, 1)],), "numbered from 0"),
        (([(0, 1)], [0]), r"each \+1 or -1"),
        (([(0, 1)], [1, 1]), "1 values"),
        ((nx.Graph([(0, 1, {"weight": -1})]),), "list of"),
    ],
)
def test_bad_clauses(arguments, message):
    with pytest.raises(tnsim.InputError, match=message):
        hamiltonians.xorsat(*arguments)
