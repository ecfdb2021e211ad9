"""Acyclic orientations of a graph, each given as an order of its nodes: edges point forwards.

An arc is an edge with a direction, from its tail to its head. A block is a largest biconnected
part of a graph, or a bridge, and a joint is a node that lies in several blocks.
"""

import random
from collections.abc import Iterator
from functools import partial
from typing import Literal, TypeAlias

import networkx as nx
import numpy as np

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graphs import IndexedGraph
from tnsim._models.st_orders import Neighbours, depth_first_order, short_path_order

OrientationMethod: TypeAlias = Literal["bfs", "dfs"]
"""How to find a bipolar orientation: "bfs" keeps its paths short, and "dfs" takes linear time."""


def ranks_in(order: list[int]) -> np.ndarray:
    """Return the position of each node in `order`."""
    return np.argsort(np.array(order, dtype=int))


def arcs_along(graph: IndexedGraph, order: list[int]) -> np.ndarray:
    """Return each edge as (tail, head), where the tail comes earlier in `order`."""
    ranks = ranks_in(order)[graph.edges]
    is_backwards = ranks[:, :1] > ranks[:, 1:]
    return np.where(is_backwards, graph.edges[:, ::-1], graph.edges)


def skeleton(graph: IndexedGraph) -> nx.Graph:
    """Return the simple graph of the edges whose weight is not zero, on numbered nodes."""
    simple = nx.empty_graph(graph.size)
    simple.add_edges_from(graph.edges[graph.weights != 0].tolist())
    return simple


def blocks_outwards(simple: nx.Graph) -> Iterator[tuple[int | None, list[int]]]:
    """Yield ``(joint, nodes)`` for each block, with the one joint that earlier blocks have too.

    Each connected part begins with its largest block, whose joint is None.
    """
    blocks = sorted(map(sorted, nx.biconnected_components(simple)), key=len, reverse=True)
    blocks_at: dict[int, list[int]] = {}
    for number, block in enumerate(blocks):
        for node in block:
            blocks_at.setdefault(node, []).append(number)
    is_seen = [False] * len(blocks)
    for root in range(len(blocks)):
        if is_seen[root]:
            continue
        is_seen[root] = True
        queue: list[tuple[int | None, int]] = [(None, root)]
        for joint, number in queue:
            yield joint, blocks[number]
            for node in blocks[number]:
                for other in blocks_at.pop(node, ()):
                    if not is_seen[other]:
                        is_seen[other] = True
                        queue.append((node, other))


def bipolar_order(
    graph: IndexedGraph, method: OrientationMethod, pairs: int, seed: int | None
) -> list[int]:
    """Order the nodes so that each block has one source, at its joint, and one sink.

    In each block, `pairs` draws of source and sink compete for the shortest longest path.
    """
    if method not in ("bfs", "dfs"):
        raise InputError(f"the orientation must be 'bfs' or 'dfs'; got {method!r}")
    order_block = short_path_order if method == "bfs" else depth_first_order
    pairs = whole_number("pairs", pairs, least=1)
    rng = random.Random(checked_seed(seed))
    simple = skeleton(graph)
    order = list(nx.isolates(simple))
    for joint, block in blocks_outwards(simple):
        neighbours = _neighbours_within(simple, block, joint)
        draws = pairs if len(block) > 3 else 1  # All orders of a bridge or a triangle are alike.
        candidates = []
        for _ in range(draws):
            source = rng.randrange(len(block)) if joint is None else block.index(joint)
            candidates.append(order_block(neighbours, source, rng))
        best = candidates[0]
        if draws > 1:
            best = min(candidates, key=partial(_longest_path, neighbours))
        unplaced = best if joint is None else best[1:]
        order += [block[position] for position in unplaced]
    return order


def _neighbours_within(simple: nx.Graph, block: list[int], joint: int | None) -> Neighbours:
    """Return a block as a graph of its own, on the positions in `block`."""
    position = {node: number for number, node in enumerate(block)}
    neighbours = []
    for node in block:
        if node == joint:  # It may have far more neighbours than this block has nodes.
            neighbours.append([position[other] for other in block if other in simple[node]])
        else:
            neighbours.append([position[other] for other in simple[node] if other in position])
    return neighbours


def _longest_path(neighbours: Neighbours, order: list[int]) -> int:
    """Count the nodes on the longest path that runs forwards in `order`."""
    longest_to = [0] * len(neighbours)
    for node in order:
        longest_to[node] = 1 + max(longest_to[other] for other in neighbours[node])
    return max(longest_to)


def lightcone_order(graph: IndexedGraph) -> list[int]:
    """Order the nodes by breadth-first layers, and each layer likewise (Wang et al., Appendix A).

    Edges point towards the first node of each connected part, which is its only sink.
    """
    simple = skeleton(graph)
    outwards = []
    pending = [list(simple)]
    while pending:
        nodes = pending.pop()
        if len(nodes) == 1:
            outwards.append(nodes[0])
        else:
            pending += reversed(_breadth_first_layers(simple, nodes))
    return outwards[::-1]


def _breadth_first_layers(simple: nx.Graph, nodes: list[int]) -> list[list[int]]:
    """Split the subgraph on `nodes` by the distance from the first node of each connected part."""
    unreached = set(nodes)
    layers = []
    for root in nodes:
        layer = [root] if root in unreached else []
        while layer:
            unreached.difference_update(layer)
            layers.append(layer)
            further = (other for node in layer for other in simple[node] if other in unreached)
            layer = list(dict.fromkeys(further))
    return layers
