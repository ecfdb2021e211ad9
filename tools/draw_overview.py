"""Draw docs/overview.png, the picture on the manual's first page."""

from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
from angle_table import load

from tnsim import ansatz, hamiltonians, plot

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
graph = nx.random_regular_graph(3, 60, seed=3)
plot.cone(graph, ansatz.qaoa(graph, 2), hamiltonians.maxcut(graph)[0], ax=left)
left.set_title("What one edge sees at p = 2")

rows = [row for key, row in load().items() if key[:4] == ("qaoa", "maxcut", 2, 3)]
for label, is_estimate in (("exact", False), ("estimated, by compression", True)):
    values = {row["p"]: row["value"] for row in rows if ("bond" in row) == is_estimate}
    plot.depth(values, label=label, ax=right)
right.set(ylabel="cut fraction", title="QAOA on the infinite 3-regular tree")
figure.savefig(Path(__file__).parent.parent / "docs" / "overview.png", dpi=100)
