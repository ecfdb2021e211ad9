"""Order commuting gates so that the circuit is shallow."""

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
    edges = {k: tuple(support) for k, support in enumerate(supports) if len(support) > 1}
    degree = Counter(qubit for edge in edges.values() for qubit in edge)
    if not edges or max(map(len, edges.values())) > 2 or max(degree.values()) > _MOST_DEGREE:
        return None
    graph = rx.PyGraph(multigraph=False)
    graph.extend_from_edge_list([(u, v) for u, v in edges.values()])
    if graph.num_edges() < len(edges):
        return None
    colour = rx.graph_misra_gries_edge_color(graph)
    if max(colour.values()) >= max(degree.values()) and rx.is_bipartite(graph):
        colour = rx.graph_bipartite_edge_color(graph)
    return dict.fromkeys(range(len(supports)), -1) | {k: colour[j] for j, k in enumerate(edges)}


def _first_fit(supports: Sequence[Sequence[int]]) -> dict[int, int]:
    taken: dict[int, int] = {}  # The colours at each qubit, as bits.
    colours = {}
    for k, support in enumerate(supports):
        busy = 0
        for qubit in support:
            busy |= taken.get(qubit, 0)
        free = ~busy & (busy + 1)
        for qubit in support:
            taken[qubit] = taken.get(qubit, 0) | free
        colours[k] = free.bit_length()
    return colours
