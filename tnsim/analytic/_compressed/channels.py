"""Matrix product states of histories, in real numbers.

At each step a function of the ket's spin a and the bra's spin b is a Hermitian matrix, stored as
its four real *components* along I, X, Y and Z. Products are entrywise in (a, b), so for them a
tensor is turned into *channels*: its values at some pairs (a, b).

In general there are four complex channels. Under the spin flip, I and X are even, Y and Z are odd,
each bond has an even and then an odd part, and every tensor is even in all. The channels (+, +) and
(+, -) then hold everything, and the second is real once an entry is multiplied by i to the power of
its *charge*: its odd outgoing indices less its odd incoming ones. That is an eighth of the work.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import jit
from tnsim.analytic._qubits import PAULIS

Bond = tuple[int, int]
"""The sizes of the even and of the odd part."""

Indices = tuple[tuple[Bond, int], ...]
"""The bond of each index of a tensor, with 1 if it goes out and -1 if it comes in."""

BASIS = np.array([np.eye(2), *PAULIS])

METRIC = np.diag([2.0, 2, -2, 2])
"""The sum over (a, b) of the product of two functions, in their components."""

_ENTRIES = BASIS.reshape(4, 4)


class Chain(NamedTuple):
    """Sites ``[component, left, right]``. The last bond lists several functions: the *columns*."""

    sites: list[np.ndarray]
    bonds: list[Bond]


def transfer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For each pair of matrices, the real part of ``F -> left F right†`` in components."""
    return (
        np.einsum("sda,tab,rbc,tdc->tsr", BASIS, left, BASIS, right.conj(), optimize=True).real / 2
    )


class Channels:
    """The four channels of a model without the spin flip."""

    parities = (0, 0, 0, 0)
    multiplicity = 1
    """How many pairs (a, b) a channel stands for."""
    entry_bytes = 64
    entry_work = 4.0
    """Complex multiplications for one entry of each channel."""

    def spread(self, components: np.ndarray, indices: Indices) -> np.ndarray:
        """The channels of a tensor."""
        return np.tensordot(_ENTRIES.T, components, 1)

    def gather(self, channels: np.ndarray, indices: Indices) -> np.ndarray:
        """The transpose of `spread`: the sum over (a, b) of the tensor times each Pauli."""
        return np.tensordot(_ENTRIES, channels, 1).real

    def mix(self, matrix: np.ndarray, channels: np.ndarray, indices: Indices) -> np.ndarray:
        """Apply a matrix to the components of a tensor with three indices, perhaps in place."""
        return np.tensordot(_ENTRIES.T @ matrix @ _ENTRIES.conj() / 2, channels, 1)


class FlipChannels(Channels):
    """The two real channels of a model with the spin flip."""

    parities = (0, 0, 1, 1)
    multiplicity = 2
    entry_bytes = 16
    entry_work = 0.5

    def spread(self, components: np.ndarray, indices: Indices) -> np.ndarray:
        i, x, y, z = components
        return np.array([i + z, (x + y) * _by_charge(indices)[:2].sum(axis=0)])

    def gather(self, channels: np.ndarray, indices: Indices) -> np.ndarray:
        (same, apart), (even, odd) = 2 * channels, _by_charge(indices)
        return np.array([same * even**2, apart * even, -apart * odd, same * odd**2])

    def mix(self, matrix: np.ndarray, channels: np.ndarray, indices: Indices) -> np.ndarray:
        first, second, third = (bond[0] for bond, _ in indices)
        _mix(matrix, channels, first, second, third, indices[0][1])
        return channels


@lru_cache(maxsize=1024)
def _by_charge(indices: Indices) -> np.ndarray:
    """The real and the imaginary part of i to the power of each entry's charge."""
    charge = np.zeros((), int)
    for bond, direction in indices:
        charge = np.add.outer(charge, np.repeat([0, direction], bond))
    return np.array([[1.0, 0, -1, 0], [0, 1, 0, -1]])[:, charge % 4]


@jit
def _mix(
    matrix: np.ndarray, channels: np.ndarray, evens: int, more: int, last: int, direction: int
) -> None:
    """The three counts are the even sizes of the indices, which all have one direction."""
    for i in range(channels.shape[1]):
        for j in range(channels.shape[2]):
            for odd in range(2):
                charge = direction * ((i >= evens) + (j >= more) + odd) & 3
                u, v = (3, 2) if charge & 1 else (0, 1)
                sign = 1 - (charge & 2)
                a, b, c, d = matrix[u, u], sign * matrix[u, v], sign * matrix[v, u], matrix[v, v]
                first, end = (last, channels.shape[3]) if odd else (0, last)
                same, apart = channels[0, i, j, first:end], channels[1, i, j, first:end]
                for k in range(end - first):
                    same[k], apart[k] = a * same[k] + b * apart[k], c * same[k] + d * apart[k]
