"""Wybo and Leib. Their results are formulas and figures, so the formulas are evaluated."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

import tnsim
from tnsim import parity
from tnsim._optimize.search import uninterrupted
from tnsim._reproduce.rows import Comparison

TITLE = (
    "Wybo and Leib: Vanishing performance of the parity-encoded QAOA applied to spin-glass models"
)

_PARISI = 0.763166
_ROUNDING = 1e-9


def rows(full: bool) -> Iterator[Comparison]:
    yield from _bulk_cones()
    for spins in (4, 30, 800):
        best = uninterrupted(tnsim.minimize(parity.one_layer(spins), progress=False))
        yield _equation_11(spins, best.value, "Eq. 10, optimised")
    for spins in (4, 5) if full else (4,):
        family = parity.Family(spins, 1)
        pairs = np.triu_indices(spins, 1)
        energies = []
        for signs in product([-1, 1], repeat=len(pairs[0])):
            upper = np.zeros((spins, spins))
            upper[pairs] = signs
            energies.append(family(upper + upper.T)([math.pi / 4, -math.pi / 4, 0]))
        yield _equation_11(spins, float(np.mean(energies)), "circuit, all instances")
    for p in (2, 4, 8):
        counts = [parity.two_body_cones(spins, p) for spins in range(2, 4 * p + 4)]
        last_bend = 3 + np.flatnonzero(np.diff(counts, 2)).max()
        yield Comparison(
            "Figure 5",
            f"N*, p={p}",
            str(3 * p - 1),
            last_bend,
            "counting",
            tolerance=_ROUNDING,
            is_formula=True,
        )
    if full:
        depths = range(2, 21)
        crossings = [
            next(n for n in range(3 * p, 10**3) if parity.performance_bound(n, p) <= _PARISI)
            for p in depths
        ]
        slope = np.polyfit(np.log(crossings), np.log(depths), 1)[0]
        yield Comparison("Figure 5", "exponent q", "0.67", slope, "counting, fitted to p=20")


def _equation_11(spins: int, energy: float, method: str) -> Comparison:
    formula = f"{spins**-0.5 - spins**-1.5:.8f}"
    value = parity.performance(energy, spins)
    return Comparison("Eq. 11", f"performance, N={spins}", formula, value, method, is_formula=True)


def _equation_8(beta: float, gamma: float, omega: float) -> dict[str, float]:
    """Return the mean of one site and of one plaquette, as the paper prints them, with C = 1."""
    cos_b, cos_g, cos_o = (math.cos(2 * angle) for angle in (beta, gamma, omega))
    sin_b, sin_g, sin_o = (math.sin(2 * angle) for angle in (beta, gamma, omega))
    bracket = cos_b**2 - cos_g**2 * cos_o**2 * sin_b**2
    return {
        "site term": cos_o**4 * sin_b * sin_g,
        "plaquette term": -4 * cos_g * sin_o * cos_o**3 * sin_b * cos_b * bracket,
    }


def _bulk_cones() -> Iterator[Comparison]:
    """Yield a site and a plaquette of N=12, as means over the signs of that plaquette."""
    couplings = parity.couplings(12)
    point = [0.3, -0.7, 0.45]
    values = []
    site = list(combinations(range(12), 2)).index((2, 8))
    site_count = math.comb(12, 2)  # Their terms come before those of the plaquettes.
    square = site_count + [qubits[0] for qubits in parity.plaquettes(12)].index(site)
    for signs in product([-1, 1], repeat=4):
        couplings[2:4, 8:10] = np.reshape(signs, (2, 2))
        couplings[8:10, 2:4] = couplings[2:4, 8:10].T
        circuit = tnsim.ansatz.parity_qaoa(couplings, 1)
        cost = tnsim.hamiltonians.parity_encoded(couplings, constraint=1)
        values.append([tnsim.expectation(circuit, cost[k], point) for k in (site, square)])
    formulas = _equation_8(*point)
    for (what, formula), value in zip(formulas.items(), np.mean(values, axis=0), strict=True):
        yield Comparison("Eq. 8", what, f"{formula:.13f}", value, "contraction", is_formula=True)
