"""Grow the deepest schedules of the table, for the SK model and for XORSAT.

    python tools/record_angles.py SERIES [--fresh] [--depth P]

Each depth is predicted from the two before it, optimised, and saved at once, so a run can be
resumed. The long schedules of SK move in a smooth basis first. No start comes from a paper.
``--fresh`` first drops the rows that this script makes for the series. A row with a ``bond`` is an
estimate at that bond, with its ``error``.
"""

import argparse
import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from angle_table import load, store

import tnsim

TOLERANCE = 9e-5
POLYNOMIALS = 10
SMOOTH_EVALUATIONS = 12
FREE_EVALUATIONS = 30
EXACT_XORSAT_DEPTH = 10


class Series(NamedTuple):
    arity: int
    degree: float
    depths: Sequence[int]


SERIES = {
    "sk": Series(2, math.inf, [18, 19, 20, 24, 30, 40, 50, 64, 80, 100, 128]),
    "xorsat-3-4": Series(3, 4, range(9, 21)),
    "xorsat-4-6": Series(4, 6, range(1, 25)),
    "xorsat-4-7": Series(4, 7, range(1, 21)),
}


def objectives(series: Series, p: int) -> tuple[tnsim.Objective, tnsim.Objective]:
    """Return the objective that is searched, and the one whose estimate is stored."""
    if series.degree == math.inf:
        bonds = (max(p, 56), max(p + p // 2, 64))
        searched, stored = (tnsim.analytic.infinite_degree(p, bond=bond) for bond in bonds)
    else:
        searched, stored = (
            tnsim.analytic.regular(series.degree, p, arity=series.arity, bond=bond, max_work=1e14)
            for bond in ((None, None) if p <= EXACT_XORSAT_DEPTH else (24, 56))
        )
    return searched, stored


def as_solution(row: dict[str, Any]) -> tnsim.Solution:
    params = {name: np.array(angles) for name, angles in row["params"].items()}
    return tnsim.Solution(
        value=row["value"],
        params=params,
        converged=True,
        interrupted=False,
        message="",
        history=np.zeros(0),
    )


def searched_from(
    objective: tnsim.Objective,
    starts: list[tnsim.Solution] | None,
    smooth: int | None,
    evaluations: int,
) -> tnsim.Solution:
    best = tnsim.maximize(objective, starts, smooth=smooth, options={"maxfun": evaluations})
    print(f"  smooth={smooth}: {best.value:.7f} in {len(best.history)} evaluations", flush=True)
    return best


def optimised_row(series: Series, p: int, shallower: list[dict[str, Any]]) -> dict[str, Any]:
    searched, stored = objectives(series, p)
    starts = [as_solution(row) for row in shallower[-2:]] or None
    if series.degree == math.inf:
        starts = [searched_from(searched, starts, POLYNOMIALS, SMOOTH_EVALUATIONS)]
    is_cheap = series.degree < math.inf and p <= EXACT_XORSAT_DEPTH
    best = searched_from(searched, starts, None, 1000 if is_cheap else FREE_EVALUATIONS)
    params = {name: best.params[name].round(8).tolist() for name in ("gamma", "beta")}
    found = stored.estimate(params, tolerance=TOLERANCE)
    row = {
        "ansatz": "qaoa",
        "hamiltonian": "maxcut",
        "arity": series.arity,
        "degree": None if series.degree == math.inf else series.degree,
        "p": p,
        "value": round(found.value, 9 if found.error else 12),
    }
    if found.error:
        row |= {"error": float(f"{found.error:.2g}"), "bond": found.bond}
    return row | {"params": params}


def main(series: Series, deepest: float, fresh: bool) -> None:
    model = ("qaoa", "maxcut", series.arity, series.degree)
    if fresh:
        ours = {(*model, p) for p in series.depths}
        store({key: row for key, row in load().items() if key not in ours})
    for p in series.depths:
        table = load()
        if p > deepest or (*model, p) in table:
            continue
        shallower = [table[*model, q] for q in range(p) if (*model, q) in table]
        began = time.monotonic()
        row = optimised_row(series, p, shallower)
        store(load() | {(*model, p): row})
        summary = {name: row[name] for name in ("p", "value", "error", "bond") if name in row}
        print(summary, f"in {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", choices=SERIES)
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--depth", type=int, default=math.inf, help="Stop after this depth.")
    arguments = parser.parse_args()
    main(SERIES[arguments.series], arguments.depth, arguments.fresh)
