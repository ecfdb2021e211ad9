"""Divide parameters into layers, and grow a solution into starts with more of them.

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
from tnsim._optimize.prediction import extrapolations, resamplings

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
    params: Mapping[str, ArrayLike],
    layout: Layout,
    growth: Growth,
    *,
    earlier: Mapping[str, ArrayLike] | None = None,
    is_smooth: bool = False,
) -> list[np.ndarray]:
    """Return the flat points that continue the shallower `params` at the depth of `layout`.

    The first stretches the old layers over the new depth, in straight pieces. A search that
    `is_smooth` could not remove their kinks, and gets splines instead. With `earlier` angles, of a
    still smaller depth, there are also points that follow the trend of the two. Under the rule
    "pad", the last point keeps the old layers as they are and adds layers of zeros.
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
    choices = {}
    for name, vector in growing.items():
        old_layers = vector.old_values.reshape(-1, vector.width(depth))
        grown = resamplings(old_layers, depth) if is_smooth else [_interpolated(old_layers, depth)]
        if earlier is not None:
            grown += extrapolations(_earlier_layers(earlier, name, old_layers), old_layers, depth)
        if growth.rule == "pad":
            grown.append(np.pad(old_layers, ((0, depth - len(old_layers)), (0, 0))))
        choices[name] = [layers.ravel() for layers in grown]
    return [
        layout.flatten({**params, **dict(zip(choices, vectors, strict=True))})
        for vectors in zip(*choices.values(), strict=True)
    ]


def layered_vectors(layout: Layout, growth: Growth) -> list[np.ndarray]:
    """Return the positions of each vector that has layers, with a row for each layer.

    A vector whose roles do not repeat, such as that of an initial state, has none. But transpiling
    can hide all roles, so if they repeat in no vector, a depth that `growth` gives is believed.
    """
    vectors = [positions for positions in layout.groups.values() if positions.ndim]
    if growth.depth is not None and growth.depth <= 1:
        return []
    divisions = [_divisions(positions, growth.depth) for positions in vectors]
    layered = []
    if growth.roles is not None:
        for ways in divisions:
            shares = ((layers, _repeating_share(layers, growth.roles)) for layers in ways)
            layered += [layers for layers, share in shares if share >= _LEAST_REPEATING_SHARE][:1]
    if not layered and growth.depth is not None:
        layered = [ways[0] for ways in divisions if ways]
    has_one_layer = bool(vectors) and all(positions.size <= 1 for positions in vectors)
    if not layered and not has_one_layer:
        raise InputError(
            "smooth needs parameter vectors with layers, and none are known in "
            f"{layout.describe()}; state a circuit's depth with "
            "circuit.metadata['tnsim'] = {'depth': p}, or an objective's in its landscape's growth"
        )
    return layered


def _divisions(positions: np.ndarray, depth: int | None) -> list[np.ndarray]:
    """Return `positions` cut into `depth` layers, or else into each number from the most to two."""
    counts = range(positions.size, 1, -1) if depth is None else [depth]
    return [
        positions.reshape(count, -1)
        for count in counts
        if positions.size and positions.size % count == 0
    ]


def _earlier_layers(earlier: Mapping[str, ArrayLike], name: str, later: np.ndarray) -> np.ndarray:
    """Return the vector `name` of `earlier` as rows like those of `later`, which must have more."""
    values = np.ravel(earlier.get(name, []))
    width = later.shape[1]
    if values.size % width or not 0 < values.size < later.size:
        raise InputError(
            "the initial solutions must be of one ansatz at different depths; "
            f"the two deepest have {values.size} and {later.size} values of {name!r}"
        )
    return values.reshape(-1, width)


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
    shares = [_repeating_share(vector.positions.reshape(depth, -1), roles) for vector in vectors]
    return bool(np.mean(shares) >= _LEAST_REPEATING_SHARE)


def _repeating_share(layers: np.ndarray, roles: np.ndarray) -> float:
    """Return the share of the positions in `layers` that have the role of the one a row above."""
    by_layer = np.append(roles, 0)[layers]  # An unused element has position -1, and reads this 0.
    return float(np.mean(by_layer[1:] == by_layer[:-1]))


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
