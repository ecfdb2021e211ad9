"""Acyclic orientations of a graph, each given as an order of its nodes: edges point forwards."""

import heapq
import random
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import networkx as nx
import numpy as np

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graphs import IndexedGraph
from tnsim._runtime.jit import helper, jit

OrientationMethod: TypeAlias = Literal["bfs", "dfs"]
"""How to find a bipolar orientation: "bfs" keeps its paths short, and "dfs" takes linear time."""

Neighbours = list[list[int]]


def arcs_along(graph: IndexedGraph, order: list[int]) -> np.ndarray:
    """Each edge as (tail, head)."""
    ranks = np.argsort(np.array(order, dtype=int))[graph.edges]
    return np.where(ranks[:, :1] > ranks[:, 1:], graph.edges[:, ::-1], graph.edges)


def skeleton(graph: IndexedGraph) -> nx.Graph:
    """The edges that weigh anything, between numbered nodes."""
    simple = nx.empty_graph(graph.size)
    simple.add_edges_from(graph.edges[graph.weights != 0].tolist())
    return simple


def blocks_outwards(simple: nx.Graph) -> Iterator[tuple[int | None, list[int]]]:
    """Yield each biconnected block or bridge, with the one node that it shares with earlier ones.

    Each connected part begins with its largest block, which shares none.
    """
    blocks = sorted(map(sorted, nx.biconnected_components(simple)), key=len, reverse=True)
    at_node: dict[int, list[int]] = {}
    for number, block in enumerate(blocks):
        for node in block:
            at_node.setdefault(node, []).append(number)
    seen = [False] * len(blocks)
    for root in range(len(blocks)):
        queue: list[tuple[int | None, int]] = [] if seen[root] else [(None, root)]
        seen[root] = True
        for joint, number in queue:
            yield joint, blocks[number]
            for node in blocks[number]:
                for other in at_node.pop(node, ()):
                    if not seen[other]:
                        seen[other] = True
                        queue.append((node, other))


def bipolar_order(graph: IndexedGraph, method: Any, pairs: Any, seed: Any) -> list[int]:
    """Give each block one source and one sink. A block's source is where it joins the earlier."""
    if method not in ("bfs", "dfs"):
        raise InputError(f"the orientation must be 'bfs' or 'dfs'; got {method!r}")
    pairs = whole_number("pairs", pairs, least=1)
    rng = random.Random(checked_seed(seed))
    simple = skeleton(graph)
    order = list(nx.isolates(simple))
    for joint, block in blocks_outwards(simple):
        local = {node: k for k, node in enumerate(block)}
        near = [  # The joint may have far more neighbours than this block has nodes.
            [local[v] for v in block if v in simple[u]]
            if u == joint
            else [local[v] for v in simple[u] if v in local]
            for u in block
        ]
        tried = []
        for _ in range(pairs if len(block) > 3 else 1):
            source = rng.randrange(len(block)) if joint is None else local[joint]
            tried.append((_shallow if method == "bfs" else _depth_first)(near, source, rng))
        best = min(tried, key=lambda option: _longest_path(near, option)) if tried[1:] else tried[0]
        order += [block[k] for k in best[joint is not None :]]
    return order


def _longest_path(near: Neighbours, order: list[int]) -> int:
    level = [0] * len(near)
    for node in order:
        level[node] = 1 + max(level[other] for other in near[node])
    return max(level)


def _depth_first(near: Neighbours, source: int, rng: random.Random) -> list[int]:
    """Tarjan's st-numbering, in linear time. The sink is a neighbour of the source."""
    sink = rng.choice(near[source])
    parent, visit, stack = {source: source}, [source], [(source, sink)]
    while stack:
        above, node = stack.pop()
        if node not in parent:
            parent[node] = above
            visit.append(node)
            stack += [(node, other) for other in near[node]]
    rank = {node: k for k, node in enumerate(visit)}
    low = [min(rank[other] for other in others) for others in near]
    for node in reversed(visit[2:]):
        low[parent[node]] = min(low[parent[node]], low[node])
    after, before, goes_after = {source: sink, sink: -1}, {sink: source}, {source: False}
    for node in visit[2:]:
        above, is_after = parent[node], goes_after[visit[low[node]]]
        left, right = (above, after[above]) if is_after else (before[above], above)
        after[left], before[node], after[node], before[right] = node, left, right, node
        goes_after[above] = not is_after
    order = [source]
    while order[-1] != sink:
        order.append(after[order[-1]])
    return order


def _shallow(near: Neighbours, source: int, rng: random.Random) -> list[int]:
    """The short-path orientation of Papamanthou and Tollis. The sink is a node far away."""
    rim, reached = [source], {source}
    while outer := [v for v in dict.fromkeys(v for u in rim for v in near[u]) if v not in reached]:
        rim = outer
        reached.update(rim)
    start = np.cumsum([0, *map(len, near)], dtype=np.int32)  # Small, since it is read at random.
    flat = np.array([v for others in near for v in others], np.int32)
    return _peel(start, flat, source, rng.choice(rim))


@jit
def _peel(start: np.ndarray, near: np.ndarray, source: int, sink: int) -> list[int]:
    """Take away the node with the shortest path behind it, of those that leave the rest joined."""
    size = len(start) - 1
    level, gone = np.zeros(size, np.int64), np.zeros(size, np.bool_)
    marks, queue = np.zeros((size, 2), np.int32), np.empty(size, np.int32)
    candidates, order, tests = [(0, 0, source)], [source][:0], 0
    while candidates:
        height, _, node = heapq.heappop(candidates)
        if gone[node] or height != level[node]:
            continue
        tests += 1
        if _separates(start, near, gone, node, marks, tests, queue):
            continue  # It can only stop doing so when a neighbour goes, which lists it again.
        gone[node] = True
        order.append(node)
        for k in range(start[node], start[node + 1]):
            other = near[k] + 0  # As wide as the other entries of a candidate.
            if not gone[other] and other != sink:
                level[other] = max(level[other], height + 1)
                heapq.heappush(candidates, (level[other], tests, other))
    order.append(sink)
    return order


@helper
def _separates(
    start: np.ndarray,
    near: np.ndarray,
    gone: np.ndarray,
    node: int,
    marks: np.ndarray,
    test: int,
    queue: np.ndarray,
) -> bool:
    """Search from all neighbours of `node` at once, until all have met or one runs dry."""
    groups = 0
    for other in near[start[node] : start[node + 1]]:
        if not gone[other]:
            marks[other, 0], marks[other, 1], queue[groups] = test, groups, other
            groups += 1
    leader, waiting = np.arange(groups), np.ones(groups, np.int64)
    done, count = 0, groups
    while groups > 1:
        here = queue[done]
        done += 1
        mine = _leader(leader, marks[here, 1])
        for k in range(start[here], start[here + 1]):
            other = near[k]
            if gone[other] or other == node:
                continue
            if marks[other, 0] != test:
                marks[other, 0], marks[other, 1], queue[count] = test, mine, other
                count += 1
                waiting[mine] += 1
                continue
            theirs = _leader(leader, marks[other, 1])
            if theirs != mine:
                leader[theirs] = mine
                waiting[mine] += waiting[theirs]
                groups -= 1
        waiting[mine] -= 1
        if groups > 1 and not waiting[mine]:
            return True
    return False


@helper
def _leader(leader: np.ndarray, group: int) -> int:
    while leader[group] != group:
        group = leader[group]
    return group


def lightcone_order(graph: IndexedGraph) -> list[int]:
    """Breadth-first layers, each ordered the same way within (Wang et al., Appendix A).

    Edges point towards the first node of each connected part, which is its only sink.
    """
    simple, order = skeleton(graph), []
    pending = [list(simple)]
    while pending:
        nodes = pending.pop()
        if len(nodes) == 1:
            order.append(nodes[0])
            continue
        left, layers = set(nodes), []
        for root in nodes:
            layer = [root] if root in left else []
            while layer:
                left.difference_update(layer)
                layers.append(layer)
                layer = list(dict.fromkeys(v for u in layer for v in simple[u] if v in left))
        pending += reversed(layers)
    return order[::-1]
