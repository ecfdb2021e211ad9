"""One layer on a sparse random graph, with more and more angles of its own.

python circuits/ma_qaoa.py [NODES]
"""

import sys

import networkx as nx

import tnsim
from tnsim import ansatz


def main(nodes: int = 300) -> None:
    graph = nx.gnm_random_graph(nodes, 3 * nodes // 2, seed=1)
    cut, edges = tnsim.hamiltonians.maxcut(graph), graph.number_of_edges()
    degrees = [graph.degree[u] + graph.degree[v] for u, v in graph.edges]
    for name, circuit in (
        ("QAOA", ansatz.qaoa(graph, 1)),
        ("a γ for each sum of degrees", ansatz.ma_qaoa(graph, 1, classes=degrees)),
        ("a γ for each edge and a β for each node", ansatz.ma_qaoa(graph, 1)),
    ):
        best = tnsim.maximize(tnsim.compile(circuit, cut))
        print(f"{best.value / edges:.6f} with {circuit.num_parameters} angles: {name}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
