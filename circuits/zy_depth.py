"""The two-qubit depth of one round of bipolar ZY, for both ways to orient a graph.

This is Figure 22 of Wang, Su and Li, who take 200 random 3-regular graphs of each size.

    python circuits/zy_depth.py [GRAPHS] [NODES ...]
"""

import sys

import networkx as nx
import numpy as np

import tnsim


def main(graphs: int = 20, *sizes: int) -> None:
    print("nodes   BFS: mean (least to most)   DFS: mean (least to most)")
    for nodes in sizes or (20, 50, 100, 200, 500, 1000):
        drawn = [nx.random_regular_graph(3, nodes, seed=seed) for seed in range(graphs)]
        line = f"{nodes:>5}"
        for method in ("bfs", "dfs"):
            circuits = (tnsim.ansatz.bipolar_zy(graph, 1, orientation=method) for graph in drawn)
            depths = [tnsim.hardware.two_qubit_depth(circuit) for circuit in circuits]
            line += f"{np.mean(depths):>12.1f} ({min(depths):>4} to {max(depths):>4}) "
        print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
