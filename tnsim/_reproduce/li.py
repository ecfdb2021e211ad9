"""Li, Su, Yang and Zhang."""

from collections.abc import Iterator
from typing import Any, Literal

import tnsim
from tnsim import analytic, classical, graphs
from tnsim._optimize.search import uninterrupted
from tnsim._reproduce.rows import UNEXPLAINED, Comparison, Known

TITLE = (
    "Li, Su, Yang and Zhang: Quantum Approximate Optimization Algorithms for Maximum Cut on "
    "Low-Girth Graphs"
)

# Tables 3 to 5: graph, cut fraction, the paper's γ and β. With twice as many γ it is ma-QAOA.
_QUANTUM: list[tuple[str, str, list[float], list[float]]] = [
    ("5a", "0.65172", [0.1901, 0.3195], [0.3814]),
    ("5a", "0.69754", [0.1440, 0.2494, 0.2880, 0.4576], [0.5221, 0.2725]),
    ("5a", "0.72506", [0.1156, 0.2294, 0.2565, 0.3943, 0.3047, 0.4685], [0.5753, 0.4004, 0.2139]),
    ("5b", "0.66238", [0.2617, 0.2617], [0.3927]),
    ("5b", "0.74999", [0, 0.4522, 0, 0.5592], [0.5592, 0.4522]),
    ("5b", "0.76414", [0.1698, 0.1698, 0.3047, 0.3047, 0.3576, 0.3576], [0.6037, 0.4643, 0.2422]),
    ("5c", "0.67642", [0.1908, 0.5021], [0.3835]),
    ("5c", "0.72485", [0.2390, 0.2763, 0.4102, 0.6389], [0.4663, 0.2589]),
    ("5c", "0.75435", [0, 0.7853, 1.3256, 1.3615, 1.5708, 0.3415], [0.3926, 0.7853, 0.7854]),
    ("5a", "0.64590", [0.2536], [0.3662]),
    ("5a", "0.69335", [0.2048, 0.3902], [0.4857, 0.2578]),
    ("5a", "0.72071", [0.1786, 0.3448, 0.4000], [0.5506, 0.3738, 0.2016]),
    ("5b", "0.66238", [0.2617], [0.3927]),
    ("5b", "0.72780", [0.1978, 0.3534], [0.5557, 0.3133]),
    ("5b", "0.76414", [0.1698, 0.3047, 0.3576], [0.6037, 0.4643, 0.2422]),
    ("5c", "0.65991", [0.2851], [0.3481]),
    ("5c", "0.72084", [0.2917, 0.5623], [0.4090, 0.2408]),
    ("5c", "0.74554", [0.2014, 0.4855, 0.5916], [0.5410, 0.3187, 0.1851]),
]

# Table 6: ma-QAOA and QAOA.
_TILING_ANSATZES: tuple[Literal["ma_qaoa", "qaoa"], ...] = ("ma_qaoa", "qaoa")
_TILINGS = {
    ("6a", 1): ("0.69245", "0.69245"),
    ("6a", 2): ("0.75296", "0.75243"),
    ("6b", 1): ("0.65172", "0.64589"),
    ("6b", 2): ("0.70420", "0.69970"),
}

# Tables 1 and 6: the threshold rule, Para1, Para2, and Para3 and Para4 for each class of edge.
_CLASSICAL = {
    ("5a", 1): "0.601 0.639 0.644 0.627 0.639 0.639 0.639",
    ("5a", 2): "0.675 0.682 0.677 0.678 0.674 0.678 0.674",
    ("5a", 3): "0.713 0.701 0.694 0.692 0.695 0.695 0.695",
    ("5b", 1): "0.640 0.664 0.666 0.664 0.664 0.664 0.664",
    ("5b", 2): "0.718 0.733 0.725 0.727 0.727 0.727 0.727",
    ("5b", 3): "0.766 0.765 0.752 0.757 0.757 0.757 0.757",
    ("5c", 1): "0.645 0.643 0.655 0.609 0.643 0.643 0.643",
    ("5c", 2): "0.657 0.685 0.676 0.668 0.659 0.676 0.659",
    ("5c", 3): "0.713 0.698 0.684 0.661 0.683 0.680 0.683",
    ("6a", 1): "0.687 0.691 0.695 0.691 0.691 0.691 0.691",
    ("6a", 2): "0.730 0.736 0.734 0.721 0.736 0.736 0.736",
    ("6b", 1): "0.601 0.639 0.644 0.639 0.627 0.639 0.639",
    ("6b", 2): "0.686 0.691 0.679 0.672 0.676 0.672 0.672",
}
_VARIANTS = [(1, None), (2, None), (3, 0), (3, 1), (4, 0), (4, 1)]

_EQUAL_SHARES = "The paper weighs C60's two classes of edge equally, though they are 2/3 and 1/3."
_NO_CAUSE = "The cause is not known. Sampling Algorithm 3 as printed agrees with tnsim."
_KNOWN = {
    ("6a", 2, 1, None): Known("misprint", "0.7320", _EQUAL_SHARES),
    ("6a", 2, 2, None): Known("misprint", "0.7305", _EQUAL_SHARES),
    ("6a", 2, 3, 0): Known("misprint", "0.7163", _EQUAL_SHARES),
    ("6a", 2, 3, 1): Known("misprint", "0.7320", _EQUAL_SHARES),
    ("6a", 2, 4, 0): Known("misprint", "0.7320", _EQUAL_SHARES),
    ("6a", 2, 4, 1): Known("misprint", "0.7320", _EQUAL_SHARES),
    ("6b", 2, 3, 1): Known(UNEXPLAINED, "0.6634", _NO_CAUSE),
    ("6b", 2, 4, 1): Known(UNEXPLAINED, "0.6796", _NO_CAUSE),
}


def figure(name: str) -> Any:
    """Return the graph of one of the paper's figures."""
    if name == "6a":
        return graphs.c60()
    return graphs.lattice("3.4.6.4") if name == "6b" else graphs.additive_product(name)


def rows(full: bool) -> Iterator[Comparison]:
    for name, published, gamma, beta in _QUANTUM:
        graph = figure(name)
        has_classes = len(gamma) > len(beta)
        cut = analytic.additive_product(
            graph.atoms, len(beta), classes=graph.classes if has_classes else None
        )
        what = f"{name}, {'ma-QAOA' if has_classes else 'QAOA'} p={len(beta)}"
        value = cut({"gamma": [2 * angle for angle in gamma], "beta": beta})
        yield Comparison("Table 3", what, published, value, "iteration, printed angles")
        if full:  # The optimum 3/4 is printed as 0.74999, so it may be a whole digit away.
            best = uninterrupted(tnsim.maximize(cut, starts=200, progress=False))
            yield Comparison(
                "Table 3",
                what,
                published,
                round(best.value, 5),
                "iteration, optimised",
                tolerance=1.5e-5,
            )
    for (name, p), both in _TILINGS.items():
        for ansatz, published in zip(_TILING_ANSATZES, both, strict=True):
            energy = tnsim.per_edge(figure(name), p, ansatz=ansatz)
            best = uninterrupted(tnsim.maximize(energy, progress=False))
            what = f"{name}, {'QAOA' if ansatz == 'qaoa' else 'ma-QAOA'} p={p}"
            yield Comparison("Table 6", what, published, best.value, "contraction, optimised")
    for (name, k), line in _CLASSICAL.items():
        yield from _classical(name, k, *line.split())
    value = classical.threshold(figure("5b"), [2, 3]).value
    wrong = Known("misprint", "0.7154", "Table 1's 0.718 belongs to the thresholds (2, 2).")
    yield Comparison("Table 2", "5b, thresholds (2, 3)", "0.718", value, "exact contraction", wrong)


def _classical(name: str, k: int, threshold: str, *gaussian: str) -> Iterator[Comparison]:
    graph = figure(name)
    table = "Table 1" if name[0] == "5" else "Table 6"
    best = classical.best_threshold(graph, k)
    yield Comparison(
        table, f"{name}, thresholds {best.thresholds}", threshold, best.value, "exact contraction"
    )
    if name == "6a":
        labels = [label for _, _, label in graph.edges(data="class")]
    else:
        labels = [graph.neighbourhood(edge, 0)[0][1]["class"] for edge in range(len(graph.edges))]
    for (variant, label), published in zip(_VARIANTS, gaussian, strict=True):
        edge = None if label is None else labels.index(label)
        value = classical.gaussian(graph, k, variant=variant, edge=edge).value
        what = f"{name}, k={k}, Para{variant}" + ("" if label is None else f", class {label}")
        yield Comparison(
            table, what, published, value, "closed form", _KNOWN.get((name, k, variant, label))
        )
