"""Two ways to order a biconnected graph from a source to a sink.

In such an order, an st-order, every other node has both an earlier and a later neighbour.
"""

import heapq
import random
from typing import TypeAlias

import numpy as np

from tnsim._runtime.jit import helper, jit

Neighbours: TypeAlias = list[list[int]]
"""A graph on the nodes 0, 1, …, as the list of the neighbours of each."""

_NO_NODE = -1

# The columns of the marks that `_separates` leaves on the nodes.
_SEARCH = 0
_GROUP = 1


def depth_first_order(neighbours: Neighbours, source: int, rng: random.Random) -> list[int]:
    """Return Tarjan's st-order, in linear time. The sink is a random neighbour of the source."""
    sink = rng.choice(neighbours[source])
    visited, parent = _depth_first_tree(neighbours, source, sink)
    inner_nodes = visited[2:]

    # The low point of a node is the earliest visit that one edge leads to from its subtree.
    visit_of = {node: visit for visit, node in enumerate(visited)}
    low_point = [min(visit_of[other] for other in others) for others in neighbours]
    for node in reversed(inner_nodes):
        low_point[parent[node]] = min(low_point[parent[node]], low_point[node])

    # Each node joins a linked list next to its parent, on the side where its low point lies.
    successor = {source: sink, sink: _NO_NODE}
    predecessor = {sink: source}
    follows_its_subtree = {source: False}
    for node in inner_nodes:
        above = parent[node]
        goes_after = follows_its_subtree[visited[low_point[node]]]
        left = above if goes_after else predecessor[above]
        right = successor[left]
        successor[left] = node
        successor[node] = right
        predecessor[right] = node
        predecessor[node] = left
        follows_its_subtree[above] = not goes_after

    order = [source]
    while order[-1] != sink:
        order.append(successor[order[-1]])
    return order


def _depth_first_tree(
    neighbours: Neighbours, source: int, sink: int
) -> tuple[list[int], dict[int, int]]:
    """Search from `source`, `sink` first. Return the nodes as visited, and their parents."""
    visited = [source]
    parent = {source: source}
    stack = [(source, sink)]
    while stack:
        above, node = stack.pop()
        if node not in parent:
            parent[node] = above
            visited.append(node)
            stack += [(node, other) for other in neighbours[node]]
    return visited, parent


def short_path_order(neighbours: Neighbours, source: int, rng: random.Random) -> list[int]:
    """Return an st-order with short paths, after Papamanthou and Tollis. The sink is far away."""
    sink = rng.choice(_furthest_nodes(neighbours, source))
    # These integers are short because they are read at random, and so should fit in the cache.
    row_starts = np.cumsum([0, *map(len, neighbours)], dtype=np.int32)
    flat_neighbours = np.array([other for others in neighbours for other in others], np.int32)
    return _peel(row_starts, flat_neighbours, source, sink)


def _furthest_nodes(neighbours: Neighbours, source: int) -> list[int]:
    frontier = [source]
    reached = {source}
    while True:
        adjacent = dict.fromkeys(other for node in frontier for other in neighbours[node])
        further = [node for node in adjacent if node not in reached]
        if not further:
            return frontier
        reached.update(further)
        frontier = further


@jit
def _peel(row_starts: np.ndarray, neighbours: np.ndarray, source: int, sink: int) -> list[int]:
    """Remove the nodes one at a time, from `source` to `sink`, and return their order.

    A node's level is the length of the longest path to it through removed nodes. The next to go
    has the lowest level of those that touch a removed node and leave the rest connected.

    A node's `neighbours` run from ``row_starts[node]`` to ``row_starts[node + 1]``.
    """
    size = len(row_starts) - 1
    levels = np.zeros(size, np.int64)
    is_removed = np.zeros(size, np.bool_)
    marks = np.zeros((size, 2), np.int32)
    queue = np.empty(size, np.int32)
    candidates = [(0, 0, source)]  # A heap of (level, when it was listed, node).
    order = []
    searches = 0
    while candidates:
        level, _, node = heapq.heappop(candidates)
        if is_removed[node] or level != levels[node]:
            continue
        searches += 1
        if _separates(row_starts, neighbours, is_removed, node, searches, marks, queue):
            continue  # It can only stop doing so when a neighbour goes, which lists it again.
        is_removed[node] = True
        order.append(node)
        for entry in range(row_starts[node], row_starts[node + 1]):
            other = neighbours[entry] + 0  # The sum has 64 bits, like the nodes in the heap.
            if not is_removed[other] and other != sink:
                levels[other] = max(levels[other], level + 1)
                heapq.heappush(candidates, (levels[other], searches, other))
    order.append(sink)
    return order


@helper
def _separates(
    row_starts: np.ndarray,
    neighbours: np.ndarray,
    is_removed: np.ndarray,
    node: int,
    search: int,
    marks: np.ndarray,
    queue: np.ndarray,
) -> bool:
    """Say whether the remaining graph would fall apart without `node`.

    A group of nodes grows breadth first from each neighbour of `node`, and groups merge when they
    meet. The search ends when one group is left, or when one of several can grow no further.

    `marks` and `queue` are workspace with a row for each node. A row of `marks` holds the number
    of the last `search` that reached the node and the group that did, so it is never cleared.
    """
    groups = 0
    for other in neighbours[row_starts[node] : row_starts[node + 1]]:
        if not is_removed[other]:
            marks[other, _SEARCH] = search
            marks[other, _GROUP] = groups
            queue[groups] = other
            groups += 1
    merged_into = np.arange(groups)
    queued_of_group = np.ones(groups, np.int64)
    queue_start = 0
    queue_end = groups
    while groups > 1:
        current = queue[queue_start]
        queue_start += 1
        group = _merged_group(merged_into, marks[current, _GROUP])
        for entry in range(row_starts[current], row_starts[current + 1]):
            other = neighbours[entry]
            if is_removed[other] or other == node:
                continue
            if marks[other, _SEARCH] != search:
                marks[other, _SEARCH] = search
                marks[other, _GROUP] = group
                queue[queue_end] = other
                queue_end += 1
                queued_of_group[group] += 1
                continue
            other_group = _merged_group(merged_into, marks[other, _GROUP])
            if other_group != group:
                merged_into[other_group] = group
                queued_of_group[group] += queued_of_group[other_group]
                groups -= 1
        queued_of_group[group] -= 1
        if groups > 1 and not queued_of_group[group]:
            return True
    return False


@helper
def _merged_group(merged_into: np.ndarray, group: int) -> int:
    """Return the group that `group` has become part of."""
    while merged_into[group] != group:
        group = merged_into[group]
    return group
