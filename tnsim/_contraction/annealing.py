r"""Improve a contraction tree by simulated annealing.

A *move* tries to exchange a node with its parent's sibling::

          upper                upper
          /   \                /   \
       lower   c     →      lower   b
       /   \                /   \
      a     b              a     c

Only the legs of the lower node change, and only the costs of these two steps. A *sweep* tries one
move with each step in turn as the upper one.

This is the method of Kalachev, Panteleev and Yung, "Multi-tensor contraction for XEB verification
of quantum circuits", arXiv:2108.05665. cotengra has it too, in Python; planning thousands of
networks needs it compiled.
"""

import numpy as np

from tnsim._contraction.bit_sets import add_member, empty_sets
from tnsim._contraction.trees import WIDEST, Outline, index_of, step_cost
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import popcount

_FIRST_BETA = 2.0
_LAST_BETA = 20.0
"""A move that multiplies the cost of its two steps by r > 1 is taken with probability r^-β. The
inverse temperature β rises evenly between these values."""

_BRIEF_MOVES = 1e6
"""Fewer moves than this are over before Ctrl-C would be missed."""

_MOST_INDICES = 8192
"""The legs of a node are held as a set of bits, so memory is quadratic in the network's size."""

_RANDOM_MULTIPLIER = 6364136223846793005
_RANDOM_INCREMENT = 1442695040888963407
"""The linear congruential generator of Knuth's MMIX, modulo 2⁶⁴."""


def anneal(path: np.ndarray, outline: Outline, moves: int, seed: int) -> np.ndarray:
    """Return the path of the cheapest tree that is met in about `moves` moves from `path`.

    The indices that are sliced in `outline`, the outline of `path`, are left out of the cost.
    """
    index_count = len(outline.index_cost)
    if index_count > _MOST_INDICES or outline.width > WIDEST:
        return path
    arguments = (path, outline.start, outline.legs, index_count, moves, seed)
    if moves < _BRIEF_MOVES:
        return _anneal(*arguments)
    return interruptible(_anneal, *arguments)


@jit
def _anneal(
    path: np.ndarray, start: np.ndarray, legs: np.ndarray, index_count: int, moves: int, seed: int
) -> np.ndarray:
    """Sweep at a falling temperature, and keep the cheapest tree seen between two sweeps."""
    leaf_count = len(path) + 1
    indices = empty_sets(2 * leaf_count - 1, index_count)
    for node in range(len(indices)):
        for leg in range(start[node], start[node + 1]):
            add_member(indices, node, index_of(legs[leg]))

    cost = np.empty(len(path))
    kept = np.empty(len(path), np.int64)
    for step in range(len(path)):
        involved = 0
        for word in range(indices.shape[1]):
            involved += popcount(indices[path[step, 0], word] | indices[path[step, 1], word])
        kept[step] = start[leaf_count + step + 1] - start[leaf_count + step]
        cost[step] = step_cost(involved, kept[step])

    operands = path.copy()
    best = path.copy()
    lowest_cost = np.inf
    random_state = seed
    sweep_count = 1 + moves // len(path)
    for sweep in range(sweep_count + 1):
        total_cost = 0.0
        for step in range(len(path)):
            total_cost += cost[step]
        if total_cost < lowest_cost:
            best = operands.copy()
            lowest_cost = total_cost
        if sweep < sweep_count:
            beta = _FIRST_BETA + (_LAST_BETA - _FIRST_BETA) * sweep / sweep_count
            random_state = _sweep(operands, indices, cost, kept, beta, random_state)
    return _as_path(best)


@inlined
def _sweep(
    operands: np.ndarray,
    indices: np.ndarray,
    cost: np.ndarray,
    kept: np.ndarray,
    beta: float,
    random_state: int,
) -> int:
    """Try one move at each step, update the four arrays, and return the new `random_state`.

    Args:
        operands: The two nodes of each step. Unlike in a path, they may come from later steps.
        indices: The set of indices on each node (see `bit_sets`).
        cost: The cost of each step.
        kept: The number of indices on the result of each step.
        beta: The inverse temperature.
        random_state: The state of the generator of random numbers.
    """
    leaf_count = len(operands) + 1
    for upper in range(len(operands)):
        # The high bits of the generator are its best: the top two choose the move.
        random_state = random_state * _RANDOM_MULTIPLIER + _RANDOM_INCREMENT
        lower_side = (random_state >> 63) & 1
        a_side = (random_state >> 62) & 1

        if operands[upper, lower_side] < leaf_count:
            lower_side = 1 - lower_side
        lower = operands[upper, lower_side] - leaf_count
        if lower < 0:  # Both operands are leaves.
            continue
        a = operands[lower, a_side]
        b = operands[lower, 1 - a_side]
        c = operands[upper, 1 - lower_side]

        # The new lower node keeps those indices of a and c that b or the upper node has.
        lower_involved = lower_kept = upper_involved = 0
        for word in range(indices.shape[1]):
            inside = indices[a, word] | indices[c, word]
            outside = indices[b, word] | indices[leaf_count + upper, word]
            lower_involved += popcount(inside)
            lower_kept += popcount(inside & outside)
            upper_involved += popcount((inside & outside) | indices[b, word])
        lower_cost = step_cost(lower_involved, lower_kept)
        upper_cost = step_cost(upper_involved, kept[upper])
        gain = (cost[lower] + cost[upper]) / (lower_cost + upper_cost)
        if gain < 1 and gain**beta < _uniform(random_state):
            continue

        for word in range(indices.shape[1]):
            inside = indices[a, word] | indices[c, word]
            outside = indices[b, word] | indices[leaf_count + upper, word]
            indices[leaf_count + lower, word] = inside & outside
        operands[lower, 1 - a_side] = c
        operands[upper, 1 - lower_side] = b
        cost[lower] = lower_cost
        cost[upper] = upper_cost
        kept[lower] = lower_kept
    return random_state


@inlined
def _uniform(random_state: int) -> float:
    """Make a number in [0, 1) from the 32 bits below the two that choose a move."""
    return ((random_state >> 30) & 0xFFFFFFFF) / 2**32


@helper
def _as_path(operands: np.ndarray) -> np.ndarray:
    """Renumber the steps of a tree, whose root is the last, so that each follows its operands.

    The new numbers are handed out downwards from the root, breadth first.
    """
    leaf_count = len(operands) + 1
    path = operands.copy()
    old_step = np.empty(len(operands), np.int64)
    lowest_taken = len(operands) - 1
    old_step[lowest_taken] = lowest_taken
    for step in range(len(operands) - 1, -1, -1):
        for side in range(2):
            node = operands[old_step[step], side]
            if node >= leaf_count:
                lowest_taken -= 1
                old_step[lowest_taken] = node - leaf_count
                node = leaf_count + lowest_taken
            path[step, side] = node
    return path
