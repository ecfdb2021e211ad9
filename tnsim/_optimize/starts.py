"""The points at which local searches begin."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias, cast

import numpy as np

from tnsim._core.errors import InputError
from tnsim._core.parameters import NamedParams, Params
from tnsim._optimize.descent import Descent
from tnsim._optimize.growth import grown_starts
from tnsim._optimize.solution import Solution

Initial: TypeAlias = Params | Solution | Sequence[Solution]
"""Where a search begins: at angles, or at what one or more solutions grow into."""

_JITTER = 0.01
"""Default starts are moved this much, since a symmetric start can only reach symmetric points."""

_REDRAWS = 16
"""A default start that is out of bounds is redrawn this many times."""

_SPREAD = (0.2, 1.5)
"""Each later start lies at a distance from this range, in units of the parameters' scales."""


def solutions_in(initial: Initial) -> list[Solution]:
    """Return the solutions that `initial` consists of, which are none if it is plain angles."""
    items = initial if isinstance(initial, list | tuple) else [initial]
    solutions = [item for item in items if isinstance(item, Solution)]
    if solutions and len(solutions) < len(items):
        raise InputError("initial must be angles or solutions, and not a mixture of both")
    return solutions


def given_points(initial: Initial, descent: Descent) -> list[np.ndarray]:
    """Return the flat points that the user's `initial` stands for, which may be none."""
    if initial is None:
        return []
    solutions = solutions_in(initial)
    if not solutions:
        return [descent.layout.flatten(cast(Params, initial))]
    # A circuit of no layers has nothing to pass on.
    with_angles = [found.params for found in solutions if _angle_count(found.params)]
    by_depth = sorted(with_angles, key=_angle_count)
    if not by_depth:
        return []
    return grown_starts(
        by_depth[-1],
        descent.layout,
        descent.landscape.growth,
        earlier=by_depth[-2] if len(by_depth) > 1 else None,
        is_smooth=descent.directions.is_smooth,
    )


def _angle_count(params: NamedParams) -> int:
    return sum(np.size(values) for values in params.values())


def first_candidates(
    given: list[np.ndarray], descent: Descent, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the points of which the best is the first start: those `given`, or else defaults."""
    if given:
        return [descent.clipped(point) for point in given]
    jitter = _JITTER * descent.directions.scale * descent.directions.random(rng)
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
        yield descent.inside(first + spread * descent.directions.random(rng), rng)
        spread = rng.uniform(*_SPREAD) * descent.directions.scale
