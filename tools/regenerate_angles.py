"""Regenerate the table of optimised angles, tnsim/analytic/angles.json.

    python tools/regenerate_angles.py [--fresh] [PATTERN ...]

Rows that the table has are kept, and each new one is saved at once, so a run can be resumed.
``--fresh`` first drops the rows to be made. A pattern, such as ``qaoa/epr``, selects the series
whose ansatz/hamiltonian/arity contains it. No start comes from a paper. The deepest rows are
those of deepen_angles.py.
"""

import math
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from angle_table import key_of, load, store, stretched

import tnsim

INF = math.inf


class Series(NamedTuple):
    ansatz: str
    hamiltonian: str
    arity: int
    depths: dict[float, int]
    """The largest p at each degree."""


SERIES = [
    Series("qaoa", "maxcut", 2, {INF: 17, 3: 13, **dict.fromkeys([2, 4, 5, 6, 8, 12], 10)}),
    Series("qaoa", "xy", 2, {**dict.fromkeys([2, 3, 4, 5], 8), INF: 10}),
    Series("qaoa", "quantum_maxcut", 2, dict.fromkeys([2, 3, 4, 5], 8)),
    Series("xy", "xy", 2, dict.fromkeys([2, 3, 4, 5, INF], 4)),
    Series("xy", "quantum_maxcut", 2, dict.fromkeys([2, 3, 4, 5], 4)),
    Series("qaoa", "epr", 2, dict.fromkeys([2, 3, 4, 5], 8)),
    Series("xy", "epr", 2, dict.fromkeys([2, 3, 4, 5], 4)),
    *(Series("qaoa", "maxcut", q, {INF: 14, q + 1: 8}) for q in (3, 4, 5, 6, 7)),
]


def objective_of(series: Series, degree: float, p: int) -> tnsim.Objective:
    model = {"arity": series.arity, "ansatz": series.ansatz, "hamiltonian": series.hamiltonian}
    if degree == INF:
        return tnsim.analytic.infinite_degree(p, **model)
    return tnsim.analytic.regular(degree, p, **model)


def names_of(series: Series) -> list[str]:
    return ["gamma_z", "gamma_y", "beta"] if series.ansatz == "xy" else ["gamma", "beta"]


def units_of(series: Series, degree: float) -> np.ndarray:
    """Schedules are held as one row a layer, in units where all degrees look alike."""
    gamma = 1 if degree == INF else 2 / math.sqrt(degree - 0.5)
    return np.array([1 if name == "beta" else gamma for name in names_of(series)])


class Optima:
    """The distinct local optima found at one degree and depth, best first."""

    def __init__(self, series: Series, degree: float, p: int) -> None:
        self.objective = objective_of(series, degree, p)
        self.names, self.units = names_of(series), units_of(series, degree)
        self.found: list[tuple[float, np.ndarray]] = []

    def params(self, schedule: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.names, (schedule * self.units).T, strict=True))

    def add(self, value: float, params: dict[str, Any]) -> None:
        schedule = np.column_stack([params[name] for name in self.names]) / self.units
        others = [entry for entry in self.found if abs(entry[0] - value) > 1e-6]
        same = [entry for entry in self.found if abs(entry[0] - value) <= 1e-6]
        keep = same[0] if same and same[0][0] >= value else (value, schedule)
        self.found = sorted([*others, keep], key=lambda entry: -entry[0])[:6]

    def climb(self, schedule: np.ndarray, tolerance: float = 1e-8) -> None:
        best = tnsim.maximize(
            self.objective,
            self.params(schedule),
            bounds=dict.fromkeys(self.names, (-4, 4)),
            options={"ftol": tolerance, "maxiter": 400},
            progress=False,
        )
        self.add(best.value, best.params)


def rough_starts(
    optima: Optima, shallower: list[np.ndarray], p: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Random schedules, shallower optima with a layer put in, and hops from the best so far."""
    width = len(optima.names)
    steps = p * (width - 1)

    def random_layers(count: int) -> np.ndarray:
        return rng.uniform(-0.8, 0.8, (count, width))

    for _ in range({1: 5, 2: 20, 3: 40, 4: 60, 5: 60, 6: 20}.get(steps, 0)):
        yield random_layers(p)
    for schedule in shallower[: 3 if steps < 7 else 2]:
        yield stretched(schedule)
        for place in range(p):
            yield np.insert(schedule, place, 0.3 * random_layers(1), axis=0)
    for _ in range(min(40, 6 * steps) if steps < 8 else 12):
        schedule = optima.found[rng.integers(min(3, len(optima.found)))][1].copy()
        first = rng.integers(p)
        part = schedule[first : first + rng.integers(1, 4)]
        part[:] = random_layers(len(part))
        yield schedule


def solve(series: Series, known: dict[tuple, dict], save: Callable[[dict], None]) -> None:
    """Grow all the degrees of a series together, so that they can lend each other starts."""
    shallower: dict[float, list[np.ndarray]] = {degree: [] for degree in series.depths}
    is_smooth = series.hamiltonian == "maxcut"
    for p in range(1, max(series.depths.values()) + 1):
        rng = np.random.default_rng(p)
        level = {d: Optima(series, d, p) for d, deepest in series.depths.items() if p <= deepest}
        rows = {degree: row_of(series, degree, p) for degree in level}
        new = [degree for degree in level if key_of(rows[degree]) not in known]
        for degree, optima in level.items():
            if degree not in new:
                row = known[key_of(rows[degree])]
                optima.add(row["value"], row["params"])
            elif is_smooth:
                start = stretched(shallower[degree][0]) if p > 1 else np.array([[0.4, 0.2]])
                optima.climb(start, 1e-13)
            else:
                for start in rough_starts(optima, shallower[degree], p, rng):
                    optima.climb(start)
        for degree in new:
            optima = level[degree]
            if not is_smooth:
                for other in level.values():
                    for _, start in other.found[:2]:
                        optima.climb(start)
                optima.climb(optima.found[0][1], 1e-14)
            params = {k: v.round(10).tolist() for k, v in optima.params(optima.found[0][1]).items()}
            save({**rows[degree], "value": round(optima.objective(params), 12), "params": params})
        shallower = {d: [schedule for _, schedule in level[d].found] for d in level}


def row_of(series: Series, degree: float, p: int) -> dict[str, Any]:
    model = dict(zip(("ansatz", "hamiltonian", "arity"), series, strict=False))
    return {**model, "degree": None if degree == INF else degree, "p": p}


def main(arguments: list[str]) -> None:
    patterns = [argument for argument in arguments if argument != "--fresh"] or [""]
    chosen = [s for s in SERIES if any(p in "/".join(map(str, s[:3])) for p in patterns)]
    table = load()
    if "--fresh" in arguments:
        models = [series[:3] for series in chosen]
        table = {key: row for key, row in table.items() if key[:3] not in models or "bond" in row}
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each process has a core.
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, context.Pool() as pool:
        rows = manager.Queue()
        jobs = [(series, dict(table), rows.put) for series in chosen]
        run = pool.starmap_async(solve, jobs, 1, *[lambda _: rows.put(None)] * 2)
        while row := rows.get():
            table[key_of(row)] = row
            print(*key_of(row), row["value"], flush=True)
            store(table)
        run.get()
        pool.close()
        pool.join()


if __name__ == "__main__":
    main(sys.argv[1:])
