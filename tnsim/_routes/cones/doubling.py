"""Close a cone with its mirror image, into the network of ⟨ket| term |ket⟩.

An open index has a ket and a bra copy, and both sides share any other. Here a is open::

    start ── a ── RX ──┐
                       b ── Z
    start* ─ a* ─ RX* ─┘
"""

import numpy as np

from tnsim._contraction.network import Network
from tnsim._core.ragged import starts_of
from tnsim._routes.cones.records import ConeArrays


def double(cone: ConeArrays) -> Network:
    """Return the network of all the cone's gates, and then the mirror images of the circuit's."""
    gate_count = len(cone.arity)
    (mirrored_gates,) = np.nonzero(~cone.is_observed)
    gate = np.concatenate([np.arange(gate_count), mirrored_gates])
    is_bra = np.arange(len(gate)) >= gate_count
    start = starts_of(cone.arity[gate])

    # The bra's copy of an open index is numbered just after the ket's.
    bra_copy = np.arange(len(cone.is_open)) + cone.is_open.cumsum()
    ket_copy = bra_copy - cone.is_open
    on_bra_copy = bra_copy[cone.leg_index]
    mirrored_legs = on_bra_copy[~cone.is_observed.repeat(cone.arity)]
    legs = np.concatenate([ket_copy[cone.leg_index], mirrored_legs])

    # A factor of the observable has no mirror image. Its first leg lies on the bra's side.
    first_leg_of_factor = start[:gate_count][cone.is_observed]
    legs[first_leg_of_factor] = on_bra_copy[first_leg_of_factor]
    return Network(start, legs, gate, is_bra, varies=cone.varies[gate] & ~is_bra)
