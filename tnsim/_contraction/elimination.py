"""Make a contraction tree from a minimum-fill order of the indices.

To *eliminate* an index is to contract all the tensors that have it. An order of the indices, which
`minimum_fill` chooses, thus gives a tree.
"""

import numpy as np

from tnsim._contraction.minimum_fill import minimum_fill_order
from tnsim._contraction.network import Network
from tnsim._contraction.trees import WIDEST, append_step, index_of, list_leaves
from tnsim._runtime.arrays import counting, filled
from tnsim._runtime.jit import helper, jit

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
    return path_of_order(network, minimum_fill_order(network, noise), index_count=len(noise))


def path_of_order(network: Network, order: np.ndarray, index_count: int) -> np.ndarray:
    """Return the path that eliminates the indices in `order`, which may stop short of all."""
    tensor_of_leg = np.repeat(np.arange(len(network.gate)), np.diff(network.start))
    tensors_by_index = tensor_of_leg[np.argsort(network.legs, kind="stable")]
    return _eliminate_in_order(network.start, network.legs, tensors_by_index, order, index_count)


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
