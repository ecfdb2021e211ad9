"""The chain of a given bond that is nearest to a sum of products, without ever forming them.

A seeded random chain is improved by two sweeps of alternating least squares. That is randomised
compression with one power iteration, and costs the fourth power of the bond for each site.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tnsim.analytic._compressed.channels import ONE_COLUMN, Bond, Chain, Channels
from tnsim.analytic._compressed.convolutions import sweep_along
from tnsim.analytic._compressed.junctions import (
    LEFTWARDS,
    RIGHTWARDS,
    Product,
    Sweep,
    facing,
    mapped,
)

_PASSES = (RIGHTWARDS, LEFTWARDS, RIGHTWARDS)
"""The direction of each pass. The first lays down the random chain, and the others improve it."""


class Fitter:
    """Fits chains whose bonds have at most the size `bond`."""

    def __init__(self, channels: Channels, bond: int) -> None:
        self._channels = channels
        self._bond = bond

    def bonds(self, steps: int, columns: Bond) -> list[Bond]:
        """Return bonds that are as large as allowed, but no larger than is needed to be exact."""
        bonds = [ONE_COLUMN]
        for step in range(1, steps):
            needed = min(4**step, sum(columns) * 4 ** (steps - step))
            size = min(self._bond, needed)
            odd_size = size // 2 if any(self._channels.parities) else 0
            bonds.append((size - odd_size, odd_size))
        return [*bonds, columns]

    def fit(
        self, products: Sequence[Product], columns: Bond, weights: np.ndarray, *, causal: bool
    ) -> Chain:
        """Minimise the 2-norm of the error after `weights`, one matrix for each site's components.

        If `causal`, the first column stays exact in that it is 1 where ket and bra never differ,
        and does not depend on the steps after their last difference. For that, each basis from
        the right holds the sum over such futures.
        """
        steps = len(weights)
        bonds = self.bonds(steps, columns)
        weighted = [_weighted(product, weights) for product in products]
        sweeps = [sweep_along(self._channels, product, bonds) for product in weighted]
        sites = [np.empty(0)] * steps
        for number, direction in enumerate(_PASSES):
            for step in range(steps)[::direction][:-1]:
                for sweep in sweeps:
                    sweep.enter(step, direction)
                behind, ahead = (bonds[step], bonds[step + 1])[::direction]
                if number:
                    site = facing(_best_site(sweeps), direction)
                else:
                    rng = np.random.default_rng([step, self._bond])
                    site = rng.standard_normal((4, sum(behind), sum(ahead)))
                keep_sum = causal and direction == LEFTWARDS
                sites[step] = facing(self._orthonormal(site, behind, ahead, keep_sum), direction)
                for sweep in sweeps:
                    sweep.leave(sites[step])
        for sweep in sweeps:
            sweep.enter(steps - 1, RIGHTWARDS)
        sites[-1] = _best_site(sweeps)
        return mapped(np.linalg.inv(weights), Chain(sites, bonds))

    def _orthonormal(
        self, site: np.ndarray, behind: Bond, ahead: Bond, keep_sum: bool
    ) -> np.ndarray:
        """Return an orthonormal basis for the span of the ``site[:, :, k]``, parity by parity.

        With `keep_sum`, the first of the basis is I times the first of the bond behind. Site after
        site, that is the sum over the futures in which ket and bra agree.
        """
        even_size, odd_size = ahead
        matrix = site.reshape(-1, even_size + odd_size)
        basis = np.zeros(matrix.shape)
        even_rows, odd_rows = _rows_by_parity(self._channels.parities, behind)
        if keep_sum:
            other_rows = even_rows[1:]
            leading = np.linalg.svd(matrix[other_rows, :even_size], full_matrices=False).U
            basis[0, 0] = 1
            basis[other_rows, 1:even_size] = leading[:, : even_size - 1]
        else:
            basis[even_rows, :even_size] = np.linalg.qr(matrix[even_rows, :even_size]).Q
        if odd_size:
            basis[odd_rows, even_size:] = np.linalg.qr(matrix[odd_rows, even_size:]).Q
        return basis.reshape(site.shape)


def _weighted(product: Product, weights: np.ndarray) -> Product:
    """Return `product` with `weights` applied to the components of its result."""
    first_maps, second_maps, third_maps = product.junction.maps
    junction = product.junction._replace(maps=(first_maps, second_maps, third_maps @ weights.mT))
    return product._replace(junction=junction)


def _best_site(sweeps: list[Sweep]) -> np.ndarray:
    """Return the least-squares site where the sweeps stand, as all other sites are orthonormal."""
    return np.sum([sweep.site() for sweep in sweeps], axis=0)


@lru_cache(maxsize=1024)
def _rows_by_parity(parities: tuple[int, ...], bond: Bond) -> tuple[np.ndarray, np.ndarray]:
    """Return the flat positions of the even and of the odd pairs (component, index of `bond`)."""
    is_odd = np.add.outer(parities, np.repeat([0, 1], bond)) % 2 == 1
    return np.flatnonzero(~is_odd), np.flatnonzero(is_odd)
