"""Contraction trees as plain arrays, and what they cost.

A path has one row for each step, holding the two nodes that it contracts. The tensors are the
first nodes, and each step makes the next one: cotengra's "SSA" form.
"""

from typing import NamedTuple

import numpy as np

from tnsim._contraction.network import Network
from tnsim._runtime.jit import helper, jit

WIDEST = 255
"""Counting stops at a tensor with more indices than this."""

COUNT_BITS = 32
"""A leg is stored as ``index << COUNT_BITS`` plus how many of the node's tensors have it."""

_WRITE_COST = 2.0
"""Writing and later reading one entry, in multiplications."""


class Outline(NamedTuple):
    """The indices of every node of a tree, and its cost."""

    start: np.ndarray
    legs: np.ndarray
    """In ascending order within each node; see `COUNT_BITS`."""
    summed_at: np.ndarray
    """The step that sums over each index."""
    share: np.ndarray
    """For each index, the cost of the steps that involve it."""
    width: int
    """The most indices on one node."""
    work: float
    """Complex multiplications."""
    cost: float
    """Work plus memory traffic: what the search minimises."""


def outline_of(network: Network, path: np.ndarray, sliced: tuple[int, ...] = ()) -> Outline:
    """Follow `path`, for one value of the `sliced` indices."""
    rank = np.arange(network.legs.max() + 1)
    rank[list(sliced)] = -1
    return trace(network.start, network.legs, rank, path)


@helper
def step_cost(involved: int, result: int) -> float:
    """The cost of a step from its number of indices in all, and in the result."""
    return _power_of_two(involved) + _WRITE_COST * _power_of_two(result)


@helper
def _power_of_two(exponent: int) -> float:
    return float(1 << exponent) if exponent < 63 else 2.0 ** float(exponent)


@helper
def leaves(start: np.ndarray, legs: np.ndarray, rank: np.ndarray) -> tuple:
    """Begin a tree: return node starts, a pool of legs, and the tensors on each index.

    Index k is renamed ``rank[k]``, or left out if that is negative.
    """
    tensors = len(start) - 1
    node_start, total = np.zeros(2 * tensors, np.int64), np.zeros(len(rank), np.int64)
    pool, end = np.empty(4 * len(legs), np.int64), 0
    for tensor in range(tensors):
        for k in range(start[tensor], start[tensor + 1]):
            index = rank[legs[k]]
            if index >= 0:
                total[index] += 1
                place = end
                while place > node_start[tensor] and pool[place - 1] >> COUNT_BITS > index:
                    pool[place] = pool[place - 1]
                    place -= 1
                pool[place] = (index << COUNT_BITS) + 1
                end += 1
        node_start[tensor + 1] = end
    return node_start, pool, total


@helper
def merge(
    start: np.ndarray, pool: np.ndarray, total: np.ndarray, first: int, second: int, node: int
) -> np.ndarray:
    """Append the legs of `node`, made from two others. Returns the pool, regrown if need be."""
    a, a_end, b, b_end = start[first], start[first + 1], start[second], start[second + 1]
    end = start[node]
    if end + a_end - a + b_end - b > len(pool):
        old, pool = pool, np.empty(3 * len(pool), np.int64)
        for k in range(end):
            pool[k] = old[k]
    while a < a_end or b < b_end:
        in_a = pool[a] >> COUNT_BITS if a < a_end else len(total)
        in_b = pool[b] >> COUNT_BITS if b < b_end else len(total)
        index, count = min(in_a, in_b), 0
        if in_a == index:
            count += pool[a] - (index << COUNT_BITS)
            a += 1
        if in_b == index:
            count += pool[b] - (index << COUNT_BITS)
            b += 1
        if count < total[index]:
            pool[end] = (index << COUNT_BITS) + count
            end += 1
    start[node + 1] = end
    return pool


@jit
def trace(start: np.ndarray, legs: np.ndarray, rank: np.ndarray, path: np.ndarray) -> Outline:
    """Outline a tree, with its indices renamed as in `leaves`."""
    node_start, pool, total = leaves(start, legs, rank)
    summed_at, share = np.full(len(rank), -1, np.int64), np.zeros(len(rank))
    involved = np.empty(len(rank), np.int64)
    width, work, cost = 0, 0.0, 0.0
    for step in range(len(path)):
        node, count = len(path) + 1 + step, 0
        pool = merge(node_start, pool, total, path[step, 0], path[step, 1], node)
        for side in range(2):
            child = path[step, side]
            width = max(width, node_start[child + 1] - node_start[child])
            for k in range(node_start[child], node_start[child + 1]):
                index = pool[k] >> COUNT_BITS
                if summed_at[index] != step:
                    summed_at[index], involved[count] = step, index
                    count += 1
        this = step_cost(count, node_start[node + 1] - node_start[node])
        work, cost = work + _power_of_two(count), cost + this
        for k in range(count):
            share[involved[k]] += this
        if width > WIDEST:
            break
    return Outline(node_start, pool, summed_at, share, width, work, cost)
