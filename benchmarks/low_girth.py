"""The iteration on additive products, beside direct summation over histories."""

from functools import cache
from itertools import product

import networkx as nx
import numpy as np
from timing import duration, median, once, ratio, show

import tnsim


def direct(graph: "tnsim.graphs.InfiniteGraph", gamma: np.ndarray, beta: np.ndarray) -> float:
    """Eqs. 29 to 31 of Li et al., with each sum over all histories of an atom's vertices.

    The sums are vectorised, and atoms that are copies of each other are summed once. That is
    right for the paper's graphs, whose atoms are cycles or edges with all their vertices alike.
    """
    p = len(beta)
    spins = np.array(list(product((1, -1), repeat=2 * p + 1)))
    turns = np.concatenate([beta, -beta[::-1]])
    stays = spins[:, 1:] == spins[:, :-1]
    f = np.where(stays, np.cos(turns), 1j * np.sin(turns)).prod(axis=1) / 2
    kernel = np.exp(-0.5j * (spins * np.concatenate([gamma, [0], -gamma[::-1]])) @ spins.T)
    first_of_size = {len(atom): number for number, atom in reversed(list(enumerate(graph.atoms)))}

    def summed(number: int, centre: tuple, steps: int) -> np.ndarray:
        atom = graph.atoms[number]
        distance = nx.multi_source_dijkstra_path_length(atom, set(centre), cutoff=steps)
        axis = {site: k for k, site in enumerate(distance)}
        operands = []
        for site in list(distance)[len(centre) == 1 :]:  # A message leaves its root open.
            others = [len(a) for k, a in enumerate(graph.atoms) if k != number and site in a]
            weight = f * spins[:, p] if site in centre else f
            for size in others:
                weight = weight * message(size, steps - distance[site])
            operands += [weight, [axis[site]]]
        for u, v in atom.subgraph(distance).edges:
            operands += [kernel, [axis[u], axis[v]]]
        return np.einsum(*operands, [0] if len(centre) == 1 else [], optimize=False)

    @cache
    def message(size: int, steps: int) -> np.ndarray | int:
        number = first_of_size[size]
        return summed(number, (next(iter(graph.atoms[number])),), steps) if steps else 1

    @cache
    def cut(size: int) -> float:
        number = first_of_size[size]
        return (1 - summed(number, next(iter(graph.atoms[number].edges)), p).real) / 2

    return float(np.mean([cut(len(graph.atoms[number])) for number, _, _ in graph.edges]))


def main() -> None:
    params = {"gamma": np.array([0.36, 0.69, 0.8]), "beta": np.array([0.55, 0.37, 0.2])}
    for name in ("5a", "5b", "5c"):
        print(f"Figure {name}")
        graph = tnsim.graphs.additive_product(name)
        cut = tnsim.analytic.additive_product(graph.atoms, 3)
        slow, value = once(lambda graph=graph: direct(graph, **params))
        assert abs(value - cut(params)) < 1e-10
        fast = median(lambda cut=cut: cut.value_and_grad(params), 0.5)
        show("p=3, value by direct summation", duration(slow))
        show("p=3, value and gradient", f"{duration(fast)}   {ratio(slow, fast)}")
        for p in (5, 6):
            deep = tnsim.analytic.additive_product(graph.atoms, p, classes=graph.classes)
            seconds = median(lambda deep=deep, p=p: deep.value_and_grad(np.full(3 * p, 0.3)), 0.5)
            show(f"p={p}, ma-QAOA, value and gradient", duration(seconds))


if __name__ == "__main__":
    main()
