"""Parity (LHZ) QAOA on spin glasses, after Wybo and Leib (arXiv:2311.02151).

The parity encoding of N logical spins has a qubit for the product of each pair. The circuit is
`ansatz.parity_qaoa`, and the costs are in `hamiltonians`. A bit 0 is the spin +1.
"""

from tnsim._models.lhz import plaquettes
from tnsim.parity._ensemble import Average, Family, average
from tnsim.parity._instances import couplings, decode, encode, ground_state
from tnsim.parity._theory import (
    bounds,
    one_layer,
    performance,
    performance_bound,
    trotter,
    two_body_cones,
)

__all__ = [
    "Average",
    "Family",
    "average",
    "bounds",
    "couplings",
    "decode",
    "encode",
    "ground_state",
    "one_layer",
    "performance",
    "performance_bound",
    "plaquettes",
    "trotter",
    "two_body_cones",
]
