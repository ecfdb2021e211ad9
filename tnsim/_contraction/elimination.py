"""A contraction path from a minimum-fill elimination order.

Pairwise greedy searches are misled by hyperedges. Summing next over the index that makes the
fewest new pairs of indices meet is not, and is near optimal on tree-like cones.
"""

import numpy as np

from tnsim._contraction.network import Network
from tnsim._contraction.trees import COUNT_BITS, WIDEST, leaves, merge
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import helper, jit
from tnsim._runtime.simd import popcount

_FEW_INDICES = 2**11
"""The search on so few is over before Ctrl-C would be missed."""

_MOST_INDICES = 2**15
"""Neighbours are held as sets of bits, so memory is quadratic in the number of indices. A larger
cone is summed from the outside in, which suits chains and trees."""


def elimination_path(network: Network, noise: np.ndarray) -> np.ndarray:
    """Return a path. Each index's score is multiplied by ``1 + noise``."""
    owner = np.repeat(np.arange(len(network.gate)), np.diff(network.start))
    users = owner[np.argsort(network.legs, kind="stable")]
    if len(noise) <= _FEW_INDICES:
        order = _minimum_fill(network.start, network.legs, noise)
    elif len(noise) <= _MOST_INDICES:
        order = interruptible(_minimum_fill, network.start, network.legs, noise)
    else:
        order = np.arange(len(noise) - 1, -1, -1)
    return _sum_in_order(network.start, network.legs, users, order, len(noise))


@jit
def _minimum_fill(start: np.ndarray, legs: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the order, cut short where an index has more than `WIDEST` neighbours."""
    count = len(noise)
    near = np.zeros((count, (count + 63) // 64), np.int64)
    fill, degree = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for tensor in range(len(start) - 1):
        _connect(near, fill, degree, legs[start[tensor] : start[tensor + 1]])
    order, around = np.arange(count), np.empty(count, np.int64)
    for done in range(count):
        best, lowest = done, np.inf
        for k in range(done, count):
            score = (fill[order[k]] + 1) * (1 + noise[order[k]])
            if score < lowest:
                best, lowest = k, score
        index = order[best]
        order[best], order[done] = order[done], index
        if degree[index] > WIDEST:
            return order[:done]
        size = 0
        for word in range(near.shape[1]):
            bits = near[index, word]
            while bits:
                around[size] = 64 * word + popcount((bits & -bits) - 1)
                bits &= bits - 1
                size += 1
        _connect(near, fill, degree, around[:size])
        for k in range(size):
            other = around[k]
            near[other, index >> 6] ^= 1 << (index & 63)
            fill[other] -= degree[other] - size
            degree[other] -= 1
    return order


@helper
def _connect(near: np.ndarray, fill: np.ndarray, degree: np.ndarray, group: np.ndarray) -> None:
    """Make a clique of `group`, keeping each index's count of unconnected pairs."""
    for j in range(len(group)):
        for k in range(j):
            a, b = group[j], group[k]
            if near[a, b >> 6] >> (b & 63) & 1:
                continue
            common = 0
            for word in range(near.shape[1]):
                bits = near[a, word] & near[b, word]
                while bits:
                    fill[64 * word + popcount((bits & -bits) - 1)] -= 1
                    bits &= bits - 1
                    common += 1
            for one, other in ((a, b), (b, a)):
                fill[one] += degree[one] - common
                degree[one] += 1
                near[one, other >> 6] |= 1 << (other & 63)


@jit
def _sum_in_order(
    start: np.ndarray, legs: np.ndarray, users: np.ndarray, order: np.ndarray, indices: int
) -> np.ndarray:
    """For each index in turn, contract the nodes that have it, smallest first."""
    tensors = len(start) - 1
    node_start, pool, total = leaves(start, legs, np.arange(indices))
    user_start = np.zeros(indices + 1, np.int64)
    for index in range(indices):
        user_start[index + 1] = user_start[index] + total[index]
    parent, listed = np.arange(2 * tensors - 1), np.full(2 * tensors - 1, -1, np.int64)
    path, bucket = np.empty((tensors - 1, 2), np.int64), np.empty(tensors, np.int64)
    new = tensors
    for index in order:
        count = 0
        for k in range(user_start[index], user_start[index + 1]):
            node = users[k]
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            if listed[node] != index:
                listed[node], bucket[count] = index, node
                count += 1
        _smallest_first(bucket[:count], node_start, pool)
        for k in range(1, count):
            first, second = bucket[0] if k == 1 else new - 1, bucket[k]
            pool = merge(node_start, pool, total, first, second, new)
            path[new - tensors, 0], path[new - tensors, 1] = first, second
            parent[first] = parent[second] = new
            new += 1
        if node_start[new] - node_start[new - 1] > WIDEST:
            break
    first = -1
    for second in range(new):  # If the order was cut short, any way of finishing will do.
        if parent[second] == second:
            if first >= 0:
                path[new - tensors, 0], path[new - tensors, 1] = first, second
                new += 1
            first = second if first < 0 else new - 1
    return path


@helper
def _smallest_first(nodes: np.ndarray, start: np.ndarray, pool: np.ndarray) -> None:
    """Sort by size, and bring nodes with the same legs together."""
    keys = np.empty(len(nodes), np.int64)
    for k in range(len(nodes)):
        node, place = nodes[k], k
        key = (start[node + 1] - start[node]) << 48
        for j in range(start[node], start[node + 1]):
            key += (pool[j] >> COUNT_BITS) ** 2
        while place and keys[place - 1] > key:
            nodes[place], keys[place] = nodes[place - 1], keys[place - 1]
            place -= 1
        nodes[place], keys[place] = node, key
