r"""Contraction trees as plain arrays, and what they cost.

A *tree* is an order in which to contract a network. Its *nodes* are tensors: the *leaves* are those
of the network, and each *step* contracts two nodes into a new one. The leaves are numbered first,
and then the results of the steps in turn. A *path* writes a tree down as the two operands of each
step, which cotengra calls the SSA form::

            6
          /   \           path = [[0, 1],     makes node 4
         4     5                  [2, 3],     makes node 5
        / \   / \                 [4, 5]]     makes node 6
       0   1 2   3

An index may join any number of tensors. It stays on a node until all of them are among the node's
leaves, and is then summed. So the legs of a node carry a count with their index::

    leg = (index << _COUNT_BITS) + the number of the node's leaves that have the index

The legs of all nodes lie end to end in one array, those of node k at ``start[k] : start[k + 1]``,
in ascending order. Width and work are as in Gray and Kourtis, arXiv:2002.01935, Section 2.
"""

from typing import NamedTuple

import numpy as np

from tnsim._contraction.network import Network
from tnsim._runtime.arrays import filled
from tnsim._runtime.jit import helper, inlined, jit

WIDEST = 255
"""A tree is followed no further once a node has more indices than this."""

_COUNT_BITS = 32
_COUNT_MASK = (1 << _COUNT_BITS) - 1

_WRITE_COST = 2.0
"""The cost of writing one entry and later reading it, in multiplications."""


class Outline(NamedTuple):
    """The indices of every node of a tree, and what the tree costs."""

    start: np.ndarray
    """Where the legs of each node begin, and where the last ones end."""
    legs: np.ndarray
    """The legs of all nodes, to be read with `index_of`."""
    summed_at: np.ndarray
    """The step that sums over each index."""
    index_cost: np.ndarray
    """For each index, the cost of the steps that involve it."""
    step_work: np.ndarray
    """The complex multiplications in each step."""
    width: int
    """The most indices on one node."""
    work: float
    """The number of complex multiplications."""
    cost: float
    """The work plus the memory traffic, which is what the search minimises."""

    @property
    def step_costs(self) -> np.ndarray:
        """The part of `cost` in each step."""
        result_start = self.start[len(self.step_work) + 1 :]
        return self.step_work + _WRITE_COST * np.exp2(np.diff(result_start))


def outline_of(network: Network, path: np.ndarray, sliced: tuple[int, ...] = ()) -> Outline:
    """Outline the tree of `path`, for one value of the `sliced` indices."""
    rank = np.arange(network.legs.max() + 1)
    rank[list(sliced)] = -1
    return trace(network.start, network.legs, rank, path)


@inlined
def index_of(leg: int) -> int:
    """Return the index that a leg of a node is on."""
    return leg >> _COUNT_BITS


@helper
def step_cost(involved: int, kept: int) -> float:
    """Return the cost of a step with `involved` indices, of which `kept` are on its result."""
    return _power_of_two(involved) + _WRITE_COST * _power_of_two(kept)


@helper
def _power_of_two(exponent: int) -> float:
    """Shift where an integer can hold the result, since that is much the faster way."""
    return float(1 << exponent) if exponent < 63 else 2.0 ** float(exponent)


@helper
def list_leaves(
    tensor_start: np.ndarray, tensor_legs: np.ndarray, rank: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Begin a tree with the legs of its leaves, from the `start` and `legs` of a network.

    Index k is renamed ``rank[k]``, or left out if that is negative.

    Returns:
        The nodes' `start` and `legs`, with room for `append_step`, and the number of tensors on
        each index.
    """
    leaf_count = len(tensor_start) - 1
    start = filled(2 * leaf_count, 0)
    legs = np.empty(4 * len(tensor_legs), np.int64)
    tensors_on = filled(len(rank), 0)
    end = 0
    for leaf in range(leaf_count):
        for leg in range(tensor_start[leaf], tensor_start[leaf + 1]):
            index = rank[tensor_legs[leg]]
            if index < 0:
                continue
            tensors_on[index] += 1
            # Insert the leg in order.
            place = end
            while place > start[leaf] and index_of(legs[place - 1]) > index:
                legs[place] = legs[place - 1]
                place -= 1
            legs[place] = (index << _COUNT_BITS) + 1
            end += 1
        start[leaf + 1] = end
    return start, legs, tensors_on


@helper
def append_step(
    start: np.ndarray, legs: np.ndarray, tensors_on: np.ndarray, first: int, second: int, node: int
) -> np.ndarray:
    """Merge the legs of `first` and `second` into those of the next `node`.

    Returns:
        `legs`, or a longer copy if it had no room.
    """
    first_leg, first_end = start[first], start[first + 1]
    second_leg, second_end = start[second], start[second + 1]
    end = start[node]
    if end + (first_end - first_leg) + (second_end - second_leg) > len(legs):
        old_legs = legs
        legs = np.empty(3 * len(old_legs), np.int64)
        for leg in range(end):  # A loop compiles much faster than an assignment to a slice.
            legs[leg] = old_legs[leg]

    beyond_all = len(tensors_on)
    while first_leg < first_end or second_leg < second_end:
        first_index = index_of(legs[first_leg]) if first_leg < first_end else beyond_all
        second_index = index_of(legs[second_leg]) if second_leg < second_end else beyond_all
        index = min(first_index, second_index)
        count = 0
        if first_index == index:
            count += legs[first_leg] & _COUNT_MASK
            first_leg += 1
        if second_index == index:
            count += legs[second_leg] & _COUNT_MASK
            second_leg += 1
        if count < tensors_on[index]:
            legs[end] = (index << _COUNT_BITS) + count
            end += 1
    start[node + 1] = end
    return legs


@jit
def trace(
    tensor_start: np.ndarray, tensor_legs: np.ndarray, rank: np.ndarray, path: np.ndarray
) -> Outline:
    """Outline the tree of `path`, with its indices renamed or left out as in `list_leaves`."""
    start, legs, tensors_on = list_leaves(tensor_start, tensor_legs, rank)
    last_step = filled(len(rank), -1)  # The last to involve an index sums over it.
    index_cost = filled(len(rank), 0.0)
    involved = np.empty(len(rank), np.int64)
    step_work = filled(len(path), 0.0)
    width = 0
    work = 0.0
    total_cost = 0.0
    for step in range(len(path)):
        node = len(path) + 1 + step
        legs = append_step(start, legs, tensors_on, path[step, 0], path[step, 1], node)

        involved_count = 0
        for side in range(2):
            operand = path[step, side]
            width = max(width, start[operand + 1] - start[operand])
            for leg in range(start[operand], start[operand + 1]):
                index = index_of(legs[leg])
                if last_step[index] != step:
                    last_step[index] = step
                    involved[involved_count] = index
                    involved_count += 1

        cost = step_cost(involved_count, start[node + 1] - start[node])
        step_work[step] = _power_of_two(involved_count)
        work += step_work[step]
        total_cost += cost
        for place in range(involved_count):
            index_cost[involved[place]] += cost
        if width > WIDEST:
            break
    return Outline(start, legs, last_step, index_cost, step_work, width, work, total_cost)


def steps_towards(result: int, path: np.ndarray) -> list[tuple[int, int, int]]:
    r"""Hang the tree of `path` from its leaf `result`, and list the steps that lead there.

    The old root is dropped and its operands are joined. Every other node keeps the indices on its
    three edges, so its step takes the same work whichever edge is the output::

              root                 result
              /  \                   |
             p    b        →         p
            / \                     / \
           a   result              a   b

    Returns:
        Each node with its two operands, after the steps that make those.
    """
    *steps, (one_half, other_half) = path.tolist()
    leaf_count = len(path) + 1
    neighbours: list[list[int]] = [[] for _ in range(leaf_count)]
    for node, operands in enumerate(steps, leaf_count):
        neighbours.append(operands)
        for operand in operands:
            neighbours[operand].append(node)
    neighbours[one_half].append(other_half)
    neighbours[other_half].append(one_half)

    top_down = []
    queue = [(neighbours[result][0], result)]
    for node, parent in queue:  # The queue grows as it is read, breadth first.
        if node >= leaf_count:
            first, second = (other for other in neighbours[node] if other != parent)
            top_down.append((node, first, second))
            queue += [(first, node), (second, node)]
    return top_down[::-1]
