"""Fix some indices and sum over their values outside the tree.

Slices bound memory, fill the vector lanes of a shape that has few cones, keep tensors in the
cache, and cut long contractions into pieces that threads can share. This runs for every shape, so
it works on the compiled outline and not on a cotengra tree.
"""

from dataclasses import dataclass

import numpy as np

from tnsim.contraction.annealing import anneal
from tnsim.contraction.lowering import MOST_PACKS, Routine, lower
from tnsim.contraction.search import COST_A_MOVE, MOST_MOVES, Search
from tnsim.contraction.simd import LANES, PACK_BYTES
from tnsim.contraction.trees import outline_of

_CACHE_BYTES = 4e6
_SMALL_OVERHEAD = 1.1
"""While the workspace exceeds the cache, a slice that multiplies the cost by this is taken."""

_THREAD_OVERHEAD = 1.5
"""The same, when one more slice lets more threads work."""

_LEAST_SAVING = 0.98
"""Slicing has come to its end when it leaves this share of the memory."""


@dataclass(frozen=True)
class Sliced:
    """How one cone of a shape is contracted."""

    routine: Routine | None
    """None if the cone does not fit the limits."""
    slices: int
    width: int
    work: float
    """Over all slices."""
    cost: float
    """Of one slice."""
    memory: float
    """Bytes for one thread, gradient included."""


def slice_to_fit(
    search: Search, rows: int, *, memory: float, max_work: float, threads: int, dominant: bool
) -> Sliced:
    """Slice and lower the tree of a shape with `rows` distinct cones.

    A `dominant` shape has so much of the job's work that the threads must share it.
    """
    network, path = search.network, search.path
    memory = min(memory, PACK_BYTES * MOST_PACKS)
    sliced: tuple[int, ...] = ()
    outline, previous = outline_of(network, path), np.inf
    while True:
        slices = 2 ** len(sliced)
        needed = PACK_BYTES * float(np.exp2(np.diff(outline.start)).sum())  # The tape alone.
        index = int(outline.share.argmax())
        overhead = 2 - outline.share[index] / outline.cost
        blocks = rows * slices / LANES
        idle = needed * threads > memory or (dominant and blocks < threads)
        pays = outline.share[index] > 0 and (
            blocks <= 0.5
            or (needed > _CACHE_BYTES and overhead < _SMALL_OVERHEAD)
            or (needed > _CACHE_BYTES and idle and overhead < _THREAD_OVERHEAD)
        )
        routine = None
        if needed <= memory and not pays:
            routine = lower(network, path, outline, sliced)
            needed = routine.memory
        work = outline.work * slices
        fits = routine is not None and needed <= memory
        stuck = not pays and (needed > _LEAST_SAVING * previous or not outline.share[index])
        if fits or (not pays and work * rows > max_work) or (stuck and outline.width <= 4):
            return Sliced(
                routine if fits else None, slices, outline.width, work, outline.cost, needed
            )
        previous = needed
        sliced += (index,)
        outline = outline_of(network, path, sliced)
        if needed > min(memory, _CACHE_BYTES) and not search.is_fixed:
            moves = min(MOST_MOVES, 2 * slices * rows * outline.cost / COST_A_MOVE) / 20
            path = anneal(path, outline, int(moves), len(sliced))
            outline = outline_of(network, path, sliced)
