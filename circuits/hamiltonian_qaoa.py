"""Optimise Hamiltonian QAOA for quantum MaxCut on the tree, and try it on a graph of high girth.

python circuits/hamiltonian_qaoa.py [NODES] [LAYERS]
"""

import sys

import numpy as np

import tnsim


def main(nodes: int = 300, layers: int = 2) -> None:
    best = tnsim.maximize(tnsim.analytic.hamiltonian_qaoa(3, layers), starts=20)
    graph = tnsim.graphs.high_girth_regular(3, nodes, girth=2 * layers + 2)
    energy, values = tnsim.hamiltonians.quantum_maxcut(graph), []
    for starts in np.random.default_rng(1).choice(["+", "-"], (20, nodes)):
        circuit = tnsim.ansatz.hamiltonian_qaoa(graph, layers, starts=starts)
        values.append(tnsim.expectation(circuit, energy, best.params) / graph.number_of_edges())
    mean, error = tnsim.parity.average(values)
    print(f"{best.value:.5f} on the tree, {mean:.5f} ± {error:.5f} over 20 draws on the graph")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
