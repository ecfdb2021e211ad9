"""Optimise QAOA and ma-QAOA on a graph of Li et al., beside the classical local algorithms.

python circuits/low_girth.py [GRAPH] [LAYERS] [STARTS]

GRAPH is 5a, 5b, 5c, c60 or the name of a lattice. Each depth is searched from STARTS starts and
from the optimum of the depth before; past p=3, from a quarter as many for each layer more.
"""

import sys

import tnsim
from tnsim import analytic, classical, graphs


def main(name: str = "5a", layers: int = 3, starts: int = 200) -> None:
    is_product = name in ("5a", "5b", "5c")
    if is_product:
        graph = graphs.additive_product(name)
    else:
        graph = graphs.c60() if name == "c60" else graphs.lattice(name)

    best = {"qaoa": None, "ma_qaoa": None}
    print("p   QAOA     ma-QAOA  Gaussian  threshold")
    for p in range(1, layers + 1):
        for ansatz, before in best.items():
            if is_product:
                classes = graph.classes if ansatz == "ma_qaoa" else None
                cut = analytic.additive_product(graph.atoms, p, classes=classes)
            else:
                cut = tnsim.per_edge(graph, p, ansatz=ansatz)
            fresh = tnsim.maximize(cut, starts=max(1, starts // 4 ** max(0, p - 3)))
            best[ansatz] = max(fresh, tnsim.maximize(cut, before), key=lambda found: found.value)
        gaussian = max(classical.gaussian(graph, p, variant=variant).value for variant in (1, 2))
        rule = classical.best_threshold(graph, p)
        print(
            f"{p}   {best['qaoa'].value:.5f}  {best['ma_qaoa'].value:.5f}  {gaussian:.5f}   "
            f"{rule.value:.5f}{'' if rule.exact else f' ± {rule.error:.0e}'} at {rule.thresholds}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:2], *map(int, sys.argv[2:]))
