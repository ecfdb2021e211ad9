"""Marwaha, She and Sud."""

import math
from collections.abc import Iterator
from typing import Any

import tnsim
from tnsim import analytic
from tnsim._optimize.search import uninterrupted
from tnsim._reproduce.rows import Comparison, Known

TITLE = (
    "Marwaha, She and Sud: Performance of Variational Algorithms for Local Hamiltonian Problems on "
    "Random Regular Graphs"
)

# By degree and Hamiltonian: the MC ansatz at p = 1 to 5, and the XY ansatz at p = 1 and 2.
TABLE_2 = {
    (2, "quantum_maxcut"): "0.5 0.8119 0.9117 1.0134 1.0554 0.5 0.9941",
    (2, "xy"): "0.5 0.8248 0.8536 0.9408 0.9553 0.5 0.9239",
    (2, "epr"): "1.3090 1.3493 1.3594 1.3626 1.3638 1.3493 1.3626",
    (3, "quantum_maxcut"): "0.5 0.6849 0.7478 0.7938 0.8431 0.5 0.7604",
    (3, "xy"): "0.5 0.7041 0.7677 0.8032 0.8346 0.5 0.7714",
    (3, "epr"): "1.1922 1.2105 1.2132 1.2140 1.2144 1.2105 1.2140",
    (4, "quantum_maxcut"): "0.5 0.6622 0.7144 0.7474 0.77425 0.5 0.72125",
    (4, "xy"): "0.5 0.6690 0.7220 0.7530 0.7730 0.5 0.7241",
    (4, "epr"): "1.1395 1.1496 1.1507 1.1510 1.1512 1.1496 1.1510",
    (5, "quantum_maxcut"): "0.5 0.6431 0.6906 0.7197 0.7448 0.5 0.6926",
    (5, "xy"): "0.5 0.6479 0.6944 0.7217 0.7368 0.5 0.6961",
    (5, "epr"): "1.1094 1.1156 1.1162 1.11636 1.11639 1.1156 1.11635",
}
_COLUMNS = [*(("qaoa", p) for p in range(1, 6)), ("xy", 1), ("xy", 2)]

# nu of the XY Hamiltonian at p = 1, 2, ...
_LIMITS = {
    ("Table 3", "qaoa"): "0 0.3086 0.4099 0.4726 0.5157 0.5476 0.5799 0.6093 0.6321 0.6503",
    ("Table 4", "xy"): "0 0.40611131 0.48085015 0.515497",
}

BETTER = {
    (3, 4, "qaoa", "quantum_maxcut"): "0.7979",
    (3, 5, "qaoa", "quantum_maxcut"): "0.8533",
    (3, 5, "qaoa", "epr"): "1.2145",
    (5, 5, "qaoa", "xy"): "0.7399",
    (math.inf, 6, "qaoa", "xy"): "0.5532",
    (math.inf, 7, "qaoa", "xy"): "0.5871",
    (math.inf, 8, "qaoa", "xy"): "0.6133",
    (math.inf, 9, "qaoa", "xy"): "0.6336",
    (math.inf, 4, "xy", "xy"): "0.5357",
}
_LOCAL = "The printed value is a local optimum; the paper's formulas give tnsim's at its angles."

_TOLERANCE = 1e-4
"""The tables come from an optimiser, and are given to four places."""


def rows(full: bool) -> Iterator[Comparison]:
    for (degree, hamiltonian), line in TABLE_2.items():
        for (ansatz, p), published in zip(_COLUMNS, line.split(), strict=True):
            yield _row("Table 2", published, (degree, p, ansatz, hamiltonian), full)
    for (table, ansatz), line in _LIMITS.items():
        for p, published in enumerate(line.split(), 1):
            yield _row(table, published, (math.inf, p, ansatz, "xy"), full)
    printed = {"gamma_z": [-0.0940, -1.0332], "gamma_y": [-0.6813, 0.3340], "beta": [0.3667, 0]}
    exchanged = printed | {"gamma_z": printed["gamma_y"], "gamma_y": printed["gamma_z"]}
    value = analytic.infinite_degree(2, ansatz="xy", hamiltonian="xy")(exchanged)
    swapped = Known(
        "misprint", "0.4061113", "Table 6's two γ columns must be exchanged to give this."
    )
    yield Comparison(
        "Table 6", "XY ansatz, p=2", "0.40611131", value, "iteration, printed angles", swapped
    )


def _row(table: str, published: str, case: tuple[Any, int, str, str], full: bool) -> Comparison:
    degree, p, ansatz, hamiltonian = case
    model: dict[str, Any] = {"ansatz": ansatz, "hamiltonian": hamiltonian}
    objective = (
        analytic.infinite_degree(p, **model)
        if degree == math.inf
        else analytic.regular(degree, p, **model)
    )
    angles = analytic.best_angles(degree, p, **model)
    if full:
        value = uninterrupted(tnsim.maximize(objective, angles, progress=False)).value
    else:
        value = objective(angles)
    name = hamiltonian.replace("quantum_maxcut", "qmc").upper()
    return Comparison(
        table,
        f"degree {degree}, {name}, {'MC' if ansatz == 'qaoa' else 'XY'} p={p}",
        published,
        value,
        "iteration, optimised from shipped angles" if full else "iteration, shipped angles",
        Known("better", BETTER[case], _LOCAL) if case in BETTER else None,
        _TOLERANCE,
    )
