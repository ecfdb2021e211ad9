"""The closed bra-observable-ket network of a cone."""

import numpy as np

from tnsim._circuit.ket.builder import ARITY, OBSERVED, VARIES
from tnsim._contraction.network import Network
from tnsim._core.ragged import starts_of


def double(kinds: np.ndarray, legs: np.ndarray) -> Network:
    """Close a cone (see `Cone`) with the mirror image of each gate."""
    arity = kinds // ARITY
    mirrored = kinds & OBSERVED == 0
    ket_legs = legs & ~1  # The bra's copy of an open index is the odd number after the ket's.
    bra_side = starts_of(arity)[:-1][~mirrored]
    ket_legs[bra_side] = legs[bra_side]
    both = np.concatenate([ket_legs, legs[np.repeat(mirrored, arity)]])
    gate = np.concatenate([np.arange(len(kinds)), np.flatnonzero(mirrored)])
    is_bra = np.arange(len(gate)) >= len(kinds)
    return Network(
        start=starts_of(arity[gate]),
        legs=(np.cumsum(np.bincount(both) > 0) - 1)[both],
        gate=gate,
        is_bra=is_bra,
        varies=(kinds[gate] & VARIES > 0) & ~is_bra,
    )
