"""A guard against iterations that amplify rounding errors.

Where that could happen, the iteration is repeated with its inputs nudged in their last bits, in
three irregular patterns, and all results must agree.
"""

import math
from collections.abc import Sequence

import numpy as np

from tnsim._core.errors import UnstableError

_MOST_DRIFT = 1e-9
"""The most that a nudge may move a result, relative to its size."""

_NUDGE_COUNT = 3


def can_amplify(neighbours: float, steps: int) -> bool:
    """Say whether a rounding error could grow 100,000-fold."""
    return (1 + steps / 2) * math.log10(neighbours) > 5


def nudges(shape: tuple[int, ...]) -> np.ndarray:
    """Return a stack of arrays of `shape`, whose entries differ from 1 in their last bits."""
    last_bits = np.round(6 * np.cos(np.arange(_NUDGE_COUNT * math.prod(shape)) ** 2))
    return 1 + np.finfo(float).eps * last_bits.reshape(_NUDGE_COUNT, *shape)


def check_drift(
    value: float | np.ndarray, nudged: Sequence[float | np.ndarray], size: float, degree: int
) -> None:
    """Raise `UnstableError` unless the `nudged` values agree with `value`, in units of `size`."""
    drift = math.inf
    if all(np.isfinite(result).all() for result in (value, *nudged)):
        drift = max((np.max(abs(other - value), initial=0) for other in nudged), default=0)
    if drift > _MOST_DRIFT * size:
        raise UnstableError(
            f"at degree {degree} these angles amplify rounding errors to about {drift:.0e}, "
            "so the value cannot be trusted; use a smaller γ, degree or p"
        )
