"""Energies without a circuit: iterations on infinite trees, and closed forms.

Nothing here uses the contraction engine, so their agreement is evidence for both.
"""

from tnsim.analytic._infinite import infinite_degree
from tnsim.analytic._one_layer import one_layer
from tnsim.analytic._regular import regular
from tnsim.analytic._table import best_angles

__all__ = ["best_angles", "infinite_degree", "one_layer", "regular"]
