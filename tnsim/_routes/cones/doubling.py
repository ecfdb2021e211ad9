"""Close a cone with its mirror image, into the network of ⟨ket| term |ket⟩.

An open index has a ket and a bra copy, and both sides share any other. Here a is open::

    start ── a ── RX ──┐
                       b ── Z
    start* ─ a* ─ RX* ─┘
"""

import numpy as np

from tnsim._circuit.ket.wiring import gate_of_each_leg
from tnsim._contraction.network import Network
from tnsim._core.ragged import starts_of
from tnsim._routes.cones.records import ConeArrays


def double(cone: ConeArrays) -> Network:
    """Return the network of all the cone's gates, and then the mirror images of the circuit's."""
    # The bra's copy of an open index is numbered just after the ket's.
    copy_start = starts_of(np.where(cone.is_open, 2, 1))
    on_ket_copy = copy_start[cone.leg_index]
    on_bra_copy = copy_start[cone.leg_index + 1] - 1

    # A factor of the observable has no mirror image. Its first leg lies on the bra's side.
    is_mirrored = ~cone.is_observed
    first_leg_of_factor = starts_of(cone.arity)[:-1][cone.is_observed]
    own_legs = on_ket_copy.copy()
    own_legs[first_leg_of_factor] = on_bra_copy[first_leg_of_factor]
    mirrored_legs = on_bra_copy[is_mirrored[gate_of_each_leg(cone.arity)]]

    gate_count = len(cone.arity)
    gate = np.concatenate([np.arange(gate_count), np.flatnonzero(is_mirrored)])
    is_bra = np.arange(len(gate)) >= gate_count
    return Network(
        start=starts_of(cone.arity[gate]),
        legs=np.concatenate([own_legs, mirrored_legs]),
        gate=gate,
        is_bra=is_bra,
        varies=cone.varies[gate] & ~is_bra,
    )
