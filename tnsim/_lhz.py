"""The LHZ triangle: one qubit for each pair i < j of N spins, in lexicographic order."""

from typing import Any

import numpy as np

from tnsim._checks import real_array, whole_number
from tnsim._errors import InputError

MOST_SPINS = 3000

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
    if np.abs(matrix - matrix.T).max() > 1e-12 * np.abs(matrix).max():
        raise InputError("couplings must be symmetric; for a triangle J, pass J + J.T")
    if matrix.diagonal().any():
        raise InputError("couplings must be zero on the diagonal, as the model has no fields")
    return checked_spins(len(matrix)), matrix[np.triu_indices(len(matrix), 1)]


def qubit_table(spins: int) -> np.ndarray:
    """The qubit of each pair, either way round; -1 on the diagonal."""
    table, (i, j) = np.full((spins, spins), -1), np.triu_indices(spins, 1)
    table[i, j] = table[j, i] = np.arange(len(i))
    return table


def plaquettes(spins: int) -> list[tuple[int, ...]]:
    """The qubits of each constraint: three along the long edge of the triangle, else four."""
    table = qubit_table(checked_spins(spins)).tolist()
    return [
        tuple(q for q in (*table[i][j : j + 2], *table[i + 1][j : j + 2]) if q >= 0)
        for i in range(spins - 2)
        for j in range(i + 1, spins - 1)
    ]


def line_terms(spins: int) -> list[tuple[list[int], int, float]]:
    """The terms of H_ST (Eq. 9): their qubits, the qubit whose coupling they take, and a factor."""
    if spins > 300:
        raise InputError(f"H_ST has N³/2 terms, too many at N={spins}; the limit is 300")
    table, pairs = qubit_table(spins).tolist(), list(zip(*np.triu_indices(spins, 1), strict=True))
    return [([k], k, 2 / spins) for k in range(len(pairs))] + [
        ([table[i][t], table[t][j]], k, 1 / spins)
        for t in range(spins)
        for k, (i, j) in enumerate(pairs)
        if t not in (i, j)
    ]
