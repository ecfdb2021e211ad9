"""Graphs to study: trees, lattices, additive products, and regular graphs without short cycles.

The finite ones are networkx graphs. An `InfiniteGraph` is for `tnsim.per_edge` and the local
algorithms of `tnsim.classical`.
"""

from tnsim.graphs._finite import (
    bipolar_orientation,
    c60,
    glued_hypertree,
    glued_tree,
    high_girth_regular,
    sherrington_kirkpatrick,
)
from tnsim.graphs._infinite import InfiniteGraph
from tnsim.graphs._lattices import lattice
from tnsim.graphs._products import additive_product, biregular_tree

__all__ = [
    "InfiniteGraph",
    "additive_product",
    "bipolar_orientation",
    "biregular_tree",
    "c60",
    "glued_hypertree",
    "glued_tree",
    "high_girth_regular",
    "lattice",
    "sherrington_kirkpatrick",
]
