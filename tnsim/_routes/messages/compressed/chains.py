"""Functions of a history as matrix product states, in real numbers.

At each step, such a function F of the ket's spin and the bra's is a Hermitian matrix. It is stored
as four real *channels*: ``F[0, 0]``, ``F[1, 1]``, and the real and imaginary parts of ``F[0, 1]``.
An entrywise product of two functions is then two real products and one complex one. These channels
have nothing to do with those of noise.

A *chain* has one *site* for each coupling that it depends on, and a *bond* between two sites::

    o---o---o-- ... --o
    |   |   |         |
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

CHANNELS = 4
UP, DOWN, REAL, IMAGINARY = range(CHANNELS)

MULTIPLICITY = np.array([1.0, 1, 2, -2])
"""The sum of ``F G`` over both spins is the sum of this times the products of their channels."""


class PaddedChain(NamedTuple):
    """A chain whose sites are filled up with zeros to one size."""

    sites: np.ndarray
    """The array ``[site, channel, left, right]``."""
    bonds: np.ndarray
    """The size of the bond before each site, and of that after the last."""

    def mapped(self, matrices: np.ndarray) -> "PaddedChain":
        """Apply one matrix to the channels of each site."""
        count, _, size, _ = self.sites.shape
        sites = matrices @ self.sites.reshape(count, CHANNELS, size * size)
        return PaddedChain(sites.reshape(self.sites.shape), self.bonds)

    def tail_weight(self) -> float:
        """Return the greatest share of the squared norm in the weakest quarter of a limited bond.

        The sites must be orthonormal from the left. The share is 0 if the bond has room to spare,
        and 1/4 if all its directions matter alike, so that those beyond it matter just as much.
        """
        length = len(self.sites)
        greatest = 0.0
        gram = np.ones((1, 1))
        for cut in range(length - 1, 0, -1):
            site = self.sites[cut, :, : self.bonds[cut], : self.bonds[cut + 1]]
            gram = (site @ gram @ site.mT).sum(axis=0)
            is_limited = len(gram) < CHANNELS ** min(cut, length - cut)
            if is_limited and gram.any():
                weights = np.linalg.eigvalsh(gram)
                greatest = max(greatest, weights[: len(gram) // 4].sum() / weights.sum())
        return greatest


EMPTY_CHAIN = PaddedChain(np.zeros((0, CHANNELS, 1, 1)), np.ones(1, dtype=np.int64))
"""The function that is 1 at every history."""


def exact_bond(length: int) -> int:
    """Return the bond at which a chain of `length` sites can hold any function."""
    return CHANNELS ** (length // 2)


def bond_sizes(length: int, bond: int) -> list[int]:
    """Return bonds of at most `bond`, which are no larger than any function could need."""
    return [min(bond, CHANNELS ** min(cut, length - cut)) for cut in range(length + 1)]


@lru_cache(maxsize=64)
def random_chain(length: int, bond: int) -> PaddedChain:
    """Return a seeded chain whose sites are orthonormal from the left. Do not change it."""
    bonds = bond_sizes(length, bond)
    sites = np.zeros((length, CHANNELS, max(bonds), max(bonds)))
    rng = np.random.default_rng(bond)
    for site, left, right in zip(sites, bonds, bonds[1:], strict=False):
        basis = np.linalg.qr(rng.standard_normal((CHANNELS * left, right))).Q
        site[:, :left, :right] = basis.reshape(CHANNELS, left, right)
    return PaddedChain(sites, np.array(bonds, dtype=np.int64))
