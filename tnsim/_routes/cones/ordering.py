"""Put the gates and indices of a cone in a standard order, so that equal cones look equal.

Every gate and index gets a *colour*, which is a hash of its surroundings, much as in colour
refinement (the one-dimensional Weisfeiler-Leman algorithm). A breadth-first search from a factor of
the term, which breaks ties by colour, then gives each a *label*: its number within its connected
part of the cone. `extract` defines cones and open indices, and `records` the kind of a gate.

The colours only make it likely that isomorphic cones get the same order. Nothing depends on that
but speed, since `shapes` compares complete wirings, and finds the isomorphisms that were missed.
"""

from typing import NamedTuple

import numpy as np

from tnsim._circuit.ket.wiring import Wiring
from tnsim._runtime.arrays import counting, filled
from tnsim._runtime.jit import helper, inlined

NO_VERTEX = -1
UNLABELLED = -1

ANY_PORT = 0
"""The port of every leg of a symmetric gate. Those of any other gate count from 1."""


class ConeGraph(NamedTuple):
    """A cone as a bipartite graph, with an edge for each leg.

    The vertices are the gates, beginning with the term's factors, and then the indices. Each edge
    is listed at both ends. Those of vertex v are ``edge_start[v] : edge_start[v + 1]``.
    """

    edge_start: np.ndarray
    neighbour: np.ndarray
    """The vertex at the other end of each edge."""
    port: np.ndarray
    """Which of its gate's legs each edge is."""
    colour: np.ndarray
    """The colour of each vertex."""
    is_open: np.ndarray
    """Whether each vertex is an open index."""
    tensor: np.ndarray
    """The number of each gate's tensor. It is kept out of the colours and only breaks ties, so that
    cones that differ in their angles alone get the same wiring."""


@helper
def cone_graph(
    wiring: Wiring,
    kinds: np.ndarray,
    gates: np.ndarray,
    opened_by: np.ndarray,
    term: int,
    vertex_of_index: np.ndarray,
) -> ConeGraph:
    """Build the graph of a cone. A gate's first colour is its kind, and an index's is 1 if open.

    Args:
        wiring: The whole ket.
        kinds: The kind of each gate of the ket.
        gates: The gates of the cone, beginning with the term's factors.
        opened_by: An entry for each index of the ket, which equals `term` if the index is open.
        term: The term whose cone this is.
        vertex_of_index: Scratch space for each index of the ket, `NO_VERTEX` before and after.
    """
    gate_count = len(gates)
    leg_count = 0
    for gate in gates:
        leg_count += wiring.arity[gate]
    most_vertices = gate_count + leg_count
    edge_start = filled(most_vertices + 1, 0)
    neighbour = np.empty(2 * leg_count, np.int64)
    port = np.empty(2 * leg_count, np.int64)
    colour = np.empty(most_vertices, np.int64)
    is_open = filled(most_vertices, False)
    tensor = np.empty(gate_count, np.int64)
    index_of_vertex = np.empty(most_vertices, np.int64)
    degree = filled(most_vertices, 0)

    # List the edges of the gates. An index becomes a vertex when it is first met.
    vertex_count = gate_count
    edge = 0
    for vertex in range(gate_count):
        gate = gates[vertex]
        colour[vertex] = kinds[gate]
        tensor[vertex] = wiring.tensor[gate]
        for position in range(wiring.arity[gate]):
            index = wiring.leg_index[wiring.leg_start[gate] + position]
            if vertex_of_index[index] == NO_VERTEX:
                vertex_of_index[index] = vertex_count
                index_of_vertex[vertex_count] = index
                is_open[vertex_count] = opened_by[index] == term
                colour[vertex_count] = is_open[vertex_count]
                vertex_count += 1
            neighbour[edge] = vertex_of_index[index]
            port[edge] = ANY_PORT if wiring.is_symmetric[gate] else position + 1
            degree[neighbour[edge]] += 1
            edge += 1
        edge_start[vertex + 1] = edge

    # List the same edges from the side of the indices, by a counting sort.
    for vertex in range(gate_count, vertex_count):
        edge_start[vertex + 1] = edge_start[vertex] + degree[vertex]
        vertex_of_index[index_of_vertex[vertex]] = NO_VERTEX
    for vertex in range(gate_count):
        for edge in range(edge_start[vertex], edge_start[vertex + 1]):
            index_vertex = neighbour[edge]
            reverse_edge = edge_start[index_vertex + 1] - degree[index_vertex]
            degree[index_vertex] -= 1  # From here on it counts the edges that are still to come.
            neighbour[reverse_edge] = vertex
            port[reverse_edge] = port[edge]
    return ConeGraph(edge_start, neighbour, port, colour[:vertex_count], is_open, tensor)


@helper
def refine_colours(graph: ConeGraph, factor_count: int) -> None:
    """Hash each vertex's surroundings into its colour: inwards, outwards and inwards again.

    A sweep takes the vertices by their distance from the factors, and updates them in place, so it
    carries news across the whole cone. Gates lie at even distances and indices at odd ones, so
    vertices at equal distance are never neighbours. A sum has no order either, so the result does
    not depend on how the vertices were numbered.
    """
    outwards = _by_distance(graph, factor_count)
    inwards = outwards[::-1]
    _sweep(graph, inwards)
    _sweep(graph, outwards)
    _sweep(graph, inwards)


@helper
def refine_ties(graph: ConeGraph, factor_count: int) -> None:
    """Hash into each gate's entry of `tensor` those of the gates that lie further out.

    Branches that differ only in a distant bundle then come in a standard order too.
    """
    shade = filled(len(graph.colour), 0)
    for gate in range(len(graph.tensor)):
        shade[gate] = graph.tensor[gate]
    shaded = ConeGraph(
        graph.edge_start, graph.neighbour, graph.port, shade, graph.is_open, graph.tensor
    )
    _sweep(shaded, _by_distance(graph, factor_count)[::-1])
    for gate in range(len(graph.tensor)):
        graph.tensor[gate] = shade[gate]


@helper
def sorted_factors(graph: ConeGraph, factor_count: int) -> np.ndarray:
    """Return the vertices of the term's factors, in the order in which to search from them."""
    factors = counting(factor_count)
    sort_by(factors, graph.colour, graph.tensor)
    return factors


@helper
def label_part(graph: ConeGraph, factor: int, label: np.ndarray, waits: bool) -> np.ndarray:
    """Label the connected part around `factor`, and return its gates in the standard order.

    Gates and indices are each labelled from 0. The search alternates between labelling the indices
    of the newest gates, and listing the new gates on the next index. It also sorts the legs of each
    symmetric gate in place: labelled indices first, by label, and then the others by colour.

    With `waits`, an index whose new gates are tied goes once to the back of the queue. By then the
    same tie has often been broken in another layer, and both layers follow that one choice.
    """
    vertex_count = len(label)
    gates = np.empty(len(graph.tensor), np.int64)
    queue = np.empty(2 * vertex_count, np.int64)
    has_waited = filled(vertex_count, False)
    sort_key = np.empty(vertex_count, np.int64)
    gates[0] = factor
    gate_count = 1
    gates_done = index_count = queued = indices_done = 0
    while True:
        for place in range(gates_done, gate_count):
            gate = gates[place]
            label[gate] = place
            first_edge = graph.edge_start[gate]
            own_indices = graph.neighbour[first_edge : graph.edge_start[gate + 1]]
            if graph.port[first_edge] == ANY_PORT:
                for index in own_indices:
                    sort_key[index] = vertex_count if label[index] == UNLABELLED else label[index]
                sort_by(own_indices, sort_key, graph.colour)
            for index in own_indices:
                if label[index] == UNLABELLED:
                    label[index] = index_count
                    index_count += 1
                    queue[queued] = index
                    queued += 1
        gates_done = gate_count
        if indices_done == queued:
            return gates[:gate_count]

        index = queue[indices_done]
        indices_done += 1
        for edge in range(graph.edge_start[index], graph.edge_start[index + 1]):
            gate = graph.neighbour[edge]
            if label[gate] != UNLABELLED:
                continue
            # Gates of one colour may still differ in the labelled indices that they touch.
            sort_key[gate] = graph.colour[gate]
            for leg in range(graph.edge_start[gate], graph.edge_start[gate + 1]):
                sort_key[gate] += _mix(label[graph.neighbour[leg]], graph.port[leg])
            label[gate] = gate_count  # This is provisional, until the new gates are sorted.
            gates[gate_count] = gate
            gate_count += 1
        sort_by(gates[gates_done:gate_count], sort_key, graph.tensor)
        if waits and not has_waited[index] and _has_tie(gates[gates_done:gate_count], sort_key):
            has_waited[index] = True
            queue[queued] = index
            queued += 1
            for gate in gates[gates_done:gate_count]:
                label[gate] = UNLABELLED
            gate_count = gates_done


@inlined
def _has_tie(items: np.ndarray, key: np.ndarray) -> bool:
    """Say whether two of the sorted `items` have the same key."""
    ties = 0
    for place in range(1, len(items)):
        ties += key[items[place - 1]] == key[items[place]]
    return ties > 0


@inlined
def _sweep(graph: ConeGraph, vertices: np.ndarray) -> None:
    """Hash the colours and ports around each of these vertices, in turn, into its own colour."""
    for vertex in vertices:
        surroundings = 0
        for edge in range(graph.edge_start[vertex], graph.edge_start[vertex + 1]):
            surroundings += _mix(graph.colour[graph.neighbour[edge]], graph.port[edge])
        graph.colour[vertex] = _mix(graph.colour[vertex], surroundings)


@helper
def _by_distance(graph: ConeGraph, factor_count: int) -> np.ndarray:
    """Return all the vertices in the order of a breadth-first search from the factors."""
    vertex_count = len(graph.colour)
    queue = np.empty(vertex_count, np.int64)
    is_queued = filled(vertex_count, False)
    for factor in range(factor_count):
        queue[factor] = factor
        is_queued[factor] = True
    queued = factor_count
    for place in range(vertex_count):
        vertex = queue[place]
        for edge in range(graph.edge_start[vertex], graph.edge_start[vertex + 1]):
            neighbour = graph.neighbour[edge]
            if not is_queued[neighbour]:
                is_queued[neighbour] = True
                queue[queued] = neighbour
                queued += 1
    return queue


@helper
def _mix(first: int, second: int) -> int:
    """Hash two int64 into one, by shifts and multiplications by odd numbers, which wrap around."""
    mixed = (first ^ (first >> 29)) * 0x2545F4914F6CDD1D + second
    return (mixed ^ (mixed >> 31)) * 0x5851F42D4C957F2D + 1


@inlined
def sort_by(items: np.ndarray, key: np.ndarray, tie_breaker: np.ndarray) -> None:
    """Sort `items` in place by ``key[item]``, and then by ``tie_breaker[item]``.

    This is Shell's sort, which allocates nothing. Most of the lists are tiny.
    """
    gap = len(items)
    while gap > 1:
        gap = max(gap // 3, 1)
        for unsorted in range(gap, len(items)):
            item = items[unsorted]
            place = unsorted
            while place >= gap:
                before = items[place - gap]
                if (key[before], tie_breaker[before]) <= (key[item], tie_breaker[item]):
                    break
                items[place] = before
                place -= gap
            items[place] = item
