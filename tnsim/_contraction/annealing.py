"""Improve a contraction tree by simulated annealing over local rotations.

This is the method of Kalachev, Panteleev and Yung, "Multi-tensor contraction for XEB verification
of quantum circuits". cotengra has it too, in Python; a job with thousands of shapes needs it
compiled.
"""

import numpy as np

from tnsim._contraction.trees import COUNT_BITS, WIDEST, Outline, step_cost
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import helper, jit
from tnsim._runtime.simd import popcount

_HOT, _COLD = 2.0, 20.0
"""A move that multiplies the cost of two steps by r > 1 is taken with probability r^-β, and β
rises between these values."""

_BRIEF_MOVES = 1e6
"""Fewer moves are over before Ctrl-C would be missed."""

_MOST_INDICES = 8192
"""Nodes are held as sets of bits, so memory is quadratic in the size of the network."""


def anneal(path: np.ndarray, outline: Outline, moves: int, seed: int) -> np.ndarray:
    """Return the cheapest tree met while trying about `moves` rotations."""
    if len(outline.share) > _MOST_INDICES or outline.width > WIDEST:
        return path
    arguments = (path, outline.start, outline.legs, len(outline.share), moves, seed)
    return _anneal(*arguments) if moves < _BRIEF_MOVES else interruptible(_anneal, *arguments)


@jit
def _anneal(
    path: np.ndarray, start: np.ndarray, pool: np.ndarray, indices: int, moves: int, seed: int
) -> np.ndarray:
    tensors, words = len(path) + 1, (indices + 63) // 64
    legs, child = np.zeros((2 * tensors - 1, words), np.int64), path.copy()
    for node in range(len(legs)):
        for k in range(start[node], start[node + 1]):
            index = pool[k] >> COUNT_BITS
            legs[node, index >> 6] |= 1 << (index & 63)
    cost, size = np.empty(len(path)), np.empty(len(path), np.int64)
    for step in range(len(path)):
        involved = 0
        for w in range(words):
            involved += popcount(legs[child[step, 0], w] | legs[child[step, 1], w])
        size[step] = start[tensors + step + 1] - start[tensors + step]
        cost[step] = step_cost(involved, size[step])
    state, sweeps = seed, 1 + moves // len(path)
    best, lowest = path.copy(), np.inf
    for sweep in range(sweeps + 1):
        total = 0.0
        for step in range(len(path)):
            total += cost[step]
        if total < lowest:
            best, lowest = child.copy(), total
        beta = _HOT + (_COLD - _HOT) * sweep / sweeps
        for top in range(len(path) if sweep < sweeps else 0):
            # Turn ((a, b), c) into ((a, c), b).
            state = state * 6364136223846793005 + 1442695040888963407
            side, pick = (state >> 63) & 1, (state >> 62) & 1
            if child[top, side] < tensors:
                side = 1 - side
            inner = child[top, side] - tensors
            if inner < 0:
                continue
            a, b, c = child[inner, pick], child[inner, 1 - pick], child[top, 1 - side]
            below = kept = above = 0
            for w in range(words):
                joined = legs[a, w] | legs[c, w]
                result = joined & (legs[b, w] | legs[tensors + top, w])
                below += popcount(joined)
                kept += popcount(result)
                above += popcount(result | legs[b, w])
            new_inner, new_top = step_cost(below, kept), step_cost(above, size[top])
            ratio = (cost[inner] + cost[top]) / (new_inner + new_top)
            if ratio < 1 and ratio**beta < ((state >> 30) & 0xFFFFFFFF) / 2**32:
                continue
            for w in range(words):
                outside = legs[b, w] | legs[tensors + top, w]
                legs[tensors + inner, w] = (legs[a, w] | legs[c, w]) & outside
            child[inner, 1 - pick], child[top, 1 - side] = c, b
            cost[inner], cost[top], size[inner] = new_inner, new_top, kept
    return _as_path(best)


@helper
def _as_path(child: np.ndarray) -> np.ndarray:
    """Renumber the steps of a tree, whose root is the last, so that children come first."""
    tensors, path = len(child) + 1, child.copy()
    origin, free = np.empty(len(child), np.int64), len(child) - 1
    origin[free] = free
    for step in range(len(child) - 1, -1, -1):
        for side in range(2):
            node = child[origin[step], side]
            if node >= tensors:
                free -= 1
                origin[free], node = node - tensors, tensors + free
            path[step, side] = node
    return path
