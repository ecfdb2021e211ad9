import numpy as np
import pytest
from qiskit.quantum_info import SparseObservable, SparsePauliOp

import tnsim
from tests.oracles import close
from tnsim._circuit.diagonal import DiagonalTerms


def random_cost(size, seed, *, most_factors=4, terms=12):
    """A sum of products of Z and both projectors, with a constant."""
    rng = np.random.default_rng(seed)
    rows = [("", [], rng.normal())]
    for order in rng.integers(1, most_factors + 1, terms):
        letters = "".join(rng.choice(list("Z01"), order))
        rows.append((letters, rng.permutation(size)[:order].tolist(), rng.normal()))
    return SparseObservable.from_sparse_list(rows, size)


def all_strings(size):
    return np.arange(2**size)[:, None] >> np.arange(size) & 1


def diagonal_of(cost):
    """The value on each of `all_strings`, by Qiskit."""
    return SparsePauliOp.from_sparse_observable(cost).to_matrix(sparse=True).diagonal().real


@pytest.mark.parametrize("seed", range(5))
def test_costs_are_the_diagonal_of_the_matrix(seed):
    cost = random_cost(6, seed)
    assert DiagonalTerms.of(cost).at(all_strings(6)) == close(diagonal_of(cost))


def test_costs_without_terms_or_off_the_diagonal():
    assert DiagonalTerms.of(SparseObservable.zero(2)).at(all_strings(2)).tolist() == [0] * 4
    with pytest.raises(tnsim.InputError, match=r"must be diagonal, but has Z\[0\] \+\[1\]"):
        DiagonalTerms.of(SparseObservable("+Z"))
