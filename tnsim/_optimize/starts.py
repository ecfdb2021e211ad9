"""The points at which local searches begin."""

from collections.abc import Iterator

import numpy as np

from tnsim._core.parameters import Params
from tnsim._optimize.descent import Descent
from tnsim._optimize.growth import grown_starts
from tnsim._optimize.solution import Solution

_JITTER = 0.01
"""Default starts are moved this much, since a symmetric start can only reach symmetric points."""

_REDRAWS = 16
"""A default start that is out of bounds is redrawn this many times."""

_SPREAD = (0.2, 1.5)
"""Each later start lies at a distance from this range, in units of the parameters' scales."""


def given_points(initial: Params | Solution, descent: Descent) -> list[np.ndarray]:
    """Return the flat points that the user's `initial` stands for, which may be none."""
    if initial is None:
        return []
    if not isinstance(initial, Solution):
        return [descent.layout.flatten(initial)]
    if not initial.params:  # A circuit of no layers has nothing to pass on.
        return []
    return grown_starts(initial.params, descent.layout, descent.landscape.growth)


def first_candidates(
    given: list[np.ndarray], descent: Descent, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the points of which the best is the first start: those `given`, or else defaults."""
    if given:
        return [descent.clipped(point) for point in given]
    scale = descent.landscape.scale
    jitter = _JITTER * scale * rng.normal(size=len(scale))
    points = [point + jitter for point in descent.landscape.starts]
    outside = [point for point in points if (point != descent.clipped(point)).any()]
    points += [-point for point in outside]  # These are often equivalent, by time reversal.
    points += [descent.inside(point, rng) for point in outside * _REDRAWS]
    return [descent.clipped(point) for point in points]


def scattered(
    first: np.ndarray, descent: Descent, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield `first`, and then random points around it without end."""
    spread = np.zeros(len(first))
    while True:
        yield descent.inside(first + spread * rng.normal(size=len(first)), rng)
        spread = rng.uniform(*_SPREAD) * descent.landscape.scale
