"""Observables on graphs and on spin glasses.

On a graph, qubit k is the k-th node of ``graph.nodes``, and an edge without a ``weight`` is 1.
The terms come edge by edge, in the order of ``graph.edges`` and within an edge as XX, YY, ZZ. The
last term is the constant.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from qiskit.quantum_info import SparseObservable

from tnsim._circuit.edge_sums import strings_on_edges, sum_over_edges
from tnsim._core.checks import real_array, real_number
from tnsim._core.errors import InputError
from tnsim._models.graphs import indexed, indexed_hypergraph
from tnsim._models.lhz import as_couplings, line_terms, plaquettes

__all__ = [
    "epr",
    "general",
    "maxcut",
    "parity_encoded",
    "quantum_maxcut",
    "spanning_tree",
    "spin_glass",
    "xorsat",
    "xy",
]


def maxcut(graph: Any) -> SparseObservable:
    """The weight of the cut, ``Σ w (1 - ZZ) / 2``."""
    return sum_over_edges(indexed(graph), "maxcut")


def quantum_maxcut(graph: Any) -> SparseObservable:
    """``Σ w (1 - XX - YY - ZZ) / 2`` (Marwaha et al., Eq. 2)."""
    return sum_over_edges(indexed(graph), "quantum_maxcut")


def xy(graph: Any) -> SparseObservable:
    """``Σ w (1 - YY - ZZ) / 2`` (Marwaha et al., Eq. 3)."""
    return sum_over_edges(indexed(graph), "xy")


def epr(graph: Any) -> SparseObservable:
    """``Σ w (1 + XX - YY + ZZ) / 2`` (Marwaha et al., Eq. 4)."""
    return sum_over_edges(indexed(graph), "epr")


def general(graph: Any, coefficients: Sequence[float]) -> SparseObservable:
    """``Σ w (cI + cX X…X + cY Y…Y + cZ Z…Z)`` (Marwaha et al., Eq. 5).

    Args:
        graph: A networkx graph, or a hypergraph: a list of equally long tuples of qubits.
        coefficients: ``(cI, cX, cY, cZ)``. A Pauli whose coefficient is zero gets no terms.
    """
    return sum_over_edges(indexed_hypergraph(graph), coefficients)


def xorsat(
    clauses: Sequence[Sequence[int]], signs: Sequence[float] | None = None
) -> SparseObservable:
    """The number of satisfied clauses, ``Σ (1 + J Z…Z) / 2`` (Basso et al., Eq. 6.1).

    Args:
        clauses: Equally long tuples of qubits.
        signs: J = ±1 for each clause. The default is -1 throughout, which on pairs is MaxCut.
    """
    if not isinstance(clauses, list | tuple | np.ndarray):
        raise InputError(
            f"clauses must be a list of tuples of qubits; got {type(clauses).__name__}"
        )
    hypergraph = indexed_hypergraph(clauses)
    edges = hypergraph.edges
    values = np.full(len(edges), -1.0) if signs is None else real_array("signs", signs)
    if values.shape != (len(edges),) or (np.abs(values) != 1).any():
        raise InputError(f"signs must be {len(edges)} values, each +1 or -1")
    return strings_on_edges(hypergraph, "Z", values[:, None] / 2, len(edges) / 2)


def spin_glass(couplings: Any) -> SparseObservable:
    """``Σ J_ij Z_i Z_j`` over i < j, for a symmetric N×N array (Wybo and Leib, Eq. 1)."""
    spins, fields = as_couplings(couplings)
    return _z_strings(spins, zip(combinations(range(spins), 2), fields, strict=True))


def parity_encoded(couplings: Any, *, constraint: float) -> SparseObservable:
    """``Σ J Z - constraint Σ ZZZ[Z]`` on the LHZ triangle (Eq. 2): sites, then plaquettes."""
    (spins, fields), strength = as_couplings(couplings), real_number("constraint", constraint)
    sites = [([qubit], field) for qubit, field in enumerate(fields)]
    return _z_strings(len(fields), sites + [(list(q), -strength) for q in plaquettes(spins)])


def spanning_tree(couplings: Any) -> SparseObservable:
    """The logical energy, averaged over the N qubit lines of the LHZ triangle (Eqs. 5 and 9).

    The one-body terms come first, and then the two-body terms line by line.
    """
    spins, fields = as_couplings(couplings)
    return _z_strings(len(fields), [(q, share * fields[k]) for q, k, share in line_terms(spins)])


def _z_strings(size: int, terms: Iterable[tuple[Sequence[int], float]]) -> SparseObservable:
    rows = [("Z" * len(qubits), qubits, coefficient) for qubits, coefficient in terms]
    return SparseObservable.from_sparse_list(rows, size)
