"""The directions in which a search may move: all of them, or only smooth changes of schedules.

A *schedule* is one angle of a layer, followed through all layers: a column of a layer-major vector.
A smooth search adds a polynomial in the layer's number to each schedule of its start. The start
itself need not be a polynomial, so it keeps any sharp bends that it has.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from tnsim._core.landscape import Landscape
from tnsim._core.parameters import UNUSED, Layout
from tnsim._optimize.growth import layered_vectors


class Directions(NamedTuple):
    """The space of a search. A move is ``scale * expanded(coefficients)``."""

    scale: np.ndarray
    """The unit of each parameter. It is constant along a schedule that is kept smooth."""
    basis: scipy.sparse.csr_array | None = None
    """An orthonormal column for each direction, or None if every parameter is free."""

    @classmethod
    def of(cls, layout: Layout, landscape: Landscape, smooth: int | None) -> "Directions":
        """Return the space that has `smooth` polynomials for each schedule, or else everything."""
        if smooth is None:
            return cls(landscape.scale)
        vectors = layered_vectors(layout, landscape.growth)
        long_vectors = [layers for layers in vectors if len(layers) > smooth]
        if not long_vectors:
            return cls(landscape.scale)
        scale = np.array(landscape.scale, float)
        blocks = []
        rows = []
        for layers in long_vectors:
            polynomials = _polynomials(len(layers), smooth)
            for schedule in layers.T:
                is_used = schedule != UNUSED
                if not is_used.any():
                    continue
                positions = schedule[is_used]
                scale[positions] = np.median(scale[positions])
                rows.append(positions)
                block = polynomials[is_used]
                blocks.append(block if is_used.all() else scipy.linalg.orth(block))
        in_schedules = np.concatenate([np.empty(0, int), *rows])
        free = np.setdiff1d(np.arange(layout.size), in_schedules)
        stacked = scipy.sparse.block_diag([*blocks, scipy.sparse.identity(len(free))])
        flat_order = np.argsort(np.concatenate([in_schedules, free]))
        return cls(scale, scipy.sparse.csr_array(stacked)[flat_order])

    @property
    def is_smooth(self) -> bool:
        """Whether some direction is left out."""
        return self.basis is not None

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.scale) if self.basis is None else self.basis.shape[1]

    def expanded(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the change in each parameter, in units of its scale."""
        return coefficients if self.basis is None else self.basis @ coefficients

    def projected(self, slopes: np.ndarray) -> np.ndarray:
        """Return the slope along each direction, from that along each scaled parameter."""
        return slopes if self.basis is None else slopes @ self.basis

    def random(self, rng: np.random.Generator) -> np.ndarray:
        """Return a Gaussian change, whose mean square over the parameters is one on average."""
        change = self.expanded(rng.normal(size=self.size))
        return change * np.sqrt(len(change) / max(self.size, 1))


def _polynomials(depth: int, count: int) -> np.ndarray:
    """Return the first `count` discrete Chebyshev polynomials, orthonormal on `depth` layers.

    Their values at one layer are an eigenvector of the matrix of their three-term recurrence. That
    stays accurate at high degrees, where running the recurrence does not.
    """
    degree = np.arange(1.0, depth)
    couplings = degree / 2 * np.sqrt((depth**2 - degree**2) / (4 * degree**2 - 1))
    _, by_layer = scipy.linalg.eigh_tridiagonal(np.zeros(depth), couplings)
    return (by_layer[:count] * np.sign(by_layer[0])).T
