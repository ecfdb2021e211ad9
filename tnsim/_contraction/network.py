"""A closed tensor network, and its form in quimb."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from quimb.tensor import TensorNetwork


class Network(NamedTuple):
    """Tensors on indices of size two. An index may join any number of tensors."""

    start: np.ndarray
    legs: np.ndarray
    """The indices of each tensor."""
    gate: np.ndarray
    """The gate of the cone that each tensor comes from."""
    is_bra: np.ndarray
    varies: np.ndarray
    """Whether a tensor is in the ket and depends on a parameter."""

    def inputs(self) -> list[list[int]]:
        """The indices of each tensor, as lists."""
        legs = self.legs.tolist()
        return [legs[first:last] for first, last in pairwise(self.start.tolist())]

    def to_quimb(
        self, arrays: Sequence[np.ndarray] | None = None, prefix: str = "i"
    ) -> "TensorNetwork":
        """Build the quimb network from one array a gate, or from placeholders."""
        from quimb.tensor import Tensor, TensorNetwork

        mirrored = set(self.gate[self.is_bra].tolist())
        tensors = []
        for legs, gate, is_bra in zip(self.inputs(), self.gate, self.is_bra, strict=True):
            shape = (2,) * len(legs)
            data = np.broadcast_to(0.0, shape) if arrays is None else arrays[gate].reshape(shape)
            tag = "BRA" if is_bra else "KET" if gate in mirrored else "OBSERVABLE"
            tensors.append(
                Tensor(data.conj() if is_bra else data, [f"{prefix}{k}" for k in legs], tag)
            )
        return TensorNetwork(tensors)
