"""Time one round of bipolar ZY on random 3-regular graphs. Run it on an idle machine.

python benchmarks/zy.py
"""

import networkx as nx
from timing import duration, once, show

import tnsim


def energy(graph: nx.Graph) -> tuple[float, int]:
    cut = tnsim.compile(tnsim.ansatz.bipolar_zy(graph, 1), tnsim.hamiltonians.maxcut(graph))
    return cut([0.93]), cut.plan.width


def samples(graph: nx.Graph):
    return tnsim.sample(tnsim.ansatz.bipolar_zy(graph, 1), [0.93], shots=1000, seed=0)


if __name__ == "__main__":
    warm_up = nx.random_regular_graph(3, 40, seed=0)
    energy(warm_up), samples(warm_up)
    print("Circuit, compile and exact energy; its cut fraction, and that of 1,000 samples")
    for nodes in (100, 150):
        graph = nx.random_regular_graph(3, nodes, seed=1)
        seconds, (value, width) = once(lambda graph=graph: energy(graph))
        sampled, edges = tnsim.classical.cut_weights(graph, samples(graph)).mean(), 1.5 * nodes
        figure = f"{duration(seconds)}; {value / edges:.4f}, {sampled / edges:.4f}"
        show(f"{nodes} nodes (width {width})", figure)
    print("Circuit and 1,000 exact samples; their cut fraction")
    graph = nx.random_regular_graph(3, 100_000, seed=1)
    seconds, drawn = once(lambda: samples(graph))
    fraction = tnsim.classical.cut_weights(graph, drawn).mean() / 150_000
    show("100,000 nodes", f"{duration(seconds)}; {fraction:.4f}")
