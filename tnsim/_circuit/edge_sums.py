"""Observables that have the same Pauli strings on every edge of a graph or hypergraph."""

import math

import numpy as np
from qiskit.quantum_info import SparseObservable

from tnsim._models.graphs import IndexedGraph
from tnsim._models.recipes import HamiltonianLike, as_coefficients


def sum_over_edges(graph: IndexedGraph, hamiltonian: HamiltonianLike) -> SparseObservable:
    """Return ``Σ w (cI + cX X…X + cY Y…Y + cZ Z…Z)``, without the Paulis whose coefficient is 0."""
    coefficients = as_coefficients(hamiltonian, arity=graph.edges.shape[1])
    of_paulis = coefficients[1:]
    used = np.flatnonzero(of_paulis)
    letters = "".join("XYZ"[pauli] for pauli in used)
    table = np.outer(graph.weights, of_paulis[used])
    constant = coefficients[0] * math.fsum(graph.weights)
    return strings_on_edges(graph, letters, table, constant)


def strings_on_edges(
    graph: IndexedGraph, letters: str, table: np.ndarray, constant: float
) -> SparseObservable:
    """Return a term for each edge and each Pauli of `letters`, and then a constant term.

    The term ``P…P`` has the coefficient ``table[edge, letter]``. The graph's weights are not read.
    """
    edge_count, arity = graph.edges.shape
    paulis = np.array([SparseObservable.BitTerm[letter] for letter in letters], dtype=np.uint8)
    coefficients = np.append(table, constant).astype(complex)
    factors = np.tile(np.repeat(paulis, arity), edge_count)
    qubits = np.tile(np.sort(graph.edges, axis=1), len(letters)).ravel().astype(np.uint32)
    # The constant has no factors, so it ends where it begins.
    boundaries = arity * np.append(np.arange(table.size + 1), table.size)
    return SparseObservable.from_raw_parts(
        graph.size, coefficients, factors, qubits, boundaries.astype(np.uintp)
    )
