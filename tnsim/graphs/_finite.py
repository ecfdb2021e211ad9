"""The finite graphs that the papers are about."""

import math
import random

import networkx as nx
import numpy as np

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike, as_networkx
from tnsim._models.graphs import MOST_EDGES, check_size, indexed
from tnsim._models.orientations import OrientationMethod, bipolar_order, ranks_in

_MOST_SWAPS_PER_EDGE = 20_000


def bipolar_orientation(
    graph: GraphLike, *, method: OrientationMethod = "bfs", pairs: int = 1, seed: int | None = 0
) -> nx.DiGraph:
    """Direct the edges without cycles, so that a biconnected graph has one source and one sink.

    Any other graph is split into biconnected blocks and bridges. Each gets such an orientation,
    with its source where it joins the rest, so every connected part has one source. Wang, Su and Li
    (arXiv:2504.12896) build their ZY ansatz on this.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Edges of weight 0 are ignored
            in choosing the directions.
        method: "bfs" keeps paths short, and so circuits shallow. "dfs" takes linear time.
        pairs: How many pairs of source and sink to try. The shortest longest path wins.
        seed: The seed for drawing the pairs, or None for a fresh one.

    Returns:
        A directed graph with the same nodes, edges and attributes, as `ansatz.zy` takes.

    Raises:
        InputError: The graph is directed or has a self-loop, or `method` is unknown.
    """
    graph = as_networkx(graph)
    order = bipolar_order(indexed(graph), method, pairs, seed)
    rank = dict(zip(graph, ranks_in(order), strict=True))
    dag = graph.to_directed_class()()
    dag.add_nodes_from(graph.nodes(data=True))
    for u, v, data in graph.edges(data=True):
        dag.add_edges_from([(u, v, data) if rank[u] < rank[v] else (v, u, data)])
    return dag


def glued_hypertree(degree: int, depth: int, *, arity: int) -> list[tuple[int, ...]]:
    """Make the part of a regular hypertree that `depth` layers of QAOA see from one hyperedge.

    Args:
        degree: The number of hyperedges at each qubit, except at the leaves.
        depth: The number of levels of hyperedges around the central one.
        arity: The number of qubits in each hyperedge.

    Returns:
        The hyperedges, as tuples of qubits. The first is the central one, ``(0, 1, …)``.

    Raises:
        InputError: An argument is not a whole number, or is too small.
        TooCostlyError: The graph would have too many edges to build.
    """
    degree = whole_number("degree", degree, least=1)
    depth = whole_number("depth", depth, least=0)
    arity = whole_number("arity", arity, least=2, most=MOST_EDGES)
    edges = [tuple(range(arity))]
    if degree == 1:
        return edges
    edges_per_leaf = degree - 1
    new_qubits_per_edge = arity - 1
    leaves = range(arity)
    for _ in range(depth):
        check_size((len(edges) + len(leaves) * edges_per_leaf) * new_qubits_per_edge)
        size = leaves.stop
        for leaf in leaves:
            for _ in range(edges_per_leaf):
                edges.append((leaf, *range(size, size + new_qubits_per_edge)))
                size += new_qubits_per_edge
        leaves = range(leaves.stop, size)
    return edges


def glued_tree(degree: int, depth: int) -> nx.Graph:
    """Make two trees of `depth` levels, joined at their roots by the first edge, (0, 1).

    This is the part of a regular tree that `depth` layers of QAOA see from one edge.

    Args:
        degree: The number of edges at every node but the leaves.
        depth: The number of levels below each root.

    Returns:
        The tree, with its nodes numbered level by level.

    Raises:
        InputError: An argument is not a whole number, or is too small.
        TooCostlyError: The graph would have too many edges to build.

    Examples:
        >>> from tnsim import graphs
        >>> list(graphs.glued_tree(3, 1).edges)
        [(0, 1), (0, 2), (0, 3), (1, 4), (1, 5)]
    """
    return nx.Graph(glued_hypertree(degree, depth, arity=2))


def high_girth_regular(degree: int, nodes: int, *, girth: int, seed: int | None = 0) -> nx.Graph:
    """Draw a random regular graph with no cycle shorter than `girth`.

    Edges on short cycles are swapped with others, so the graph is not drawn uniformly.

    Args:
        degree: The number of edges at each node.
        nodes: The number of nodes. It should be about ``2 * (degree - 1) ** (girth - 2)`` or more.
        girth: The least length of a cycle. QAOA sees only trees if ``girth >= 2p + 2``.
        seed: The seed of the draw, or None for a fresh one.

    Returns:
        A graph on the nodes 0, 1, …, without weights.

    Raises:
        InputError: There is no such graph, or none was found.
        TooCostlyError: The graph would have too many edges to build.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import graphs
        >>> nx.girth(graphs.high_girth_regular(3, 100, girth=6))
        6
    """
    degree = whole_number("degree", degree, least=2)
    nodes = whole_number("nodes", nodes, least=3)
    girth = whole_number("girth", girth, least=3, most=nodes)
    if degree >= nodes or degree * nodes % 2:
        raise InputError(f"no graph of degree {degree} has {nodes} nodes")
    check_size(degree * nodes // 2)
    rng = random.Random(checked_seed(seed))
    if degree == 2:
        return nx.cycle_graph(nodes)
    tree_radius = (girth - 1) // 2  # This far around any node, the graph must be a tree.
    if tree_radius * math.log(degree - 1) > math.log(nodes):
        raise InputError(f"no graph of degree {degree} and girth {girth} has only {nodes} nodes")
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(nx.random_regular_graph(degree, nodes, seed=rng).edges)
    attempts = min(_MOST_SWAPS_PER_EDGE, 10 * degree * nodes)
    for u, v in list(graph.edges):  # A swap closes no short cycle, so one pass is enough.
        if not graph.has_edge(u, v) or not _on_short_cycle(graph, u, v, girth):
            continue
        if not any(_try_swap(graph, u, v, girth, rng) for _ in range(attempts)):
            raise InputError(
                f"found no graph of degree {degree} and girth {girth} on {nodes} nodes; "
                "use more nodes"
            )
    return graph


def _on_short_cycle(graph: nx.Graph, u: int, v: int, girth: int) -> bool:
    """Say whether the edge (u, v) lies on a cycle shorter than `girth`.

    A ball grows around each end in turn, without the edge. On such a cycle the two meet.
    """
    balls = [{u}, {v}]
    frontiers = [{u}, {v}]
    for step in range(girth - 2):
        side = step % 2
        reached = {far for near in frontiers[side] for far in graph[near]} - balls[side]
        if step < 2:  # The first step from either end must not take the edge itself.
            reached -= {u, v}
        if not reached.isdisjoint(balls[1 - side]):
            return True
        balls[side] |= reached
        frontiers[side] = reached
    return False


def _try_swap(graph: nx.Graph, u: int, v: int, girth: int, rng: random.Random) -> bool:
    """Trade (u, v) and a random (x, y) for (u, x) and (v, y), unless that closes a short cycle."""
    x = rng.randrange(len(graph))
    y = rng.choice(list(graph[x]))
    old = [(u, v), (x, y)]
    new = [(u, x), (v, y)]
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
    """Draw a complete graph whose weights are Gaussian, with variance ``1 / nodes``.

    The SK energy ``-Σ w ZZ`` is twice the cut less the total weight. Under ``ansatz.qaoa`` with
    ``γ = 2 γ_scaled``, its mean per node tends to ``analytic.infinite_degree``.

    Args:
        nodes: The number of nodes, 2 or more.
        seed: The seed of the draw, or None for a fresh one.

    Returns:
        An instance of the Sherrington-Kirkpatrick (SK) spin glass, with a ``weight`` on each edge.

    Raises:
        InputError: An argument is not a whole number, or is too small.
        TooCostlyError: The graph would have too many edges to build.
    """
    nodes = whole_number("nodes", nodes, least=2)
    check_size(nodes * (nodes - 1) // 2)
    rng = np.random.default_rng(checked_seed(seed))
    graph = nx.complete_graph(nodes)
    weights = rng.normal(scale=nodes**-0.5, size=graph.number_of_edges()).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def c60() -> nx.Graph:
    """Make the truncated icosahedron, which is Figure 6a of Li et al. (arXiv:2410.04409).

    Returns:
        A graph of 60 nodes and degree 3. The edge attribute ``class`` is 0 on a pentagon and 1
        between two hexagons.
    """
    icosahedron = nx.icosahedral_graph()
    # Cutting off the vertex u leaves a pentagon, with a corner (u, v) on the edge to each v.
    corners = sorted(icosahedron.to_directed().edges)
    node_at = {corner: node for node, corner in enumerate(corners)}
    graph = nx.empty_graph(len(corners))
    for (u, v), node in node_at.items():
        graph.add_edge(node, node_at[v, u], **{"class": 1})
        for w in icosahedron[u]:
            if w in icosahedron[v]:
                graph.add_edge(node, node_at[u, w], **{"class": 0})
    return graph
