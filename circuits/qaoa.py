"""Grow QAOA on a random 3-regular graph, one layer at a time.

python circuits/qaoa.py [NODES] [LAYERS]
"""

import sys

import networkx as nx

import tnsim


def main(nodes: int = 1000, layers: int = 3) -> None:
    graph = nx.random_regular_graph(3, nodes, seed=1)
    cut, edges = tnsim.hamiltonians.maxcut(graph), graph.number_of_edges()
    best = None
    for p in range(1, layers + 1):
        objective = tnsim.compile(tnsim.ansatz.qaoa(graph, p), cut)
        best = tnsim.maximize(objective, best)
        print(f"QAOA, p={p}: cut fraction {best.value / edges:.6f}")
    print(f"\n{objective.plan}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
