"""Predict long schedules from the optimal ones at smaller depths.

The arrays here have a row for each layer and a column for each schedule. As the depth grows, an
optimal schedule keeps the bend in its first few layers, and on a sparse graph that in its last few
too, while the middle stretches. What is left is a slow drift, which is nearly linear in 1/p at
small depths and slower at large ones. No one rule is the best for all problems, so each gives a
candidate, and the search begins at the one with the best value.
"""

import numpy as np

_HELD_LAYERS = ((0, 0), (4, 0), (2, 2))
"""About so many layers at the beginning and at the end are not stretched."""

_DRIFT_POWERS = (1.0, 0.5)
"""The drift is taken to be linear in the depth to minus each of these powers."""


def resamplings(layers: np.ndarray, depth: int) -> list[np.ndarray]:
    """Return ways of stretching `layers` to `depth` rows that leave no kinks."""
    return [_resampled(layers, depth, *held) for held in _HELD_LAYERS]


def extrapolations(earlier: np.ndarray, later: np.ndarray, depth: int) -> list[np.ndarray]:
    """Return ways of carrying the change from `earlier` to the deeper `later` on to `depth`."""
    depths = np.array([len(earlier), len(later), depth], float)
    predictions = []
    for old, new in zip(resamplings(earlier, depth), resamplings(later, depth), strict=True):
        for power in _DRIFT_POWERS:
            past, ahead = np.diff(depths**-power)
            predictions.append(new + (new - old) * ahead / past)
    return predictions


def _resampled(layers: np.ndarray, depth: int, head: int, tail: int) -> np.ndarray:
    """Read a cubic spline through `layers` at `depth` places, from the first layer to the last.

    The steps between places are nearly one old layer long within `head` layers of the beginning
    and `tail` of the end. The others are shortened to fit.
    """
    from scipy.interpolate import CubicSpline  # It is slow to import, and seldom needed.

    if len(layers) == 1:
        return np.repeat(layers, depth, axis=0)
    midpoints = np.arange(depth - 1) + 0.5
    stretchiness = np.ones(depth - 1)
    for held, distance in ((head, midpoints), (tail, midpoints[::-1])):
        if held:
            stretchiness *= -np.expm1(-((distance / held) ** 2))
    steps = 1 - (depth - len(layers)) * stretchiness / stretchiness.sum()
    steps = np.maximum(steps, 0)  # A very short schedule has no middle, and must not run backwards.
    places = np.append(0, np.cumsum(steps)) * (len(layers) - 1) / steps.sum()
    return CubicSpline(np.arange(len(layers)), layers)(places)
