"""Basso, Farhi, Marwaha, Villalonga and Zhou."""

import math
from collections.abc import Iterator

import numpy as np

import tnsim
from tnsim import analytic
from tnsim._optimize.search import uninterrupted
from tnsim._reproduce.rows import Comparison, Known

TITLE = (
    "Basso, Farhi, Marwaha, Villalonga and Zhou: The QAOA at High Depth for MaxCut on Large-Girth "
    "Regular Graphs and the Sherrington-Kirkpatrick Model"
)

TABLE_1 = [
    "0.3033", "0.4075", "0.4726", "0.5157", "0.5476", "0.5721", "0.5915", "0.6073", "0.6203",
    "0.6314", "0.6408", "0.6490", "0.6561", "0.6623", "0.6679", "0.6729", "0.6773",
]  # fmt: skip
_TABLE_2 = {18: "0.6813", 19: "0.6848", 20: "0.6879"}
_HIGHER = "The paper gives only a lower bound, at angles that it extrapolated in another way."
_KNOWN = {19: Known("better", "0.6850", _HIGHER), 20: Known("better", "0.6883", _HIGHER)}

# By arity and depth, from the data that the authors published with their code.
_XORSAT = {
    (3, 1): "0.2706",
    (3, 5): "0.5124",
    (3, 14): "0.6422",
    (4, 1): "0.2517",
    (4, 5): "0.4835",
    (4, 14): "0.6128",
}


def rows(full: bool) -> Iterator[Comparison]:
    best = None
    for p, published in enumerate(TABLE_1, 1):
        limit = analytic.infinite_degree(p)
        if p <= 12:
            best = uninterrupted(tnsim.maximize(limit, best or [0.4, 0.4], progress=False))
            yield Comparison("Table 1", f"nu, p={p}", published, best.value, "iteration, optimised")
        else:
            value = limit(analytic.best_angles(math.inf, p))
            yield Comparison("Table 1", f"nu, p={p}", published, value, "iteration, shipped angles")
    for (arity, p), published in _XORSAT.items():
        value = analytic.infinite_degree(p, arity=arity)(
            analytic.best_angles(math.inf, p, arity=arity)
        )
        yield Comparison(
            "XORSAT data", f"nu, q={arity}, p={p}", published, value, "iteration, shipped angles"
        )
    for p, published in _TABLE_2.items() if full else ():
        value = analytic.infinite_degree(p)(_extrapolated(p))
        yield Comparison(
            "Table 2",
            f"lower bound, p={p}",
            published,
            value,
            "iteration, extrapolated angles",
            _KNOWN.get(p),
        )


def _extrapolated(p: int) -> dict[str, np.ndarray]:
    """Fit the last three schedules by a cubic with free ends, whose terms are linear in 1/p."""

    def terms(depth: int) -> np.ndarray:
        cubic = np.vander((np.arange(depth) + 0.5) / depth, 4)
        shapes = np.hstack([cubic, np.eye(depth)[:, [0, 1, 2, -4, -3, -2, -1]]])
        return np.hstack([shapes, shapes / depth])

    known = {depth: analytic.best_angles(math.inf, depth) for depth in (15, 16, 17)}
    model = terms(p) @ np.linalg.pinv(np.vstack([terms(depth) for depth in known]))
    return {
        name: model @ np.concatenate([angles[name] for angles in known.values()])
        for name in ("gamma", "beta")
    }
