"""Judge from a sample of its shapes whether the search could bring a job within its limit.

The search that comes before a refusal is long if there are many shapes. Here a random sample of
them gets its share of that effort, and its work is scaled up to all of them. The verdict leans
towards the job in two ways. The costliest few of the sample count for nothing, since one of them
may be a rarity. And the estimate must pass the limit by a *margin*, which is wider for a smaller
sample. A job that is not turned down here goes on to the full search, which starts afresh.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tnsim._contraction.search import Search
from tnsim._routes.cones.records import Cone
from tnsim._routes.cones.shapes import Catalogue, Shape
from tnsim._runtime.machine import cores, share_out


class _Trial(NamedTuple):
    """One size of sample, and how far its verdict leans towards the job."""

    size: int
    ignored: int
    """How many of the costliest shapes are left out."""
    margin: float


_TRIALS = (_Trial(size=64, ignored=3, margin=3.0), _Trial(size=128, ignored=4, margin=2.0))

SMALLEST_SAMPLE = _TRIALS[0].size

_LEAST_SHAPES_PER_SAMPLED = 4
"""A larger share of the shapes would take nearly as long as the full search."""

_MOST_GATES = 2e6
"""Cones are listed up to this many gates. If those alone are too costly, so is the job."""

_ROUNDS_AT_ONCE = 8
_LEAST_PROMISE = 0.25
"""A search's *promise* is its shape's work over the effort of its next round. Several rounds run at
once, if each has this share of the best promise."""


class Overrun(NamedTuple):
    """The evidence that a job is well over its limit."""

    sample: dict[Shape, Search]
    """The shapes of the sample that were counted."""
    work: float
    """The estimate for all cones that were listed."""


def foresee_overrun(
    cones: Iterable[Cone], limit: float, effort_allowed: Callable[[float, int], float]
) -> Overrun | None:
    """Return the evidence if the work of `cones` would stay well above `limit`.

    Args:
        cones: The cones of the job, in order.
        limit: The most work that the job may take.
        effort_allowed: The effort of the full search, given the work and the number of shapes.
    """
    shapes = _first_shapes(cones)
    shuffled = [shapes[number] for number in np.random.default_rng(0).permutation(len(shapes))]
    sample: dict[Shape, Search] = {}
    for size, ignored, margin in _TRIALS:
        scale = len(shapes) / size
        if scale < _LEAST_SHAPES_PER_SAMPLED:
            break
        sample |= {shape: Search(shape.network) for shape in shuffled[len(sample) : size]}
        while True:
            work = {shape: len(shape.rows) * search.work for shape, search in sample.items()}
            cheapest_first = sorted(work, key=work.__getitem__)
            counted = {shape: sample[shape] for shape in cheapest_first[:-ignored]}
            estimate = scale * sum(work[shape] for shape in counted)
            if estimate <= margin * limit:
                break
            spent = sum(search.spent for search in sample.values())
            effort_left = effort_allowed(estimate, len(shapes)) / scale - spent
            promise = {
                search: work[shape] / search.next_effort for shape, search in counted.items()
            }
            chosen = _most_promising(promise, effort_left)
            if not chosen:
                return Overrun(counted, estimate)
            share_out(_run_rounds, chosen, cores())
    return None


def _first_shapes(cones: Iterable[Cone]) -> list[Shape]:
    catalogue = Catalogue()
    gate_count = 0
    for cone in cones:
        catalogue.add(cone)
        gate_count += cone.gate_count
        if gate_count > _MOST_GATES:
            break
    return catalogue.shapes


def _most_promising(promise: dict[Search, float], effort_left: float) -> list[Search]:
    """Choose the searches for the next rounds, with the longest first so that threads end level."""
    ranked = sorted(promise, key=promise.__getitem__, reverse=True)
    chosen = []
    for search in ranked[:_ROUNDS_AT_ONCE]:
        effort_left -= search.next_effort
        if effort_left < 0 or promise[search] < _LEAST_PROMISE * promise[ranked[0]]:
            break
        chosen.append(search)
    return sorted(chosen, key=lambda search: search.next_effort, reverse=True)


def _run_rounds(searches: Iterator[Search]) -> None:
    for search in searches:
        search.run_round()
