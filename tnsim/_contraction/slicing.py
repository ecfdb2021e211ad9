"""Fix some indices and sum over their values outside the tree.

Slices bound memory, keep tensors in the cache, fill the vector lanes of a shape that has few
cones, and let threads share one cone. One estimate of running time weighs all four against the
work that slicing repeats. This runs for every shape, so it works on the compiled outline and not
on a cotengra tree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tnsim._contraction.annealing import anneal
from tnsim._contraction.path_cache import remembered
from tnsim._contraction.routines import MOST_PACKS, Routine, lower
from tnsim._contraction.search import COST_A_MOVE, MOST_MOVES, Search
from tnsim._contraction.trees import Outline, outline_of
from tnsim._runtime.simd import LANES, PACK_BYTES

NODE_COST = 20
"""The overhead of one node, in the units of `Outline.cost`."""

_CACHE_BYTES = 2e6
_FAR_BYTES = 3e8
_FAR_SLOWDOWN = 6.0
"""Steps slow down by up to this factor as the workspace grows between those two sizes."""

_NARROWEST = 3
"""At this width, memory goes to the number of tensors and not to their size."""


@dataclass(frozen=True)
class Sliced:
    """How one cone of a shape is contracted."""

    routine: Routine | None
    """None if no slicing fits the limits."""
    slices: int
    width: int
    work: float
    """Over all slices."""
    cost: float
    """Of one slice, overhead included."""
    memory: float
    """Bytes for one thread, gradient included."""


def slice_to_fit(
    search: Search, rows: int, *, memory: float, max_work: float, threads: int, dominant: bool
) -> Sliced:
    """Slice and lower the tree of a shape with `rows` distinct cones.

    A `dominant` shape has so much of the job's work that the threads must share it.
    """
    memory = min(memory, PACK_BYTES * MOST_PACKS)
    network, quickest = search.network, math.inf
    options: list[tuple[float, Sliced, tuple[int, ...], np.ndarray, Outline]] = []
    for sliced, path, outline, tape in _ever_thinner(search, rows, memory):
        slices, cost = 2 ** len(sliced), outline.cost + NODE_COST * (2 * len(path) + 1)
        blocks = math.ceil(rows * slices / LANES)
        needed = 3 * tape  # The stacks and the scratch space are each smaller than the tape.
        routine = None
        if tape <= memory < needed * threads:
            routine = lower(network, path, outline, sliced)
            needed = routine.memory
        last = Sliced(routine, slices, outline.width, outline.work * slices, cost, needed)
        too_long = last.work * rows > max_work
        if needed <= memory and not (too_long and options):
            busy = min(threads, memory // needed, blocks if dominant else threads)
            time = blocks * cost * _slowdown(tape) / busy
            options.append((time, last, sliced, path, outline))
            quickest = min(quickest, time)
            if tape <= _CACHE_BYTES and busy == threads and rows * slices > LANES / 2:
                break
        if too_long or blocks * cost / threads > quickest:
            break
    for _, option, sliced, path, outline in sorted(options, key=lambda option: option[0]):
        routine = option.routine or lower(network, path, outline, sliced)
        if routine.memory <= memory:
            return replace(option, routine=routine, memory=routine.memory)
    return replace(last, routine=None)


def _ever_thinner(
    search: Search, rows: int, memory: float
) -> Iterator[tuple[tuple[int, ...], np.ndarray, Outline, float]]:
    """Slice the costliest index again and again. Yields also the bytes of the tape."""
    network, path = search.network, search.path
    sliced: tuple[int, ...] = ()
    outline = outline_of(network, path)
    while True:
        tape = PACK_BYTES * float(np.exp2(np.diff(outline.start)).sum())
        yield sliced, path, outline, tape
        if outline.width <= (_NARROWEST if 2 ** len(sliced) >= LANES else 0):
            return
        sliced += (int(outline.share.argmax()),)
        outline = outline_of(network, path, sliced)
        if tape > min(memory, _CACHE_BYTES) and not search.is_fixed:
            moves = int(min(MOST_MOVES, rows * search.cost / COST_A_MOVE) / 16)
            annealed = partial(anneal, path, outline, moves, len(sliced))
            path = remembered(network, path, moves, sliced, annealed)
            outline = outline_of(network, path, sliced)


def _slowdown(tape: float) -> float:
    distance = math.log(tape / _CACHE_BYTES) / math.log(_FAR_BYTES / _CACHE_BYTES)
    return _FAR_SLOWDOWN ** min(max(distance, 0), 1)
