"""Exact canonical forms of coloured graphs, by igraph's BLISS."""

from collections.abc import Sequence

import numpy as np


def canonical_form(colours: np.ndarray, edges: np.ndarray) -> tuple[bytes, np.ndarray]:
    """Return bytes that two simple graphs share just if they are isomorphic, colours included.

    The second result lists the vertices in canonical order.
    """
    import igraph

    size = len(colours)
    graph = igraph.Graph(size, edges.tolist())
    graph.vs["origin"] = range(size)
    canonical = graph.permute_vertices(graph.canonical_permutation(color=colours.tolist()))
    origin = np.array(canonical.vs["origin"])
    ends = np.array(canonical.get_edgelist(), np.int64).reshape(-1, 2)
    ends.sort(axis=1)
    edge_codes = np.sort(ends[:, 0] * size + ends[:, 1])
    form = np.concatenate([[size], colours[origin], edge_codes])
    return form.tobytes(), origin


def edge_coloured_form(
    colours: Sequence[int], edges: Sequence[tuple[int, int]], edge_colours: Sequence[int]
) -> bytes:
    """Return the bytes of `canonical_form` for a graph with coloured and perhaps parallel edges.

    Each edge gets a vertex in its middle. Those have odd colours, and the others even ones.
    """
    even_colours = [2 * colour for colour in colours]
    odd_colours = [2 * colour + 1 for colour in edge_colours]
    middles = len(colours) + np.arange(len(edges))
    half_edges = np.column_stack([np.ravel(edges), np.repeat(middles, 2)])
    form, _ = canonical_form(np.array(even_colours + odd_colours), half_edges)
    return form
