"""Starts that look for better optima far from the first one, in a circuit with few parameters.

The first start follows a ramp, and so finds the schedule that resembles annealing. At a small depth
better ones lie elsewhere, for two reasons.

- An *image* of a point has the signs of some angles reversed, and some mixers turned on by half of
  their period. That half turn flips every qubit. It changes nothing for a cut, but it reverses the
  fields of any other cost for the layers that follow. So where the fields are strong, as they are
  with a penalty, the same sizes of angles make very different schedules, to which no ramp leads.
- On a small graph with equal weights, large angles interfere in ways that no schedule predicts.
  Those optima are found by drawing points over the whole period.

Most such points are poor, so a start draws many and lets the best of them compete.
"""

import math
from collections.abc import Iterator

import numpy as np

from tnsim._core.landscape import Periods
from tnsim._core.objective import BuiltInObjective, is_exact, value_if_defined
from tnsim._optimize.descent import Descent, Start, Trail

_MOST_PARAMETERS = 16
"""With more, a point that is drawn from everywhere hardly ever competes with one near the ramp."""

_CHEAP_WORK = 5e6
"""Up to this many multiplications for a value, the default starts take a few seconds at most."""

_FEWEST_FOR_DEFAULT = 3
"""One layer of QAOA has no schedule to get wrong, so it gets one start by default."""

_IMAGES_PER_START = 64
_IMAGE_CONTENDERS = 6
_MOST_IMAGE_STARTS = 4
"""That covers every image of three layers of QAOA."""

_DRAWS_PER_PARAMETER = 20
_CONTENDERS_PER_PARAMETER = 3

_WIDE_PER_NEARBY = 3
"""So many starts over the whole period are followed by one around the first."""


def can_explore(descent: Descent) -> bool:
    """Say whether later starts may search widely, at a few times the cost of a plain one.

    A user's objective may pass on the landscape of a circuit, but its own cost is unknown.
    """
    return (
        isinstance(descent.objective, BuiltInObjective)
        and descent.landscape.periods is not None
        and descent.method == "L-BFGS-B"
        and descent.uses_gradient
        and not descent.directions.is_smooth
        and descent.layout.size <= _MOST_PARAMETERS
    )


def default_starts(descent: Descent) -> int:
    """Return the number of starts for a search that can explore, if the user names none.

    It is the first start, those among its images, and one over the whole period. The plan does not
    count the work of estimating an error, and options may be meant to limit the effort.
    """
    is_cheap = descent.landscape.work <= _CHEAP_WORK and is_exact(descent.objective)
    if not is_cheap or descent.options or descent.layout.size < _FEWEST_FOR_DEFAULT:
        return 1
    return 1 + math.ceil(_images_to_try(_periods(descent)) / _IMAGES_PER_START) + 1


def exploring_starts(
    optimum: np.ndarray, nearby: Iterator[Start], descent: Descent, rng: np.random.Generator
) -> Iterator[Start]:
    """Yield the starts that follow the first without end.

    Args:
        optimum: Where the first start ended.
        nearby: Starts around the point where it began, of which some are mixed in.
        descent: The search.
        rng: The source of all choices.
    """
    periods = _periods(descent)
    size = len(optimum)
    known = value_if_defined(descent.objective, optimum)

    def start_among(points: np.ndarray, contenders: int) -> Start:
        candidates = [descent.inside(point, rng) for point in _wrapped(points, descent)]
        return Start(Trail(candidates[0]), candidates, contenders, known)

    images = _images(optimum, periods, rng)
    for first in range(0, len(images), _IMAGES_PER_START):
        yield start_among(images[first : first + _IMAGES_PER_START], _IMAGE_CONTENDERS)
    for start in nearby:
        for _ in range(_WIDE_PER_NEARBY):
            points = periods.lengths * rng.uniform(-0.5, 0.5, (_DRAWS_PER_PARAMETER * size, size))
            yield start_among(points, _CONTENDERS_PER_PARAMETER * size)
        yield start._replace(known=known)


def _periods(descent: Descent) -> Periods:
    assert descent.landscape.periods is not None
    return descent.landscape.periods


def _free_choices(periods: Periods) -> int:
    """Count the choices that make an image: each sign but the last, and each mixer's half turn.

    Reversing every sign reverses time, which changes no value of a real circuit.
    """
    return len(periods.lengths) - 1 + int(periods.is_mixer.sum())


def _images_to_try(periods: Periods) -> int:
    return min(2 ** _free_choices(periods), _MOST_IMAGE_STARTS * _IMAGES_PER_START)


def _images(point: np.ndarray, periods: Periods, rng: np.random.Generator) -> np.ndarray:
    """Return different images of `point` as rows, in a random order."""
    choices = _free_choices(periods)
    numbers = rng.choice(2**choices, _images_to_try(periods), replace=False)
    bits = numbers[:, None] >> np.arange(choices) & 1
    reversals, half_turns = np.split(bits, [len(point) - 1], axis=1)
    images = np.tile(point, (len(numbers), 1))
    images[:, :-1] *= 1 - 2 * reversals
    mixers = images[:, periods.is_mixer]
    towards_zero = -np.copysign(periods.lengths[periods.is_mixer] / 2, mixers)
    images[:, periods.is_mixer] = mixers + half_turns * towards_zero
    return images


def _wrapped(points: np.ndarray, descent: Descent) -> np.ndarray:
    """Move each angle that is out of bounds by whole periods, just past the bound that it broke."""
    lengths = _periods(descent).lengths
    shortfall = np.clip(points, descent.low, descent.high) - points
    return points + np.sign(shortfall) * np.ceil(np.abs(shortfall) / lengths) * lengths
