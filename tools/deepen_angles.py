"""Extend the table of optimised angles past the reach of the exact recursion.

    python tools/deepen_angles.py maxcut|ring DEPTH [--fresh]

``maxcut`` is MaxCut at degree 3, and ``ring`` the EPR Hamiltonian at degree 2. Each depth starts
from those before it and is saved at once, so a run can be resumed. ``--fresh`` first drops the
series' estimated rows. A row's value is an estimate at its ``bond``, with its ``error``.
"""

import sys

import numpy as np
from angle_table import load, store, stretched
from free_fermions import ring_epr
from scipy.optimize import minimize

import tnsim

SEARCH_BOND = 48
TOLERANCES = {"maxcut": 1e-4, "ring": 1e-6}


def named(schedule: np.ndarray) -> dict[str, np.ndarray]:
    return {"gamma": schedule[:, 0], "beta": schedule[:, 1]}


def deeper_cut(before: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Start from the interpolated schedule, moved as the last one had to be."""
    start = stretched(last) + stretched(last - stretched(before)) * (len(before) / len(last)) ** 3
    tree = tnsim.analytic.regular(3, len(start), bond=SEARCH_BOND)
    best = tnsim.maximize(tree, named(start), options={"maxiter": 30})
    return np.column_stack([best.params["gamma"], best.params["beta"]])


def deeper_ring(_: np.ndarray, last: np.ndarray) -> np.ndarray:
    """This landscape is rugged and nearly flat, so it is searched with the exact formula."""
    rng, size = np.random.default_rng(len(last)), last.size + 2

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        points = flat + 1e-30j * np.eye(size)  # Complex steps give the gradient.
        energies = ring_epr(points[:, ::2], points[:, 1::2])
        return -1e3 * energies[0].real, -1e33 * energies.imag

    places = rng.integers(len(last) + 1, size=6)
    starts = [np.insert(last, place, rng.normal(0, 0.1, 2), axis=0).ravel() for place in places]
    runs = [
        minimize(loss, start, jac=True, options={"maxiter": 400, "gtol": 1e-6}) for start in starts
    ]
    return min(runs, key=lambda run: run.fun).x.reshape(-1, 2)


def main(series: str, depth: int, fresh: bool) -> None:
    hamiltonian, degree, deeper = {
        "maxcut": ("maxcut", 3, deeper_cut),
        "ring": ("epr", 2, deeper_ring),
    }[series]
    model = ("qaoa", hamiltonian, 2, degree)
    if fresh:
        store({key: row for key, row in load().items() if key[:4] != model or "bond" not in row})
    for p in range(1, depth + 1):
        table = load()
        if (*model, p) in table:
            continue
        shallower = (table[*model, q]["params"] for q in (p - 2, p - 1))
        schedule = deeper(
            *(np.column_stack([row["gamma"], row["beta"]]) for row in shallower)
        ).round(8)
        tree = tnsim.analytic.regular(degree, p, hamiltonian=hamiltonian, bond=64)
        found = tree.estimate(named(schedule), tolerance=TOLERANCES[series])
        row = dict(zip(("ansatz", "hamiltonian", "arity", "degree", "p"), (*model, p), strict=True))
        row |= {
            "value": round(found.value, 9),
            "error": float(f"{found.error:.2g}"),
            "bond": found.bond,
        }
        print(row, flush=True)
        row["params"] = {name: angles.tolist() for name, angles in named(schedule).items()}
        store(load() | {(*model, p): row})


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), "--fresh" in sys.argv)
