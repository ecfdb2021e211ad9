"""Observables on graphs. Qubit k is the k-th node of ``graph.nodes``."""

import math
from typing import Any

import numpy as np
from qiskit.quantum_info import SparseObservable

from tnsim._graphs import indexed

__all__ = ["maxcut"]


def maxcut(graph: Any) -> SparseObservable:
    """The weight of the cut, ``Σ w (1 - ZZ) / 2``.

    Term k is ``-w ZZ / 2`` for the k-th edge of ``graph.edges``, and the last is the constant.
    An edge without a ``weight`` attribute weighs 1.
    """
    size, pairs, weights = indexed(graph)
    return SparseObservable.from_raw_parts(
        size,
        np.append(-weights / 2, math.fsum(weights) / 2).astype(complex),
        np.full(pairs.size, SparseObservable.BitTerm.Z, dtype=np.uint8),
        np.sort(pairs, axis=1).ravel().astype(np.uint32),
        np.append(2 * np.arange(len(pairs) + 1), pairs.size).astype(np.uintp),
    )
