"""Recognise a problem by what it computes.

A fingerprint is the names and lengths of the parameters, and the value at one irregular point.
Unlike a hash of the circuit or the plan, that is the same on every machine and in every release.
The point is fixed by the stored format: element k of a vector is ``unit * (1 + frac((k + 1) φ))``,
where k counts on through the vectors in sorted order, φ is the golden ratio and each vector has
its own unit.
"""

import math
from typing import Any

import numpy as np

from tnsim._core.errors import InputError
from tnsim._core.objective import Landscape, Objective

Fingerprint = dict[str, Any]

_GOLDEN = (1 + math.sqrt(5)) / 2
_TOLERANCE = 1e-10


def fingerprint_of(objective: Objective, landscape: Landscape) -> Fingerprint:
    vectors, scale = {}, np.append(landscape.scale, 1)
    for name, positions in sorted(objective._layout.groups.items()):
        typical = np.median(scale[positions]) if positions.size else 1
        vectors[name] = {"length": positions.size, "unit": float(f"{typical / 2:.1g}")}
    return {"parameters": vectors, "value": _probe(objective, vectors)}


def has_lengths(objective: Objective, fingerprint: Fingerprint) -> bool:
    """Whether the parameters of `objective` have the names and lengths in `fingerprint`."""
    lengths = {name: positions.size for name, positions in objective._layout.groups.items()}
    return lengths == {name: vector["length"] for name, vector in fingerprint["parameters"].items()}


def has_fingerprint(objective: Objective, fingerprint: Fingerprint) -> bool:
    """Whether `objective` is the problem that `fingerprint` was taken from."""
    if not has_lengths(objective, fingerprint):
        return False
    value, stored = _probe(objective, fingerprint["parameters"]), fingerprint["value"]
    if value is None or stored is None:
        return value is stored
    return agrees(objective, value, stored)


def agrees(objective: Objective, value: float, stored: float, error: float = 0) -> bool:
    """Whether two values of `objective` differ by no more than `error` and rounding."""
    size = max(abs(stored), objective._landscape().magnitude)
    return abs(value - stored) <= error + _TOLERANCE * size


def _probe(objective: Objective, vectors: dict[str, Any]) -> float | None:
    params, count = {}, 0
    for name, vector in sorted(vectors.items()):
        steps = count + 1 + np.arange(vector["length"])
        params[name], count = vector["unit"] * (1 + steps * _GOLDEN % 1), count + len(steps)
    try:
        return objective._value(objective._layout.flatten(params))
    except InputError:  # An angle such as log(x - 1) may have no value there.
        return None
