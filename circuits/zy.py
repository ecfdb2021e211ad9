"""Optimise one round of bipolar ZY on a random 3-regular graph, and sample cuts from it.

python circuits/zy.py [NODES]
"""

import sys

import networkx as nx

import tnsim
from tnsim.classical import cut_weights, greedy


def main(nodes: int = 100) -> None:
    graph = nx.random_regular_graph(3, nodes, seed=1)
    circuit = tnsim.ansatz.bipolar_zy(graph, 1, angles="degree")
    best = tnsim.maximize(tnsim.compile(circuit, tnsim.hamiltonians.maxcut(graph)))
    samples = tnsim.sample(circuit, best.params, shots=2000, seed=1)
    print(f"expected cut       {best.value:.3f}")
    print(f"mean of samples    {cut_weights(graph, samples).mean():.3f}")
    print(f"best, made greedy  {cut_weights(graph, greedy(graph, samples)).max():.3f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
