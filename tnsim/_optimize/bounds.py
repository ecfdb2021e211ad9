"""The bounds of an optimisation, as flat arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import Bounds

from tnsim._core.errors import InputError
from tnsim._core.parameters import Layout

_Pair: TypeAlias = Sequence[float | None]
_Pairs: TypeAlias = _Pair | Sequence[_Pair] | np.ndarray

BoundsLike: TypeAlias = Mapping[Any, _Pairs] | _Pairs | Bounds
"""One ``(low, high)`` for all parameters or one for each, flat or by name. None is no bound."""

_UNBOUNDED = (-np.inf, np.inf)


def flat_bounds(layout: Layout, bounds: BoundsLike | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value of each parameter."""
    box = np.tile(_UNBOUNDED, (layout.size + 1, 1))  # The last row is for unused elements.
    if isinstance(bounds, Mapping):
        for key, pairs in bounds.items():
            positions = layout.positions(key, pairs).ravel()
            box[positions] = _checked_pairs(pairs, len(positions))
    elif isinstance(bounds, Bounds):
        box[:-1] = _checked_pairs(np.column_stack([bounds.lb, bounds.ub]), layout.size)
    elif bounds is not None:
        box[:-1] = _checked_pairs(bounds, layout.size)
    return box[:-1, 0], box[:-1, 1]


def _checked_pairs(pairs: _Pairs, count: int) -> np.ndarray:
    """Return one pair or `count` of them, with infinities in place of None."""
    try:
        given = np.array(pairs, dtype=object)
        if given.shape not in ((2,), (1, 2), (count, 2)):
            raise ValueError
        is_open = np.equal(given, np.array(None))
        box = np.where(is_open, _UNBOUNDED, given).astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be one (low, high) pair or {count} of them; got {pairs!r}"
        ) from None
    if not (box[..., 0] <= box[..., 1]).all():
        raise InputError(f"each pair of bounds must have low <= high; got {pairs!r}")
    return box
