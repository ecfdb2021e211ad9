"""The chain of a given bond that is nearest to a sum of products, without ever forming them.

A seeded random chain is improved by two sweeps of alternating least squares. That is randomised
compression with one power iteration, and costs the fourth power of the bond for each site.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tnsim.analytic._compressed.channels import Bond, Chain, Channels
from tnsim.analytic._compressed.junctions import Product, Sweep, mapped

_PASSES = 3


class Fitter:
    def __init__(self, channels: Channels, bond: int) -> None:
        self._channels, self._bond = channels, bond
        self._parities = channels.parities

    def bonds(self, steps: int, columns: Bond) -> list[Bond]:
        """As large as allowed, but no larger than is needed to be exact."""
        parts = 1 + max(self._parities)
        most = [(self._bond + parts - 1 - part) // parts for part in range(parts)]
        bonds: list[Bond] = [(1, 0)]
        for step in range(1, steps):
            needed = min(4**step, sum(columns) * 4 ** (steps - step)) // parts
            bonds.append((min(most[0], needed), min(most[-1], needed) * (parts - 1)))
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
        bonds, sweeps = self.bonds(steps, columns), []
        for junction, first, second in products:
            maps = (*junction.maps[:2], junction.maps[2] @ weights.mT)
            sweeps.append(
                Sweep(self._channels, Product(junction._replace(maps=maps), first, second), bonds)
            )
        sites = [np.empty(0)] * steps
        for number in range(_PASSES):
            direction = 1 if (_PASSES - number) % 2 else -1
            for step in range(steps)[::direction][:-1]:
                for sweep in sweeps:
                    sweep.enter(step, direction)
                near, far = (bonds[step], bonds[step + 1])[::direction]
                if number:
                    site = np.sum([sweep.site() for sweep in sweeps], axis=0)
                    site = site if direction > 0 else site.mT
                else:
                    site = _noise(step, self._bond, sum(near), sum(far))
                site = self._orthonormal(site, near, far, causal and direction < 0)
                sites[step] = site if direction > 0 else site.mT
                for sweep in sweeps:
                    sweep.leave(sites[step])
        for sweep in sweeps:
            sweep.enter(steps - 1, 1)
        sites[-1] = np.sum([sweep.site() for sweep in sweeps], axis=0)
        return mapped(np.linalg.inv(weights), Chain(sites, bonds))

    def _orthonormal(self, site: np.ndarray, near: Bond, far: Bond, keep_first: bool) -> np.ndarray:
        """A basis for the span of ``site[:, :, k]``, by parity. `keep_first` adds ``[0, 0]``."""
        matrix, basis = site.reshape(-1, sum(far)), np.zeros((4 * sum(near), sum(far)))
        for parity, columns in enumerate((slice(far[0]), slice(far[0], None))):
            rows = _rows(self._parities, near, parity)
            if keep_first and not parity:
                rest = np.linalg.svd(matrix[rows[1:], columns], full_matrices=False).U
                basis[0, 0], basis[rows[1:], 1 : far[0]] = 1, rest[:, : far[0] - 1]
            elif far[parity]:
                basis[rows, columns] = np.linalg.qr(matrix[rows, columns]).Q
        return basis.reshape(site.shape)


@lru_cache(maxsize=1024)
def _rows(parities: tuple[int, ...], bond: Bond, parity: int) -> np.ndarray:
    return np.flatnonzero(np.add.outer(parities, np.repeat([0, 1], bond)) % 2 == parity)


def _noise(step: int, bond: int, near: int, far: int) -> np.ndarray:
    return np.random.default_rng([step, bond]).standard_normal((4, near, far))
