"""Starting points and bounds of an optimisation, as flat arrays."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from tnsim._core.errors import InputError
from tnsim._core.parameters import Layout


def deepened(params: Mapping[str, Any], layout: Layout, layers: int) -> dict[str, Any]:
    """Stretch layer-major vectors to the depth of `layout`, keeping the shape of each schedule.

    For one more layer this is INTERP of Zhou, Wang, Choi, Pichler and Lukin (2020).
    """
    stretched = dict(params)
    lengths = {
        name: (np.size(values), layout.groups[name].size)
        for name, values in params.items()
        if name in layout.groups and np.size(values) != layout.groups[name].size
    }

    def fits(depth: int) -> bool:
        return all(
            0 < old < new and new % depth == old * depth % new == 0 for old, new in lengths.values()
        )

    # A circuit whose layers commute or merge hides its depth, and then the lengths must tell.
    depth = layers if fits(layers) else max(1, math.gcd(*(new for _, new in lengths.values())))
    if len(params) == len(lengths) == 1:  # A lone vector's layers may span several indices.
        ratio = Fraction(*next(iter(lengths.values())))
        if ratio.denominator == ratio.numerator + 1 and layers <= 2 * ratio.denominator:
            depth = ratio.denominator
    if not fits(depth):
        raise InputError(
            "the initial solution does not have fewer layers of this objective's parameters, "
            f"which are {layout.describe()}"
        )
    for name, (_, length) in lengths.items():
        old = np.reshape(params[name], (-1, length // depth))
        position = np.linspace(0, len(old) - 1, depth)
        below = np.floor(position).astype(int)
        above, part = np.minimum(below + 1, len(old) - 1), (position - below)[:, None]
        stretched[name] = ((1 - part) * old[below] + part * old[above]).ravel()
    return stretched


def flat_bounds(layout: Layout, bounds: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value of each parameter."""
    box = np.tile([-np.inf, np.inf], (layout.size + 1, 1))  # The last row is for unused elements.
    if isinstance(bounds, Mapping):
        for key, pairs in bounds.items():
            positions = layout.positions(key, pairs).ravel()
            box[positions] = _pairs(pairs, len(positions))
    elif isinstance(bounds, Bounds):
        box[:-1] = _pairs(np.column_stack([bounds.lb, bounds.ub]), layout.size)
    elif bounds is not None:
        box[:-1] = _pairs(bounds, layout.size)
    return box[:-1, 0], box[:-1, 1]


def _pairs(pairs: Any, count: int) -> np.ndarray:
    try:
        given = np.array(pairs, dtype=object)
        if given.shape not in ((2,), (1, 2), (count, 2)):
            raise ValueError
        box = np.where(np.equal(given, np.array(None)), [-np.inf, np.inf], given).astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be one (low, high) pair or {count} of them; got {pairs!r}"
        ) from None
    if not (box[..., 0] <= box[..., 1]).all():
        raise InputError(f"each pair of bounds must have low <= high; got {pairs!r}")
    return box
