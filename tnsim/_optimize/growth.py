"""Grow a solution into starts for the same ansatz with more layers.

Vectors are layer-major: they list the angles of the first layer, then those of the second, and so
on. The width of a vector is its number of angles in one layer.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core.errors import InputError
from tnsim._core.landscape import Growth
from tnsim._core.parameters import Layout


def grown_starts(
    params: Mapping[str, ArrayLike], layout: Layout, growth: Growth
) -> list[np.ndarray]:
    """Return the flat points that continue the shallower `params` at the depth of `layout`."""
    stretched = dict(params)
    padded = dict(params)
    has_grown = False
    for name, values in params.items():
        positions = layout.groups.get(name)
        old_length = np.size(values)
        if positions is None or positions.size == old_length:
            continue
        width = _width(old_length, positions, growth)
        if width is None:
            raise InputError(
                "the initial solution does not have fewer layers of this objective's parameters, "
                f"which are {layout.describe()}"
            )
        old_layers = np.reshape(values, (-1, width))
        stretched[name] = _interpolated(old_layers, positions.size // width).ravel()
        padded[name] = np.append(old_layers, np.zeros(positions.size - old_length))
        has_grown = True
    starts = [stretched, padded] if has_grown and growth.idle_at_zero else [stretched]
    return [layout.flatten(start) for start in starts]


def _width(old_length: int, positions: np.ndarray, growth: Growth) -> int | None:
    """Return the width of a vector that grows to fill `positions`, or None if it cannot grow so."""
    length = positions.size
    if not 0 < old_length < length:
        return None
    if growth.layers and length % growth.layers == 0:
        width = length // growth.layers
        return None if old_length % width else width
    if growth.roles is None:
        return 1
    roles = np.append(growth.roles, 0)[positions]  # The last entry serves unused elements.
    return _period(roles, math.gcd(old_length, length))


def _period(roles: np.ndarray, longest: int) -> int:
    """Return the divisor of `longest` under which the roles repeat best.

    That is the shift under which the largest share of the elements has the same role as the element
    one shift earlier, and of several such shifts the shortest. If no role repeats, it is `longest`.
    """
    best_shift = longest
    best_share = 0.0
    for shift in range(1, longest + 1):
        if longest % shift == 0:
            share = float(np.mean(roles[shift:] == roles[:-shift]))
            if share > best_share:
                best_shift, best_share = shift, share
    return best_shift


def _interpolated(old_layers: np.ndarray, depth: int) -> np.ndarray:
    """Stretch each column to `depth` rows, keeping its ends and its shape.

    For one more layer this is INTERP of Zhou, Wang, Choi, Pichler and Lukin (arXiv:1812.01041).
    """
    last = len(old_layers) - 1
    position = np.linspace(0, last, depth)
    below = np.floor(position).astype(int)
    above = np.minimum(below + 1, last)
    part = (position - below)[:, None]
    return (1 - part) * old_layers[below] + part * old_layers[above]
