"""The classical algorithms of Li, Su, Yang and Zhang, written out literally."""

from itertools import product

import networkx as nx
import numpy as np


def threshold_by_enumeration(graph, thresholds):
    """The chance that each edge is cut, over all starts."""
    near = nx.to_numpy_array(graph, weight=None)
    spins = np.array(list(product((1, -1), repeat=len(graph))))
    for limit in thresholds:
        agreeing = (near.sum(axis=0) + spins * (spins @ near)) / 2
        spins = np.where(agreeing > limit, -spins, spins)
    place = {node: k for k, node in enumerate(graph)}
    return np.array([np.mean(spins[:, place[u]] != spins[:, place[v]]) for u, v in graph.edges])


def gaussian_by_sampling(graph, k, variant, edge, samples):
    """Algorithm 3 as it is printed."""
    far = dict(nx.all_pairs_shortest_path_length(graph))
    u, v = edge

    def size(centre, d):
        shell = [w for w in graph if far[u if variant > 2 else centre].get(w) == d]
        return {
            1: (2 * graph.number_of_edges() / len(graph) - 1) ** d,
            2: len(shell),
            3: sum(d < far[v][w] for w in shell) if variant > 2 else 0,
            4: sum(d <= far[v][w] for w in shell) if variant > 2 else 0,
        }[variant]

    noise = dict(
        zip(graph, np.random.default_rng(0).normal(size=(len(graph), samples)), strict=True)
    )
    spin = {
        centre: np.sign(
            sum(
                (-1) ** d * size(centre, d) ** -0.5 * noise[w]
                for w, d in far[centre].items()
                if d <= k
            )
        )
        for centre in graph
    }
    return np.array([np.mean(spin[a] != spin[b]) for a, b in graph.edges])
