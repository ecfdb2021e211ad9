"""A guard against iterations that amplify rounding errors.

Where that could happen, the iteration is repeated with its inputs nudged in their last bits, in
three irregular patterns, and all results must agree.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tnsim._core.errors import UnstableError

_MOST_DRIFT = 1e-9


def can_amplify(neighbours: float, steps: int) -> bool:
    """Whether a rounding error could grow 100,000-fold."""
    return (1 + steps / 2) * math.log10(neighbours) > 5


def nudges(shape: tuple[int, ...]) -> np.ndarray:
    """Three arrays of factors next to 1."""
    bits = np.round(6 * np.cos(np.arange(3 * math.prod(shape)) ** 2))
    return 1 + np.finfo(float).eps * bits.reshape(3, *shape)


def check_drift(value: Any, nudged: Sequence[Any], size: float, degree: int) -> None:
    """Raise `UnstableError` unless the `nudged` values agree with `value`, in units of `size`."""
    drift = math.inf
    if all(np.isfinite(result).all() for result in (value, *nudged)):
        drift = max((np.max(abs(other - value), initial=0) for other in nudged), default=0)
    if drift > _MOST_DRIFT * size:
        raise UnstableError(
            f"at degree {degree} these angles amplify rounding errors to about {drift:.0e}, "
            "so the value cannot be trusted; use a smaller γ, degree or p"
        )
