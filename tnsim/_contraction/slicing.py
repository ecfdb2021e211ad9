"""Fix some indices, and sum over their values outside the tree.

A *slice* is the network with one value for each sliced index, so k such indices give 2ᵏ slices
(Gray and Kourtis, arXiv:2002.01935). Slices bound the memory, keep tensors in the cache, fill the
lanes when a network has few rows, and let threads share one row. One estimate of the running time
weighs all four against the work that slicing repeats.

This runs for every network, so it works on the compiled `Outline` and not on a cotengra tree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tnsim._contraction.annealing import anneal
from tnsim._contraction.network import Network
from tnsim._contraction.path_cache import remembered
from tnsim._contraction.routines import MOST_PACKS, Routine, lower
from tnsim._contraction.search import COST_PER_MOVE, MOST_MOVES, Search
from tnsim._contraction.stretches import best_stretch
from tnsim._contraction.trees import Outline, outline_of
from tnsim._runtime.simd import LANES, MOST_PACK_BYTES, PACK_BYTES

_NODE_COST = 20
"""The overhead of running one node, in the units of `Outline.cost`."""

_CACHE_BYTES = 2e6
_FAR_BYTES = 2e9
_FAR_SLOWDOWN = 12.0
"""Steps slow down by up to this factor as the archive grows between those two sizes."""

_COST_PER_FRESH_BYTE = 0.1
"""Each call gets its workspaces anew, and the system has to clear their pages."""

_MOST_WORKSPACE_PER_ARCHIVE = 3
"""The stacks, the archive and the scratch space are each smaller than all nodes together."""

_LEAST_STRETCHED_COST = 1e6
"""Cheaper passes, all taken together, would not repay the search for a stretch."""

_MOST_STRETCH_COST = 2e8
"""A longer stretch would keep Ctrl-C waiting."""

_STRETCHES_PER_THREAD = 4
"""A network that the threads must share leaves each of them at least this many stretches."""

_NARROWEST = 3
"""At this width, memory goes to the number of tensors and not to their size."""

_REPAIRS_PER_SEARCH = 16
"""A *repair* anneals a tree after one more index is sliced. So many take the effort of a search."""


@dataclass(frozen=True)
class Sliced:
    """How one row of a network is contracted."""

    routine: Routine | None
    """The routine of a slice, or None if no slicing fits the limits."""
    slices: int
    """The number of slices."""
    width: int
    """The most indices on one node of a slice."""
    work: float
    """The complex multiplications in all slices."""
    cost: float
    """The mean cost of one slice, overhead included."""
    memory: float
    """The bytes that one thread needs for a gradient, on a processor with the most lanes."""


class _SlicedTree(NamedTuple):
    """Some sliced indices, and a tree for the network without them."""

    indices: tuple[int, ...]
    path: np.ndarray
    outline: Outline
    archive_packs: float
    """The size of all nodes together, most of which the archive of a routine holds."""
    quick_bits: int = 0
    frequency: np.ndarray | float = 1.0
    """These two are as in `Stretch`."""

    @property
    def archive_bytes(self) -> float:
        """The size of the archive on this processor."""
        return PACK_BYTES * self.archive_packs

    def lowered(self, network: Network, memory: float) -> Routine:
        """Return the routine of one slice, which keeps within `memory` if it can."""
        return lower(network, self.path, self.outline, self.indices, self.quick_bits, memory)

    def stretched(self, network: Network, rows: int, least_stretches: int) -> "_SlicedTree":
        """Return this tree with the best stretch that fits `least_stretches` times into `rows`."""
        passes = rows * 2 ** len(self.indices) / LANES
        if passes * self.outline.cost < _LEAST_STRETCHED_COST:
            return self
        longest = min(passes / least_stretches, _MOST_STRETCH_COST / self.outline.cost)
        costs = self.outline.step_costs + 2 * _NODE_COST
        stretch = best_stretch(network, self.path, costs, self.indices, longest)
        return self._replace(**stretch._asdict())


class _Candidate(NamedTuple):
    """A way of slicing that is expected to fit the memory."""

    time: float
    tree: _SlicedTree
    estimate: Sliced


def slice_to_fit(
    search: Search, rows: int, *, memory: float, max_work: float, threads: int, dominant: bool
) -> Sliced:
    """Choose the quickest slicing that fits the memory, and lower its tree.

    Args:
        search: The network and its best tree.
        rows: For how many sets of gates the network is contracted.
        memory: The bytes of workspace for all threads together.
        max_work: The multiplications in all rows, beyond which no more indices are sliced.
        threads: How many threads could run.
        dominant: Whether this network has so much of all work that the threads must share it.

    Returns:
        The chosen slicing or, if none fits, the last one tried, without a routine.
    """
    memory = min(memory, MOST_PACK_BYTES * MOST_PACKS)
    candidates: list[_Candidate] = []
    least_time = math.inf
    least_stretches = _STRETCHES_PER_THREAD * threads if dominant else 1
    for thinner in _ever_thinner(search, rows, memory):
        tree = thinner.stretched(search.network, rows, least_stretches)
        estimate = _estimate(search.network, tree, memory, threads)
        items = rows * estimate.slices
        passes = math.ceil(items / LANES)
        too_much_work = estimate.work * rows > max_work
        # The first slicing that fits is kept even with too much work, for the refusal to quote.
        if estimate.memory <= memory and not (too_much_work and candidates):
            busy_threads = min(threads, memory // estimate.memory, passes if dominant else threads)
            time = passes * estimate.cost * _slowdown(tree.archive_bytes) / busy_threads
            time += _COST_PER_FRESH_BYTE * tree.archive_bytes
            candidates.append(_Candidate(time, tree, estimate))
            least_time = min(least_time, time)
            fits_cache = tree.archive_bytes <= _CACHE_BYTES
            if fits_cache and busy_threads == threads and items > LANES / 2:
                break  # More slices have nothing left to gain.
        ideal_time = passes * estimate.cost / threads
        if too_much_work or ideal_time > least_time:
            break

    for candidate in sorted(candidates, key=lambda candidate: candidate.time):
        routine = candidate.estimate.routine or candidate.tree.lowered(search.network, memory)
        if routine.memory <= memory:
            return replace(candidate.estimate, routine=routine, memory=routine.memory)
    return replace(estimate, routine=None)


def _ever_thinner(search: Search, rows: int, memory: float) -> Iterator[_SlicedTree]:
    """Yield the unsliced tree, and then slice the costliest index again and again."""
    network = search.network
    path = search.path
    indices: tuple[int, ...] = ()
    outline = outline_of(network, path)
    while True:
        tree = _SlicedTree(indices, path, outline, float(np.exp2(np.diff(outline.start)).sum()))
        yield tree
        fills_lanes = 2 ** len(indices) >= LANES
        if outline.width <= (_NARROWEST if fills_lanes else 0):
            return

        indices += (int(outline.index_cost.argmax()),)
        outline = outline_of(network, path, indices)
        if tree.archive_bytes > min(memory, _CACHE_BYTES) and not search.is_fixed:
            # A large tree is worth adapting to the loss of the index.
            search_moves = min(MOST_MOVES, rows * search.cost / COST_PER_MOVE)
            moves = int(search_moves / _REPAIRS_PER_SEARCH)
            repair = partial(anneal, path, outline, moves, len(indices))
            path = remembered(network, path, moves, indices, repair)
            outline = outline_of(network, path, indices)


def _estimate(network: Network, tree: _SlicedTree, memory: float, threads: int) -> Sliced:
    """Count what `tree` needs. It is lowered only if a bound cannot tell how many threads fit."""
    routine = None
    least_needed = MOST_PACK_BYTES * 2**tree.outline.width
    needed = _MOST_WORKSPACE_PER_ARCHIVE * MOST_PACK_BYTES * tree.archive_packs
    if least_needed <= memory < needed * threads:
        routine = tree.lowered(network, memory)
        needed = routine.memory
    slices = 2 ** len(tree.indices)
    node_count = 2 * len(tree.path) + 1
    work = tree.outline.work
    cost = tree.outline.cost + _NODE_COST * node_count
    if tree.quick_bits:
        skipped = 1 - tree.frequency
        work -= (skipped * tree.outline.step_work).sum()
        cost -= (skipped * (tree.outline.step_costs + 2 * _NODE_COST)).sum()
    return Sliced(
        routine=routine,
        slices=slices,
        width=tree.outline.width,
        work=work * slices,
        cost=cost,
        memory=needed,
    )


def _slowdown(archive_bytes: float) -> float:
    """Estimate how much slower steps are than in the cache, as a power of the archive's size."""
    distance = math.log(archive_bytes / _CACHE_BYTES) / math.log(_FAR_BYTES / _CACHE_BYTES)
    return _FAR_SLOWDOWN ** min(max(distance, 0), 1)
