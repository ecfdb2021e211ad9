"""Choose the order in which `elimination` takes the indices of a network.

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
from tnsim._contraction.trees import WIDEST
from tnsim._runtime.arrays import counting, filled
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import inlined, jit

_FEW_INDICES = 2**11
"""The search on so few indices is over before Ctrl-C would be missed."""

_MOST_INDICES = 2**15
"""Neighbours are held as sets of bits, so memory is quadratic in the number of indices. In a larger
network the last index is eliminated first. That sums a light cone from the outside in, which suits
chains and trees."""


def minimum_fill_order(network: Network, noise: np.ndarray) -> np.ndarray:
    """Return the indices by least fill, where each one's score is raised by its share `noise`."""
    index_count = len(noise)
    if index_count <= _FEW_INDICES:
        return _minimum_fill(network.start, network.legs, noise)
    if index_count <= _MOST_INDICES:
        return interruptible(_minimum_fill, network.start, network.legs, noise)
    return np.arange(index_count - 1, -1, -1)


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
