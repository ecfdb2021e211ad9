"""The tensors of a `Mixture`: one *piece* for each wire, and the weights that join them.

The summands of a mixture are numbered by private indices, its *coins*. A piece has a leg on each
coin, starts a new index on its wire, and reads the old one. It acts on bra and ket at once::

        old ──▶ piece ──▶ new           A piece whose new index is outside a cone cancels, whatever
                  │                     the coins show, because its maps preserve the trace. So
        weights ─ coin                  noise on two wires brings neither into the cone of the
                  │                     other.
        old ──▶ piece ──▶ new

A piece has two forms. If bra and ket share the new index, only the populations of its result
matter. Under Pauli noise and relaxation these follow from the old populations alone, so bra and ket
share the old index too, and the gates on that still cancel.
"""

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tnsim._circuit.ket.tensors import Template
from tnsim._circuit.noise.transfers import ONE_QUBIT_PAULIS
from tnsim._circuit.operations import ROUNDING


class Part(IntEnum):
    """How much of a wire's state matters. The value is the number of legs that this takes."""

    TRACE = 0
    POPULATIONS = 1
    WHOLE = 2


_PAULIS_IN = {
    Part.TRACE: [0],
    Part.POPULATIONS: [0, 3],
    Part.WHOLE: [0, 1, 2, 3],
}
"""The Paulis whose means make up each part of a state."""

_MEANS_FROM = {
    Part.TRACE: np.array([[1], [0], [0], [0]]),
    Part.POPULATIONS: ONE_QUBIT_PAULIS.diagonal(axis1=1, axis2=2),
    Part.WHOLE: ONE_QUBIT_PAULIS.reshape(4, 4),
}
"""The mean of each Pauli (rows), from the entries of each part with the bra's index first."""

_MEANS_AT_START = np.array([1, 0, 0, 1])
"""The means of I, X, Y and Z in |0⟩."""


class PieceForm(NamedTuple):
    """One form of a piece. Its legs lie on the new index, then the old one, and then the coins."""

    result: Part
    source: Part
    has_coins: bool
    maps: bytes
    """The transfer matrix for each summand, in the bases of the two indices."""


@lru_cache(maxsize=2**14)
def piece_of(maps: bytes, result: Part, is_first: bool) -> PieceForm:
    """Return the piece with the fewest legs that gives this part of the `result` of `maps`.

    The first piece of a wire acts on |0⟩.
    """
    stack = _unpacked(maps)
    if is_first:
        stack = (stack @ _MEANS_AT_START)[..., None] * _MEANS_FROM[Part.TRACE].T
    rows = stack[:, _PAULIS_IN[result]]
    (read,) = np.nonzero(np.abs(rows).max(axis=(0, 1)) >= ROUNDING)
    source = next(part for part in Part if set(read) <= set(_PAULIS_IN[part]))
    has_coins = bool(np.ptp(rows, axis=0).max() >= ROUNDING)
    return PieceForm(result, source, has_coins, stack[: len(stack) if has_coins else 1].tobytes())


def template(piece: PieceForm) -> Template:
    """Return the entries of a piece."""
    state_from_means = _MEANS_FROM[piece.result].conj() / 2
    stack = _unpacked(piece.maps)
    tensor = np.einsum("an,sab,bo->nos", state_from_means, stack, _MEANS_FROM[piece.source])
    return Template(even=tensor.astype(complex), odd=np.zeros(tensor.shape, dtype=complex))


def weights_template(weights: bytes) -> Template:
    """Return the weights of a mixture, along its coins."""
    entries = np.frombuffer(weights).astype(complex)
    return Template(even=entries, odd=np.zeros_like(entries))


def _unpacked(maps: bytes) -> np.ndarray:
    return np.frombuffer(maps).reshape(-1, 4, 4)
