"""The LHZ triangle: one qubit for each pair i < j of N spins, in lexicographic order."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import symmetrized
from tnsim._runtime.graph_sizes import check_memory

MOST_SPINS = 3000
_MOST_SPINS_WITH_LINES = 300

_BYTES_PER_PLAQUETTE = 170
_BYTES_PER_LINE_TERM = 200


def checked_spins(spins: int) -> int:
    """Return the number of logical spins, unless it is out of range."""
    return whole_number("spins", spins, least=2, most=MOST_SPINS)


def as_couplings(couplings: ArrayLike) -> tuple[int, np.ndarray]:
    """Check a coupling matrix, and return N and the coupling of each qubit."""
    matrix = real_array("couplings", couplings)
    if matrix.ndim != 2 or len(matrix) < 2 or matrix.shape != matrix.T.shape:
        raise InputError(f"couplings must be an N×N array with N ≥ 2; got shape {matrix.shape}")
    spins = checked_spins(len(matrix))
    if matrix.diagonal().any() or not np.array_equal(matrix, matrix.T):
        given_type = np.asarray(couplings).dtype
        matrix = symmetrized("couplings", csr_array(matrix), given_type).toarray()
    return spins, matrix[np.triu_indices(spins, 1)]


def qubit_table(spins: int) -> np.ndarray:
    """Return the qubit of each pair of spins, either way round, with -1 on the diagonal."""
    table = np.full((spins, spins), -1)
    i, j = np.triu_indices(spins, 1)
    table[i, j] = table[j, i] = np.arange(len(i))
    return table


def plaquettes(spins: int) -> list[tuple[int, ...]]:
    """List the plaquettes of the parity encoding: groups of qubits whose product of Z must be +1.

    Qubit k stands for the product of the k-th pair of spins i < j, in lexicographic order. The
    qubits form a triangle, named LHZ after Lechner, Hauke and Zoller. A plaquette has three qubits
    along its long edge, and four elsewhere.

    Args:
        spins: The number N of logical spins, 2 or more.

    Returns:
        The qubits of each of the (N - 1)(N - 2) / 2 plaquettes.

    Raises:
        InputError: `spins` is not a whole number from 2 to 3,000.

    Examples:
        >>> from tnsim import parity
        >>> parity.plaquettes(4)
        [(0, 1, 3), (1, 2, 3, 4), (3, 4, 5)]
    """
    spins = checked_spins(spins)
    check_memory(f"listing the constraints of {spins} spins", spins**2 / 2 * _BYTES_PER_PLAQUETTE)
    table = qubit_table(spins).tolist()
    constraints = []
    for i in range(spins - 2):
        for j in range(i + 1, spins - 1):
            square = (table[i][j], table[i][j + 1], table[i + 1][j], table[i + 1][j + 1])
            constraints.append(tuple(qubit for qubit in square if qubit >= 0))
    return constraints


def line_terms(spins: int) -> list[tuple[list[int], int, float]]:
    """List the terms ``share * J * Z…Z`` of H_ST (Wybo and Leib, Eq. 9).

    Line t holds the qubits of all pairs with spin t. It gives the product of spins i and j as one
    qubit if t is one of them, and otherwise as the product of the qubits (i, t) and (t, j).

    Returns:
        For each term, its qubits, the qubit whose coupling is J, and the share of the lines.
    """
    if spins > _MOST_SPINS_WITH_LINES:
        raise InputError(
            f"H_ST has N³/2 terms, too many at N={spins}; the limit is {_MOST_SPINS_WITH_LINES}"
        )
    check_memory(f"H_ST at N={spins}", spins**3 / 2 * _BYTES_PER_LINE_TERM)
    table = qubit_table(spins).tolist()
    pairs = list(combinations(range(spins), 2))
    one_body = [([qubit], qubit, 2 / spins) for qubit in range(len(pairs))]
    two_body = [
        ([table[i][line], table[line][j]], qubit, 1 / spins)
        for line in range(spins)
        for qubit, (i, j) in enumerate(pairs)
        if line not in (i, j)
    ]
    return one_body + two_body
