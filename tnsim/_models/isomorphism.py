"""Exact canonical forms of coloured graphs, by igraph's BLISS."""

from collections.abc import Sequence

import numpy as np


def canonical_form(colours: np.ndarray, edges: np.ndarray) -> tuple[bytes, np.ndarray]:
    """Return bytes that two simple graphs share just if they are isomorphic, colours included.

    The second result lists the vertices in canonical order.
    """
    import igraph

    graph = igraph.Graph(len(colours), edges.tolist())
    graph.vs["origin"] = range(len(colours))
    graph = graph.permute_vertices(graph.canonical_permutation(color=colours.tolist()))
    origin = np.array(graph.vs["origin"])
    pairs = np.sort(np.array(graph.get_edgelist(), np.int64).reshape(-1, 2), axis=1) @ [
        len(colours),
        1,
    ]
    return np.concatenate([[len(colours)], colours[origin], np.sort(pairs)]).tobytes(), origin


def edge_coloured_form(
    colours: Sequence[int], edges: Sequence[tuple[int, int]], edge_colours: Sequence[int]
) -> bytes:
    """The same for a graph with coloured edges, which may be parallel."""
    middles = np.repeat(np.arange(len(edges)) + len(colours), 2)
    both = np.array([2 * colour for colour in colours] + [2 * c + 1 for c in edge_colours])
    return canonical_form(both, np.column_stack([np.ravel(edges), middles]))[0]
