"""Variational circuits on graphs, as plain Qiskit circuits.

Qubit k is the k-th node of ``graph.nodes``, and w is the ``weight`` of an edge, or 1 if it has
none. In a product of gates, the one on the right acts first. Each kind of angle is a Qiskit
``ParameterVector``, whose values are given by its name, as in ``{"gamma": [0.6], "beta": [0.4]}``.
"""

from tnsim._models.recipes import Recipe
from tnsim.ansatz._hamiltonian import hamiltonian_qaoa
from tnsim.ansatz._parity import parity_qaoa
from tnsim.ansatz._qaoa import ma_qaoa, qaoa
from tnsim.ansatz._symmetric import general, xy
from tnsim.ansatz._zy import bipolar_zy, lightcone_zy, zy

__all__ = [
    "Recipe",
    "bipolar_zy",
    "general",
    "hamiltonian_qaoa",
    "lightcone_zy",
    "ma_qaoa",
    "parity_qaoa",
    "qaoa",
    "xy",
    "zy",
]
