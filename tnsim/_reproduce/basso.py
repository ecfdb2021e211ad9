"""Basso, Farhi, Marwaha, Villalonga and Zhou."""

import math
from collections.abc import Iterator

import numpy as np

import tnsim
from tnsim import analytic
from tnsim._reproduce.rows import Row

TITLE = (
    "Basso, Farhi, Marwaha, Villalonga and Zhou: The QAOA at High Depth for MaxCut on Large-Girth "
    "Regular Graphs and the Sherrington-Kirkpatrick Model"
)

TABLE_1 = [
    "0.3033", "0.4075", "0.4726", "0.5157", "0.5476", "0.5721", "0.5915", "0.6073", "0.6203",
    "0.6314", "0.6408", "0.6490", "0.6561", "0.6623", "0.6679", "0.6729", "0.6773",
]  # fmt: skip
_TABLE_2 = {18: "0.6813", 19: "0.6848", 20: "0.6879"}

# By arity and depth, from the data that the authors published with their code.
_XORSAT = {
    (3, 1): "0.2706",
    (3, 5): "0.5124",
    (3, 14): "0.6422",
    (4, 1): "0.2517",
    (4, 5): "0.4835",
    (4, 14): "0.6128",
}


def rows(full: bool) -> Iterator[Row]:
    best = None
    for p, published in enumerate(TABLE_1, 1):
        limit = analytic.infinite_degree(p)
        if p <= 12:
            best = tnsim.maximize(limit, best or [0.4, 0.4], progress=False)
            yield Row("Table 1", f"nu, p={p}", published, best.value, "iteration, optimised")
        else:
            value = limit(analytic.best_angles(math.inf, p))
            yield Row("Table 1", f"nu, p={p}", published, value, "iteration, shipped angles")
    for (arity, p), published in _XORSAT.items():
        value = analytic.infinite_degree(p, arity=arity)(
            analytic.best_angles(math.inf, p, arity=arity)
        )
        yield Row(
            "XORSAT data", f"nu, q={arity}, p={p}", published, value, "iteration, shipped angles"
        )
    for p, published in _TABLE_2.items() if full else ():
        value = analytic.infinite_degree(p)(_extrapolated(p))
        yield Row(
            "Table 2", f"lower bound, p={p}", published, value, "iteration, extrapolated angles"
        )


def _extrapolated(p: int) -> dict[str, np.ndarray]:
    """Continue the last three schedules: their heads from the start, their tails from the end."""
    params, known = {}, range(len(TABLE_1) - 2, len(TABLE_1) + 1)
    for name in ("gamma", "beta"):
        schedules = [analytic.best_angles(math.inf, q)[name] for q in known]
        while len(schedules[-1]) < p:
            a, b, c = schedules[-3:]
            head, tail = (
                3 * c[part] - 3 * b[part] + a[part]
                for part in (slice(len(a)), slice(-len(a), None))
            )
            middle = len(c) // 2
            schedules.append(np.concatenate([head[:middle], tail[middle - len(c) - 1 :]]))
        params[name] = schedules[-1]
    return params
