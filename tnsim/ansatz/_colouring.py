"""Order commuting gates so that the circuit is shallow.

The support of a gate is the list of its qubits. Gates of one colour have no qubit in common.
"""

from collections import Counter
from collections.abc import Sequence

import rustworkx as rx

_MOST_DEGREE = 64
"""Misra and Gries' method is cubic in the degree."""


def shallow_order(supports: Sequence[Sequence[int]]) -> list[int]:
    """Return the gates' numbers, sorted into rounds in which no two share a qubit.

    A simple graph of moderate degree Δ takes Δ rounds if it is bipartite, and otherwise at most
    Δ + 1. Anything else is coloured first-fit.
    """
    colours = _edge_colours(supports) or _first_fit(supports)
    return sorted(range(len(supports)), key=colours.__getitem__)


def _edge_colours(supports: Sequence[Sequence[int]]) -> dict[int, int] | None:
    """Colour each gate as an edge, or return None if they form no simple graph of moderate degree.

    Gates on one qubit get the colour -1, and so come first.
    """
    edges = {gate: tuple(support) for gate, support in enumerate(supports) if len(support) > 1}
    if not edges or max(map(len, edges.values())) > 2:
        return None
    degrees = Counter(qubit for edge in edges.values() for qubit in edge)
    highest_degree = max(degrees.values())
    if highest_degree > _MOST_DEGREE:
        return None
    graph = rx.PyGraph(multigraph=False)
    graph.extend_from_edge_list([(u, v) for u, v in edges.values()])
    if graph.num_edges() < len(edges):  # Some were parallel.
        return None
    edge_colours = rx.graph_misra_gries_edge_color(graph)
    if max(edge_colours.values()) >= highest_degree and rx.is_bipartite(graph):
        edge_colours = rx.graph_bipartite_edge_color(graph)
    colours = dict.fromkeys(range(len(supports)), -1)
    for edge, gate in enumerate(edges):
        colours[gate] = edge_colours[edge]
    return colours


def _first_fit(supports: Sequence[Sequence[int]]) -> dict[int, int]:
    """Give each gate in turn the lowest colour that none of its qubits has yet."""
    taken_at: dict[int, int] = {}  # The colours at each qubit, as bits.
    colours = {}
    for gate, support in enumerate(supports):
        taken = 0
        for qubit in support:
            taken |= taken_at.get(qubit, 0)
        lowest_free = ~taken & (taken + 1)
        for qubit in support:
            taken_at[qubit] = taken_at.get(qubit, 0) | lowest_free
        colours[gate] = lowest_free.bit_length()
    return colours
