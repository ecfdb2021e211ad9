"""Variational circuits on graphs, as plain Qiskit circuits.

Qubit k is the k-th node of ``graph.nodes``.
"""

from tnsim._recipes import Recipe
from tnsim.ansatz._qaoa import ma_qaoa, qaoa
from tnsim.ansatz._symmetric import general, xy

__all__ = ["Recipe", "general", "ma_qaoa", "qaoa", "xy"]
