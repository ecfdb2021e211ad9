"""Make a contraction tree from a minimum-fill order of the indices.

Two indices are *neighbours* if some tensor has both. To *eliminate* an index is to contract all
the tensors that have it, which makes all its neighbours into neighbours of one another. Its *fill*
is the number of pairs for which that is new::

    a---i---b            a-------b
        |   |      →     |       |      Eliminating i has a fill of two:
        c---+            +---c---+      a-b and a-c are new, and b-c is not.

Searches that choose a pair of tensors greedily are misled by indices that join many tensors.
Eliminating next the index of least fill is not, and is nearly optimal on tree-like networks. Markov
and Shi, arXiv:quant-ph/0511069, relate orders of elimination to contraction.
"""

import numpy as np

from tnsim._contraction.bit_sets import (
    add_member,
    empty_sets,
    has_member,
    pop_lowest,
    remove_member,
)
from tnsim._contraction.network import Network
from tnsim._contraction.trees import WIDEST, append_step, index_of, list_leaves
from tnsim._runtime.arrays import counting, filled
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import helper, inlined, jit

_FEW_INDICES = 2**11
"""The search on so few indices is over before Ctrl-C would be missed."""

_MOST_INDICES = 2**15
"""Neighbours are held as sets of bits, so memory is quadratic in the number of indices. In a larger
network the last index is eliminated first. That sums a light cone from the outside in, which suits
chains and trees."""

_SIZE_SHIFT = 48
"""A node's sorting key has its number of legs above this bit, and a hash of its indices below."""

_NONE = -1


def elimination_path(network: Network, noise: np.ndarray) -> np.ndarray:
    """Return the path of a minimum-fill order.

    Args:
        network: The network to contract.
        noise: One number for each index, whose score is ``(1 + fill) * (1 + noise)``. Random
            numbers give a variety of trees.
    """
    index_count = len(noise)
    if index_count <= _FEW_INDICES:
        order = _minimum_fill(network.start, network.legs, noise)
    elif index_count <= _MOST_INDICES:
        order = interruptible(_minimum_fill, network.start, network.legs, noise)
    else:
        order = np.arange(index_count - 1, -1, -1)
    tensor_of_leg = np.repeat(np.arange(len(network.gate)), np.diff(network.start))
    tensors_by_index = tensor_of_leg[np.argsort(network.legs, kind="stable")]
    return _eliminate_in_order(network.start, network.legs, tensors_by_index, order, index_count)


@jit
def _minimum_fill(start: np.ndarray, legs: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the order of the indices, cut short at one with more than `WIDEST` neighbours."""
    index_count = len(noise)
    neighbours = empty_sets(index_count, index_count)
    fill = filled(index_count, 0)
    degree = filled(index_count, 0)
    for tensor in range(len(start) - 1):
        _connect(neighbours, fill, degree, legs[start[tensor] : start[tensor + 1]])

    order = counting(index_count)  # The indices that remain come after those that are done.
    clique = np.empty(index_count, np.int64)
    for done in range(index_count):
        best_place = done
        lowest_score = np.inf
        for place in range(done, index_count):
            score = (fill[order[place]] + 1) * (1 + noise[order[place]])
            if score < lowest_score:
                best_place = place
                lowest_score = score
        index = order[best_place]
        order[best_place] = order[done]
        order[done] = index
        if degree[index] > WIDEST:
            return order[:done]

        clique_size = 0
        for word in range(neighbours.shape[1]):
            bits = neighbours[index, word]
            while bits:
                clique[clique_size], bits = pop_lowest(word, bits)
                clique_size += 1
        _connect(neighbours, fill, degree, clique[:clique_size])

        for place in range(clique_size):
            # The index was an unconnected pair with each neighbour of `other` outside the clique.
            other = clique[place]
            remove_member(neighbours, other, index)
            fill[other] -= degree[other] - clique_size
            degree[other] -= 1
    return order


@inlined
def _connect(
    neighbours: np.ndarray, fill: np.ndarray, degree: np.ndarray, clique: np.ndarray
) -> None:
    """Make neighbours of all indices in `clique`, and keep every fill and degree up to date."""
    for place in range(len(clique)):
        for earlier in range(place):
            first, second = clique[place], clique[earlier]
            if has_member(neighbours, first, second):
                continue
            # Each neighbour of both has one unconnected pair fewer.
            common_count = 0
            for word in range(neighbours.shape[1]):
                bits = neighbours[first, word] & neighbours[second, word]
                while bits:
                    common, bits = pop_lowest(word, bits)
                    fill[common] -= 1
                    common_count += 1
            # The newcomer is an unconnected pair with each old neighbour that it does not share.
            for index, newcomer in ((first, second), (second, first)):
                fill[index] += degree[index] - common_count
                degree[index] += 1
                add_member(neighbours, index, newcomer)


@jit
def _eliminate_in_order(
    tensor_start: np.ndarray,
    tensor_legs: np.ndarray,
    tensors_by_index: np.ndarray,
    order: np.ndarray,
    index_count: int,
) -> np.ndarray:
    """Return the path that contracts, for each index in turn, the nodes that have it.

    `tensors_by_index` lists the tensors on index 0, then those on index 1, and so on.
    """
    leaf_count = len(tensor_start) - 1
    start, legs, tensors_on = list_leaves(tensor_start, tensor_legs, counting(index_count))
    index_start = filled(index_count + 1, 0)
    for index in range(index_count):
        index_start[index + 1] = index_start[index] + tensors_on[index]

    path = np.empty((leaf_count - 1, 2), np.int64)
    ancestor = counting(2 * leaf_count - 1)  # A node that no step has used yet is its own.
    bucket = np.empty(leaf_count, np.int64)  # The unused nodes that have the current index.
    last_bucket = filled(2 * leaf_count - 1, _NONE)
    new_node = leaf_count
    for index in order:
        bucket_size = 0
        for place in range(index_start[index], index_start[index + 1]):
            node = tensors_by_index[place]
            while ancestor[node] != node:  # Halve the way up for the next time, as in union-find.
                ancestor[node] = ancestor[ancestor[node]]
                node = ancestor[node]
            if last_bucket[node] != index:
                last_bucket[node] = index
                bucket[bucket_size] = node
                bucket_size += 1
        _sort_smallest_first(bucket[:bucket_size], start, legs)

        product = bucket[0]
        for place in range(1, bucket_size):
            node = bucket[place]
            legs = append_step(start, legs, tensors_on, product, node, new_node)
            path[new_node - leaf_count, 0] = product
            path[new_node - leaf_count, 1] = node
            ancestor[product] = ancestor[node] = new_node
            product = new_node
            new_node += 1
        if start[new_node] - start[new_node - 1] > WIDEST:
            break

    # Several nodes remain if the network is disconnected or the order was cut short. Any way of
    # joining them will do.
    product = _NONE
    for node in range(new_node):
        if ancestor[node] != node:
            continue
        if product == _NONE:
            product = node
        else:
            path[new_node - leaf_count, 0] = product
            path[new_node - leaf_count, 1] = node
            product = new_node
            new_node += 1
    return path


@helper
def _sort_smallest_first(nodes: np.ndarray, start: np.ndarray, legs: np.ndarray) -> None:
    """Sort `nodes` by size, by insertion, and bring those with the same indices together."""
    keys = np.empty(len(nodes), np.int64)
    for sorted_count in range(len(nodes)):
        node = nodes[sorted_count]
        key = (start[node + 1] - start[node]) << _SIZE_SHIFT
        for leg in range(start[node], start[node + 1]):
            key += index_of(legs[leg]) ** 2
        place = sorted_count
        while place and keys[place - 1] > key:
            nodes[place] = nodes[place - 1]
            keys[place] = keys[place - 1]
            place -= 1
        nodes[place] = node
        keys[place] = key
