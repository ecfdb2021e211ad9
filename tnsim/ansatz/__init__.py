"""Variational circuits on graphs, as plain Qiskit circuits.

Qubit k is the k-th node of ``graph.nodes``.
"""

from tnsim.ansatz._qaoa import ma_qaoa, qaoa

__all__ = ["ma_qaoa", "qaoa"]
