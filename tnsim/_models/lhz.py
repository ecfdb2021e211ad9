"""The LHZ triangle: one qubit for each pair i < j of N spins, in lexicographic order."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import symmetrized
from tnsim._runtime.graph_sizes import check_memory

MOST_SPINS = 3000
_MOST_SPINS_WITH_LINES = 300

_BYTES_PER_PLAQUETTE = 170
_BYTES_PER_LINE_TERM = 200

PARITY_CONVENTION = (
    "layers exp(-i beta sum X) exp(-i gamma sum J Z) exp(-i omega sum ZZZZ); "
    "without omega, J Z stands for J ZZ"
)


def checked_spins(spins: Any) -> int:
    return whole_number("spins", spins, least=2, most=MOST_SPINS)


def as_couplings(couplings: Any) -> tuple[int, np.ndarray]:
    """Check a coupling matrix; return N, and the coupling of each qubit."""
    matrix = real_array("couplings", couplings)
    if matrix.ndim != 2 or len(matrix) < 2 or matrix.shape != matrix.T.shape:
        raise InputError(f"couplings must be an N×N array with N ≥ 2; got shape {matrix.shape}")
    spins = checked_spins(len(matrix))
    if matrix.diagonal().any() or not np.array_equal(matrix, matrix.T):
        given_type = np.asarray(couplings).dtype
        matrix = symmetrized("couplings", csr_array(matrix), given_type).toarray()
    return spins, matrix[np.triu_indices(spins, 1)]


def qubit_table(spins: int) -> np.ndarray:
    """The qubit of each pair, either way round; -1 on the diagonal."""
    table, (i, j) = np.full((spins, spins), -1), np.triu_indices(spins, 1)
    table[i, j] = table[j, i] = np.arange(len(i))
    return table


def plaquettes(spins: int) -> list[tuple[int, ...]]:
    """The qubits of each constraint: three along the long edge of the triangle, else four."""
    spins = checked_spins(spins)
    check_memory(f"listing the constraints of {spins} spins", spins**2 / 2 * _BYTES_PER_PLAQUETTE)
    table = qubit_table(spins).tolist()
    return [
        tuple(q for q in (*table[i][j : j + 2], *table[i + 1][j : j + 2]) if q >= 0)
        for i in range(spins - 2)
        for j in range(i + 1, spins - 1)
    ]


def line_terms(spins: int) -> list[tuple[list[int], int, float]]:
    """The terms of H_ST (Eq. 9): their qubits, the qubit whose coupling they take, and a factor."""
    if spins > _MOST_SPINS_WITH_LINES:
        raise InputError(
            f"H_ST has N³/2 terms, too many at N={spins}; the limit is {_MOST_SPINS_WITH_LINES}"
        )
    check_memory(f"H_ST at N={spins}", spins**3 / 2 * _BYTES_PER_LINE_TERM)
    table, pairs = qubit_table(spins).tolist(), list(zip(*np.triu_indices(spins, 1), strict=True))
    return [([k], k, 2 / spins) for k in range(len(pairs))] + [
        ([table[i][t], table[t][j]], k, 1 / spins)
        for t in range(spins)
        for k, (i, j) in enumerate(pairs)
        if t not in (i, j)
    ]
