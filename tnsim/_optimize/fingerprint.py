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

from tnsim._core.landscape import Landscape
from tnsim._core.objective import Objective, layout_of, value_if_defined

Fingerprint = dict[str, Any]

_GOLDEN = (1 + math.sqrt(5)) / 2
_TOLERANCE = 1e-10


def fingerprint_of(objective: Objective, landscape: Landscape) -> Fingerprint:
    """Return the fingerprint of `objective`, at a point that suits its `landscape`."""
    scale = np.append(landscape.scale, 1)  # The last entry serves unused elements.
    vectors = {}
    for name, positions in sorted(layout_of(objective).groups.items()):
        typical = np.median(scale[positions]) if positions.size else 1
        vectors[name] = {"length": positions.size, "unit": float(f"{typical / 2:.1g}")}
    return {"parameters": vectors, "value": _probe(objective, vectors)}


def has_lengths(objective: Objective, fingerprint: Fingerprint) -> bool:
    """Say whether the parameters of `objective` have the names and lengths in `fingerprint`."""
    stored = {name: vector["length"] for name, vector in fingerprint["parameters"].items()}
    return dict(objective.parameter_sizes) == stored


def has_fingerprint(objective: Objective, fingerprint: Fingerprint) -> bool:
    """Say whether `objective` is the problem that `fingerprint` was taken from."""
    if not has_lengths(objective, fingerprint):
        return False
    value = _probe(objective, fingerprint["parameters"])
    stored = fingerprint["value"]
    if value is None or stored is None:
        return value is stored
    return agrees(objective, value, stored)


def agrees(objective: Objective, value: float, stored: float, error: float = 0) -> bool:
    """Say whether two values of `objective` differ by no more than `error` and rounding."""
    excess = abs(value - stored) - error
    if excess <= _TOLERANCE * abs(stored):
        return True
    return excess <= _TOLERANCE * objective.landscape().magnitude  # Terms may have cancelled.


def _probe(objective: Objective, vectors: dict[str, Any]) -> float | None:
    """Return the value at the irregular point, or None if the objective has none there."""
    params = {}
    count = 0
    for name, vector in sorted(vectors.items()):
        steps = count + 1 + np.arange(vector["length"])
        params[name] = vector["unit"] * (1 + steps * _GOLDEN % 1)
        count += len(steps)
    return value_if_defined(objective, layout_of(objective).flatten(params))
