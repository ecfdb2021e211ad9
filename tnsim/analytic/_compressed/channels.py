"""Matrix product states of histories, in real numbers.

At each step a function of the ket's spin a and the bra's spin b is a Hermitian matrix, stored as
its four real *components* along I, X, Y and Z. A *chain* is a matrix product state with one *site*
for each step, and a *bond* is the index between two sites. Products are entrywise in (a, b), so for
them a tensor is turned into *channels*: its values at some pairs (a, b).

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

ONE_COLUMN: Bond = (1, 0)
"""The bond before a chain's first site, and after its last if it holds one even function."""

Indices = tuple[tuple[Bond, int], ...]
"""The bond of each index of a tensor, with 1 if it goes out and -1 if it comes in."""

BASIS = np.array([np.eye(2), *PAULIS])

I_PART, X_PART, Y_PART, Z_PART = range(4)
"""The place of each component."""

METRIC = np.diag([2.0, 2, -2, 2])
"""The sum over (a, b) of the product of two functions, in their components."""

_ENTRIES = BASIS.reshape(4, 4)
"""``[component, channel]``: the value of each matrix of the basis at each (a, b)."""

_POWERS_OF_I = np.array([[1.0, 0, -1, 0], [0, 1, 0, -1]])
"""The real and the imaginary parts of 1, i, i² and i³."""


class Chain(NamedTuple):
    """Sites ``[component, left, right]``. The last bond lists several functions: the *columns*."""

    sites: list[np.ndarray]
    bonds: list[Bond]


def transfer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return, for each pair of matrices, the real part of ``F -> left F right†`` in components."""
    traces = np.einsum("sda,tab,rbc,tdc->tsr", BASIS, left, BASIS, right.conj(), optimize=True)
    return traces.real / 2


class Channels:
    """The four channels of a model without the spin flip."""

    parities = (0, 0, 0, 0)
    """For each component, 1 if it is odd."""
    multiplicity = 1
    """How many pairs (a, b) a channel stands for."""
    entry_bytes = 64
    """The bytes for one entry of each channel."""
    entry_work = 4.0
    """Complex multiplications for one entry of each channel."""

    def bond_of(self, components: list[int]) -> Bond:
        """Return the bond that has a column with the parity of each of `components`."""
        odd_size = sum(self.parities[component] for component in components)
        return len(components) - odd_size, odd_size

    def spread(self, components: np.ndarray, indices: Indices) -> np.ndarray:
        """Return the channels of a tensor. The first axis runs over components, then channels."""
        return np.tensordot(_ENTRIES.T, components, 1)

    def gather(self, channels: np.ndarray, indices: Indices) -> np.ndarray:
        """Apply the transpose of `spread`: the sum over (a, b) of the tensor times each Pauli."""
        return np.tensordot(_ENTRIES, channels, 1).real

    def mix(self, matrix: np.ndarray, channels: np.ndarray, indices: Indices) -> np.ndarray:
        """Apply a matrix to the components of a tensor with three indices, perhaps in place."""
        return np.tensordot(_ENTRIES.T @ matrix @ _ENTRIES.conj() / 2, channels, 1)


class FlipChannels(Channels):
    """The two real channels of a model with the spin flip: *same* (+, +) and *apart* (+, -).

    An entry of even charge has only the components I and X, and one of odd charge only Z and Y.
    The first of the two is the channel *same*, and the second is *apart*, up to a sign.
    """

    parities = (0, 0, 1, 1)
    multiplicity = 2
    entry_bytes = 16
    entry_work = 0.5

    def spread(self, components: np.ndarray, indices: Indices) -> np.ndarray:
        i, x, y, z = components
        even_signs, odd_signs = _signs_by_charge(indices)
        return np.array([i + z, (x + y) * (even_signs + odd_signs)])

    def gather(self, channels: np.ndarray, indices: Indices) -> np.ndarray:
        same, apart = self.multiplicity * channels
        even_signs, odd_signs = _signs_by_charge(indices)
        return np.array(
            [same * even_signs**2, apart * even_signs, -apart * odd_signs, same * odd_signs**2]
        )

    def mix(self, matrix: np.ndarray, channels: np.ndarray, indices: Indices) -> np.ndarray:
        even_sizes = [even_size for (even_size, _), _ in indices]
        _, direction = indices[0]
        _mix_flip_channels(matrix, channels, direction, *even_sizes)
        return channels


@lru_cache(maxsize=1024)
def _signs_by_charge(indices: Indices) -> np.ndarray:
    """Return the real and the imaginary part of i to the power of each entry's charge.

    The first is ±1 at even charges and the second at odd ones. Elsewhere they are zero.
    """
    charge = np.zeros((), int)
    for bond, direction in indices:
        charge = np.add.outer(charge, np.repeat([0, direction], bond))
    return _POWERS_OF_I[:, charge % 4]


@jit
def _mix_flip_channels(
    matrix: np.ndarray,
    channels: np.ndarray,
    direction: int,
    first_even_size: int,
    second_even_size: int,
    third_even_size: int,
) -> None:
    """Apply `matrix` in place to the components of ``channels[same or apart, i, j, k]``.

    All three indices have one `direction`, and each lists its even part first. So the charge is
    constant on each of two runs of k. `matrix` respects the spin flip, so on such a run only a
    2 × 2 block of it acts.
    """
    for i in range(channels.shape[1]):
        for j in range(channels.shape[2]):
            outer_odd_count = int(i >= first_even_size) + int(j >= second_even_size)
            for third_parity in range(2):
                charge = (direction * (outer_odd_count + third_parity)) & 3
                same_part, apart_part = (Z_PART, Y_PART) if charge & 1 else (I_PART, X_PART)
                sign = -1 if charge >= 2 else 1
                same_from_same = matrix[same_part, same_part]
                same_from_apart = sign * matrix[same_part, apart_part]
                apart_from_same = sign * matrix[apart_part, same_part]
                apart_from_apart = matrix[apart_part, apart_part]

                begin = third_even_size if third_parity else 0
                end = channels.shape[3] if third_parity else third_even_size
                same = channels[0, i, j, begin:end]
                apart = channels[1, i, j, begin:end]
                for k in range(end - begin):
                    old_same = same[k]
                    old_apart = apart[k]
                    same[k] = same_from_same * old_same + same_from_apart * old_apart
                    apart[k] = apart_from_same * old_same + apart_from_apart * old_apart
