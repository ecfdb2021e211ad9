"""Junctions in which the spins of three chains multiply to 1, as they do on a hyperedge.

The phase of a hyperedge depends only on the product of its qubits' spins. So two of them act like
one qubit whose function is their *convolution*, ``(A * B)(z) = Σ_{xy = z} A(x) B(y)``, where x, y
and z are histories. In the Walsh basis that is an entrywise product. At each step the basis has the
four *characters* 1, ab, a and b of the ket's spin a and the bra's spin b. The functions are
Hermitian, so the last two give conjugates, and only the first three are computed.

Under the spin flip, a and b are odd: they change the parity of a bond, and 1 and ab keep it. All
three legs have the same character at each step, so they have the same parity at each bond, and only
those blocks are stored. A *channel* is here a character with the parity of the bond on its left.
"""

import numpy as np

from tnsim.analytic._compressed.channels import I_PART, Bond, Channels
from tnsim.analytic._compressed.junctions import (
    LEFTWARDS,
    RIGHTWARDS,
    THIRD_LEG,
    Product,
    Sweep,
)

_WALSH = np.array([[2, 2, 0, 0], [2, -2, 0, 0], [0, 0, -2j, 2]])
"""``[character, component]``: the sum over (a, b) of I, X, Y or Z times 1, ab or a."""

_SHARES = np.array([1, 1, 2]) / 4
"""The weight of each character in the mean over all four."""

_IS_ODD = np.array([0, 0, 1])


def sweep_along(channels: Channels, product: Product, bonds: list[Bond]) -> Sweep:
    """Return the kind of sweep that the junction of `product` needs."""
    kind = ConvolutionSweep if product.junction.convolves else Sweep
    return kind(channels, product, bonds)


class ConvolutionSweep(Sweep):
    """Moves along a junction that convolves. The smaller part of a bond is padded with zeros."""

    def __init__(self, channels: Channels, product: Product, bonds: list[Bond]) -> None:
        self._parity_count = 1 + max(channels.parities)
        self._characters, left = np.indices((len(_WALSH), self._parity_count)).reshape(2, -1)
        right = (left + _IS_ODD[self._characters]) % self._parity_count
        self._parities_behind = {RIGHTWARDS: left, LEFTWARDS: right}
        super().__init__(channels, product, bonds)

    def _first_environment(self) -> np.ndarray:
        is_even = self._parities_behind[RIGHTWARDS] == 0
        return is_even.reshape(-1, 1, 1, 1).astype(float)

    def _last_environment(self) -> np.ndarray:
        columns = 2 * self._junction.end[I_PART]
        bonds = self._bonds[-1]
        environment = np.zeros((len(self._characters), *map(max, bonds)))
        for channel, parity in enumerate(self._parities_behind[LEFTWARDS]):
            block = columns[tuple(_part(bond, parity) for bond in bonds)]
            environment[channel][_corner(block)] = block
        return environment

    def _to_channels(self, site: np.ndarray, left: Bond, right: Bond) -> np.ndarray:
        by_character = np.tensordot(_WALSH, site, 1)
        channels = np.zeros((len(self._characters), max(left), max(right)), complex)
        for channel, place in enumerate(self._places(left, right)):
            block = by_character[place]
            channels[channel][_corner(block)] = block
        return channels

    def _to_components(self, around: np.ndarray) -> np.ndarray:
        left, right = (self._bonds[bond][THIRD_LEG] for bond in (self._step, self._step + 1))
        by_character = np.zeros((len(_WALSH), sum(left), sum(right)), complex)
        for channel, place in enumerate(self._places(left, right)):
            by_character[place] = around[channel][_corner(by_character[place])]
        return np.tensordot(_WALSH.T * _SHARES, by_character, 1).real

    def _through_gate(self, environment: np.ndarray, bond: int, direction: int) -> np.ndarray:
        """Sum over the characters of the step behind, and give each next channel its parity."""
        by_parity = np.zeros((self._parity_count, *environment.shape[1:]))
        for channel, parity in enumerate(self._parities_behind[-direction]):
            by_parity[parity] += _SHARES[self._characters[channel]] * environment[channel].real
        return by_parity[self._parities_behind[direction]]

    def _gate_slope(self, block: np.ndarray, bond: int, generator: np.ndarray) -> float:
        """Return zero, since no qubit's gate is in a convolution."""
        return 0.0

    def _places(self, left: Bond, right: Bond) -> list[tuple[int, slice, slice]]:
        """Return where the block of each channel lies in ``[character, left, right]``."""
        channels = zip(self._characters, *self._parities_behind.values(), strict=True)
        return [
            (character, _part(left, left_parity), _part(right, right_parity))
            for character, left_parity, right_parity in channels
        ]


def _part(bond: Bond, parity: int) -> slice:
    """Return the indices of `bond` that have this parity."""
    even_size, _ = bond
    return slice(even_size, None) if parity else slice(even_size)


def _corner(block: np.ndarray) -> tuple[slice, ...]:
    """Return where `block` lies in its padded form."""
    return tuple(map(slice, block.shape))
