"""Energies without a circuit: iterations on infinite graphs, and closed forms.

Nothing here uses the engine's cones or their kernels, so their agreement is evidence for both. The
trees share the Walsh-Hadamard transform with the state vector, and the iteration on additive
products borrows the search for contraction paths.
"""

from typing import TYPE_CHECKING

from tnsim._core.lazy import lazy_getattr as _lazy_getattr
from tnsim.analytic._bonds import BondEstimate as Estimate
from tnsim.analytic._infinite import infinite_degree
from tnsim.analytic._one_layer import one_layer
from tnsim.analytic._regular import regular
from tnsim.analytic._table import best_angles

if TYPE_CHECKING:
    from tnsim.analytic._products import additive_product, hamiltonian_qaoa

__all__ = [
    "Estimate",
    "additive_product",
    "best_angles",
    "hamiltonian_qaoa",
    "infinite_degree",
    "one_layer",
    "regular",
]

__getattr__ = _lazy_getattr(
    __name__, {"additive_product": "_products", "hamiltonian_qaoa": "_products"}
)


def __dir__() -> list[str]:
    return __all__
