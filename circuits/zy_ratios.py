"""Approximation ratios of bipolar ZY and QAOA on random 3-regular graphs.

This is Figure 6 of Wang, Su and Li: one round against QAOA at p=3, and uniform against relaxed
angles at one and three rounds. The paper takes 50 graphs of each size.

    python circuits/zy_ratios.py [GRAPHS] [NODES ...]
"""

import sys
from collections.abc import Iterator
from itertools import count, islice

import networkx as nx
import numpy as np

import tnsim

COLUMNS = ["QAOA p=3", "ZY p=1", "ZY p=3", "relaxed p=1", "relaxed p=3"]


def biconnected_graphs(nodes: int) -> Iterator[nx.Graph]:
    graphs = (nx.random_regular_graph(3, nodes, seed=seed) for seed in count())
    return filter(nx.is_biconnected, graphs)


def ratios(graph: nx.Graph) -> list[float]:
    cut, maximum = tnsim.hamiltonians.maxcut(graph), tnsim.classical.cut(graph)
    qaoa = tnsim.compile(tnsim.ansatz.qaoa(graph, 3), cut)
    solutions = [tnsim.maximize(qaoa, tnsim.analytic.best_angles(3, 3))]
    for angles in ("uniform", "degree"):
        one, three = (tnsim.ansatz.bipolar_zy(graph, p, angles=angles) for p in (1, 3))
        solutions.append(tnsim.maximize(tnsim.compile(one, cut)))
        theta = solutions[-1].params["theta"]
        solutions.append(
            tnsim.maximize(tnsim.compile(three, cut), np.r_[theta, 0 * theta, 0 * theta])
        )
    return [maximum.ratio(solution.value) for solution in solutions]


def main(graphs: int = 10, *sizes: int) -> None:
    print("nodes" + "".join(f"{name:>17}" for name in COLUMNS) + "   (least / median)")
    for nodes in sizes or (8, 10, 12, 14):
        table = np.array([ratios(graph) for graph in islice(biconnected_graphs(nodes), graphs)])
        cells = (f"{column.min():.4f} / {np.median(column):.4f}" for column in table.T)
        print(f"{nodes:>5}  " + "  ".join(cells), flush=True)
    uniform, relaxed = tnsim.guarantees.with_cycles(), tnsim.guarantees.relaxed()
    print(f"Guarantees for large graphs: {uniform.value:.4f}, and {relaxed.value:.4f} if relaxed")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
