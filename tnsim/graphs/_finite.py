"""The finite graphs that the papers are about."""

import math
import random
from typing import Any

import networkx as nx
import numpy as np

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import as_networkx
from tnsim._models.graphs import MOST_EDGES, check_size, indexed
from tnsim._models.orientations import bipolar_order

_SWAPS_AN_EDGE = 20_000


def bipolar_orientation(
    graph: Any, *, method: str = "bfs", pairs: int = 1, seed: int | None = 0
) -> nx.DiGraph:
    """Direct the edges without cycles, so that a biconnected graph has one source and one sink.

    Any other graph is split into biconnected blocks and bridges. Each gets such an orientation,
    with its source where it joins the rest, so every connected part has one source.

    Args:
        graph: Any graph. Edges of weight 0 are ignored in choosing the directions.
        method: "bfs" keeps paths short, and so circuits shallow. "dfs" takes linear time.
        pairs: How many pairs of source and sink to try. The shortest longest path wins.
        seed: For drawing the pairs.
    """
    graph = as_networkx(graph)
    order = bipolar_order(indexed(graph), method, pairs, seed)
    rank = dict(zip(graph, np.argsort(order), strict=True))
    dag = graph.to_directed_class()()
    dag.add_nodes_from(graph.nodes(data=True))
    for u, v, data in graph.edges(data=True):
        dag.add_edges_from([(u, v, data) if rank[u] < rank[v] else (v, u, data)])
    return dag


def glued_hypertree(degree: int, depth: int, *, arity: int) -> list[tuple[int, ...]]:
    """All that `depth` phase layers see from one hyperedge of a regular hypergraph of high girth.

    Returns the hyperedges, as tuples of qubits. The first is the central one, ``(0, 1, …)``.
    """
    degree, depth = whole_number("degree", degree, least=1), whole_number("depth", depth, least=0)
    arity = whole_number("arity", arity, least=2, most=MOST_EDGES)
    edges, frontier = [tuple(range(arity))], range(arity)
    for _ in range(depth if degree > 1 else 0):
        check_size((len(edges) + len(frontier) * (degree - 1)) * (arity - 1))
        size = frontier.stop
        for parent in frontier:
            for _ in range(degree - 1):
                edges.append((parent, *range(size, size + arity - 1)))
                size += arity - 1
        frontier = range(frontier.stop, size)
    return edges


def glued_tree(degree: int, depth: int) -> nx.Graph:
    """Two trees of `depth` levels, joined at their roots by the first edge, (0, 1)."""
    return nx.Graph(glued_hypertree(degree, depth, arity=2))


def high_girth_regular(degree: int, nodes: int, *, girth: int, seed: int | None = 0) -> nx.Graph:
    """A random regular graph with no cycle shorter than `girth`.

    Edges on short cycles are swapped with others, so the graph is not drawn uniformly. That works
    from about ``2 * (degree - 1) ** (girth - 2)`` nodes.
    QAOA sees only trees if ``girth >= 2p + 2``.
    """
    degree, nodes = whole_number("degree", degree, least=2), whole_number("nodes", nodes, least=3)
    girth = whole_number("girth", girth, least=3, most=nodes)
    if degree >= nodes or degree * nodes % 2:
        raise InputError(f"no graph of degree {degree} has {nodes} nodes")
    check_size(degree * nodes // 2)
    rng = random.Random(checked_seed(seed))
    if degree == 2:
        return nx.cycle_graph(nodes)
    if (girth - 1) // 2 * math.log(degree - 1) > math.log(nodes):
        raise InputError(f"no graph of degree {degree} and girth {girth} has only {nodes} nodes")
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(nx.random_regular_graph(degree, nodes, seed=rng).edges)
    for u, v in list(graph.edges):  # A swap closes no short cycle, so one pass is enough.
        if graph.has_edge(u, v) and _on_short_cycle(graph, u, v, girth):
            attempts = range(min(_SWAPS_AN_EDGE, 10 * degree * nodes))
            if not any(_swap(graph, u, v, girth, rng) for _ in attempts):
                raise InputError(
                    f"found no graph of degree {degree} and girth {girth} on {nodes} nodes; "
                    "use more nodes"
                )
    return graph


def _on_short_cycle(graph: nx.Graph, u: int, v: int, girth: int) -> bool:
    """Grow a ball around each end in turn, without the edge, and see whether they meet."""
    balls, rims = [{u}, {v}], [{u}, {v}]
    for step in range(girth - 2):
        side = step % 2
        rims[side] = {far for near in rims[side] for far in graph[near]} - balls[side]
        if step < 2:
            rims[side] -= {u, v}
        if not rims[side].isdisjoint(balls[1 - side]):
            return True
        balls[side] |= rims[side]
    return False


def _swap(graph: nx.Graph, u: int, v: int, girth: int, rng: random.Random) -> bool:
    """Try to trade partners with a random edge."""
    x = rng.randrange(len(graph))
    y = rng.choice(list(graph[x]))
    old, new = [(u, v), (x, y)], [(u, x), (v, y)]
    if {x, y} & {u, v} or any(graph.has_edge(*edge) for edge in new):
        return False
    graph.remove_edges_from(old)
    graph.add_edges_from(new)
    if not any(_on_short_cycle(graph, *edge, girth) for edge in new):
        return True
    graph.remove_edges_from(new)
    graph.add_edges_from(old)
    return False


def sherrington_kirkpatrick(nodes: int, *, seed: int | None = 0) -> nx.Graph:
    """A complete graph whose weights are Gaussian, with variance ``1 / nodes``.

    The SK energy ``-Σ w ZZ`` is twice the cut less the total weight. Under ``ansatz.qaoa`` with
    ``γ = 2 γ_scaled``, its mean per node tends to ``analytic.infinite_degree``.
    """
    nodes = whole_number("nodes", nodes, least=2)
    check_size(nodes * (nodes - 1) // 2)
    rng, graph = np.random.default_rng(checked_seed(seed)), nx.complete_graph(nodes)
    weights = rng.normal(scale=nodes**-0.5, size=graph.number_of_edges()).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def c60() -> nx.Graph:
    """The truncated icosahedron (Li et al., Figure 6a).

    The edge attribute ``class`` is 0 on a pentagon and 1 between two hexagons.
    """
    solid, graph = nx.icosahedral_graph(), nx.empty_graph(60)
    corner = {pair: k for k, pair in enumerate(sorted(solid.to_directed().edges))}
    for (u, v), k in corner.items():
        graph.add_edge(k, corner[v, u], **{"class": 1})
        graph.add_edges_from((k, corner[u, w], {"class": 0}) for w in solid[u] if w in solid[v])
    return graph
