"""Grow a solution into starts for the same ansatz with more layers.

A *vector* is the parameters under one name. Vectors are layer-major: they list the angles of the
first layer, then those of the second, and so on. The *width* of a vector is its number of angles in
one layer, and the *depth* is the number of layers. A *role* is a label that parameters share if
they do the same job in different layers.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core.errors import InputError
from tnsim._core.landscape import Growth
from tnsim._core.parameters import Layout

_LEAST_REPEATING_SHARE = 0.5


class _Vector(NamedTuple):
    """A vector that must grow."""

    old_values: np.ndarray
    positions: np.ndarray
    """Where each element of the grown vector sits in the flat array."""

    def width(self, depth: int) -> int:
        return self.positions.size // depth

    def divides_into(self, depth: int) -> bool:
        """Say whether the grown vector is `depth` whole layers, and the old one fewer of them."""
        if self.positions.size % depth or not 0 < self.old_values.size < self.positions.size:
            return False
        return self.old_values.size % self.width(depth) == 0


def grown_starts(
    params: Mapping[str, ArrayLike], layout: Layout, growth: Growth
) -> list[np.ndarray]:
    """Return the flat points that continue the shallower `params` at the depth of `layout`.

    The first stretches the old layers over the new depth. Under the rule "pad", a second keeps them
    as they are and adds layers of zeros.
    """
    growing = {
        name: _Vector(np.ravel(values), layout.groups[name])
        for name, values in params.items()
        if name in layout.groups and np.size(values) != layout.groups[name].size
    }
    if not growing:
        return [layout.flatten(params)]
    depth = _depth(list(growing.values()), growth)
    if depth is None:
        raise InputError(
            "the initial solution does not have fewer layers of this objective's parameters, "
            f"which are {layout.describe()}"
        )
    stretched = dict(params)
    padded = dict(params)
    for name, vector in growing.items():
        old_layers = vector.old_values.reshape(-1, vector.width(depth))
        stretched[name] = _interpolated(old_layers, depth).ravel()
        padded[name] = np.append(old_layers, np.zeros(vector.positions.size - old_layers.size))
    starts = [stretched, padded] if growth.rule == "pad" else [stretched]
    return [layout.flatten(start) for start in starts]


def _depth(vectors: list[_Vector], growth: Growth) -> int | None:
    """Return the number of layers in the grown vectors, or None if no number fits them all.

    Unless `growth` gives it, it is the greatest depth that fits and at which the roles, if there
    are any, repeat from layer to layer. If they repeat at none, it is the least depth that fits.
    """
    most = math.gcd(*(vector.positions.size for vector in vectors))
    depths: Iterable[int] = range(most, 0, -1)
    if growth.depth and most % growth.depth == 0:
        depths = [growth.depth]
    fitting = [depth for depth in depths if all(vector.divides_into(depth) for vector in vectors)]
    for depth in fitting:
        if growth.roles is None or _roles_repeat(vectors, depth, growth.roles):
            return depth
    return min(fitting, default=None)


def _roles_repeat(vectors: list[_Vector], depth: int, roles: np.ndarray) -> bool:
    """Say whether, in the average vector, at least half the roles repeat the layer before."""
    padded_roles = np.append(roles, 0)  # An unused element has position -1, and reads this 0.
    shares = []
    for vector in vectors:
        by_layer = padded_roles[vector.positions].reshape(depth, -1)
        shares.append(np.mean(by_layer[1:] == by_layer[:-1]))
    return bool(np.mean(shares) >= _LEAST_REPEATING_SHARE)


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
