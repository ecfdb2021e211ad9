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

LARGEST_ERROR = 9.5e-5
BOND_GROWTH = 1.25
POLYNOMIALS = 10
SMOOTH_EVALUATIONS = 12
FREE_EVALUATIONS = 25
EXACT_XORSAT_DEPTH = 11
XORSAT_SEARCH_BOND = 40


class Series(NamedTuple):
    arity: int
    degree: float
    depths: Sequence[int]


SERIES = {
    "sk": Series(2, math.inf, [18, 19, 20, 24, 30, 40, 50, 64, 80, 100]),
    "xorsat-3-4": Series(3, 4, [9, 10, 11, 12, 14, 16, 17, 20]),
    "xorsat-4-6": Series(4, 6, [*range(1, 13), 14, 16, 18, 21, 22, 24]),
    "xorsat-4-7": Series(4, 7, [*range(1, 13), 14, 16, 17, 20]),
}


def objective_of(series: Series, p: int, bond: int | None) -> tnsim.Objective:
    options = {"arity": series.arity, "bond": bond, "max_work": 1e15}
    if series.degree == math.inf:
        return tnsim.analytic.infinite_degree(p, **options)
    return tnsim.analytic.regular(series.degree, p, **options)


def search_bond(series: Series, p: int) -> int | None:
    if series.degree == math.inf:
        return max(p, 56)
    return None if p <= EXACT_XORSAT_DEPTH else XORSAT_SEARCH_BOND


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
    bond = search_bond(series, p)
    objective = objective_of(series, p, bond)
    starts = [as_solution(row) for row in shallower[-2:]] or None
    if series.degree == math.inf:
        starts = [searched_from(objective, starts, POLYNOMIALS, SMOOTH_EVALUATIONS)]
    best = searched_from(objective, starts, None, FREE_EVALUATIONS if bond else 1000)
    row = {
        "ansatz": "qaoa",
        "hamiltonian": "maxcut",
        "arity": series.arity,
        "degree": None if series.degree == math.inf else series.degree,
        "p": p,
        "value": round(best.value, 12),
    }
    if bond is not None:
        found = best
        bond += bond // 2  # The search has confirmed its optimum at this bond.
        while found.error > LARGEST_ERROR:
            bond = max(round(BOND_GROWTH * bond), shallower[-1].get("bond", 0))
            found = objective_of(series, p, bond).estimate(best.params)
        row |= {"value": round(found.value, 9), "error": float(f"{found.error:.2g}"), "bond": bond}
    angles = {name: best.params[name].round(10).tolist() for name in ("gamma", "beta")}
    return row | {"params": angles}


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
