"""Optimise the MC and XY ansätze on the infinite tree, and check them on a graph of high girth.

python circuits/xy.py [NODES]
"""

import sys

import tnsim


def main(nodes: int = 1000) -> None:
    graph = tnsim.graphs.high_girth_regular(3, nodes, girth=6)
    epr, edges = tnsim.hamiltonians.epr(graph), graph.number_of_edges()
    print(f"ZERO     {tnsim.classical.zero(graph, hamiltonian='epr') / edges:.8f}")
    print(f"KING     {tnsim.classical.king(3):.8f}")
    for name, build, p in (("qaoa", tnsim.ansatz.qaoa, 2), ("xy", tnsim.ansatz.xy, 1)):
        best = tnsim.maximize(tnsim.analytic.regular(3, p, ansatz=name, hamiltonian="epr"))
        contracted = tnsim.expectation(build(graph, p), epr, best.params) / edges
        print(f"{name:<4} p={p} {best.value:.8f} on the tree, {contracted:.8f} on the graph")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
