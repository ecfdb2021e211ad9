"""Diagonal costs as arrays, and their values on bit strings."""

from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import SparseObservable

from tnsim._circuit.observables import FACTORS, check_diagonal
from tnsim._runtime.jit import jit

_DIAGONAL_LETTERS = "Z01"


class DiagonalTerms(NamedTuple):
    """A sum of products of *factors*, each a Z or a projector on one bit.

    The factors of all terms are laid end to end. No term has two factors on one bit.
    """

    size: int
    """The number of bits."""
    coefficients: np.ndarray
    factor_start: np.ndarray
    """Where the factors of each term begin, and where those of the last one end."""
    factor_bit: np.ndarray
    factor_values: np.ndarray
    """A row for each factor, with its value where its bit is 0 and where it is 1."""

    @classmethod
    def of(cls, cost: SparseObservable) -> "DiagonalTerms":
        """Read a cost with real coefficients. One that is not diagonal gives an `InputError`."""
        codes = np.array(cost.bit_terms)
        factor_values = np.zeros((len(codes), 2), dtype=np.int8)
        for letter in _DIAGONAL_LETTERS:
            factor_values[codes == int(SparseObservable.BitTerm[letter])] = FACTORS[letter][1:]
        if not factor_values.any(axis=1).all():
            check_diagonal(cost)
        return cls(
            size=cost.num_qubits,
            coefficients=np.array(cost.coeffs).real.copy(),
            factor_start=np.array(cost.boundaries, dtype=np.int64),
            factor_bit=np.array(cost.indices, dtype=np.int64),
            factor_values=factor_values,
        )

    @property
    def factor_term(self) -> np.ndarray:
        """The term that each factor belongs to."""
        return np.repeat(np.arange(len(self.coefficients)), np.diff(self.factor_start))

    def at(self, rows: np.ndarray) -> np.ndarray:
        """Return the value on each of `rows`, which hold `size` 0s and 1s."""
        if rows.ndim != 2 or rows.shape[1] != self.size:
            raise ValueError(f"expected rows of {self.size} bits; got shape {rows.shape}")
        return _values(self, np.ascontiguousarray(rows, dtype=np.uint8))


@jit
def _values(terms: DiagonalTerms, rows: np.ndarray) -> np.ndarray:
    values = np.zeros(len(rows))
    for number, bits in enumerate(rows):
        for term, coefficient in enumerate(terms.coefficients):
            product = 1
            for factor in range(terms.factor_start[term], terms.factor_start[term + 1]):
                product *= terms.factor_values[factor, bits[terms.factor_bit[factor]]]
            values[number] += coefficient * product
    return values
