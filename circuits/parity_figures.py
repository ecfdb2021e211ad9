"""The data of Figures 4, 5, 6, 8, 10 and 11 of Wybo and Leib, as tables.

    python circuits/parity_figures.py [--paper] [FIGURE ...]

The quick setting averages 20 instances of 4 and 5 spins. ``--paper`` takes the paper's numbers of
instances (100 or 200) and layers, at 4 to 7 spins, and runs for many hours.
"""

import sys
from collections.abc import Callable

import numpy as np

import tnsim
from tnsim import parity

PARISI = 0.763166

Energy = Callable[[int, int, list[np.ndarray]], list[float]]


def figure_4(paper: bool) -> None:
    """Optimal angles at p=1 and N=800, against the constraint strength"""
    print("    C    gamma     beta    omega")
    for constraint in np.arange(0, 10.1, 0.25) if paper else (1, 2, 3, 5, 10):
        best = tnsim.minimize(parity.one_layer(800, constraint=constraint))
        angles = (best.params[name][0] for name in ("gamma", "beta", "omega"))
        print(f"{constraint:5.2f}" + "".join(f"{angle:9.3f}" for angle in angles))


def figure_5(paper: bool) -> None:
    """Non-vanishing two-body cones (and the bound that they give); N_P, where it meets Parisi's"""
    depths, sizes, crossings = range(2, 21 if paper else 11), (4, 8, 12, 16, 32, 64), []
    print(" p" + "".join(f"{f'N={n}':>14}" for n in sizes) + "   N_P")
    for p in depths:
        spins = 3 * p
        while parity.performance_bound(spins, p) > PARISI:
            spins += 1
        crossings.append(spins)
        cells = (
            f"{parity.two_body_cones(n, p)} ({parity.performance_bound(n, p):.2f})" for n in sizes
        )
        print(f"{p:2}" + "".join(f"{cell:>14}" for cell in cells) + f"{spins:6}")
    print(f"p grows as N_P^{np.polyfit(np.log(crossings), np.log(depths), 1)[0]:.2f}")


def table(energies: Energy, depths: range, paper: bool, instances: int = 200) -> None:
    """Mean performance ratios, with one standard error."""
    print(" N   Eq. 11          exact" + "".join(f"{f'p={p}':>15}" for p in depths))
    for spins in range(4, 8 if paper else 6):
        drawn = [parity.couplings(spins, seed=seed) for seed in range(instances if paper else 20)]
        columns = [[parity.ground_state(couplings)[0] for couplings in drawn]]
        columns += [energies(spins, p, drawn) for p in depths]
        cells = (parity.average(parity.performance(column, spins)) for column in columns)
        line = "".join(f"{mean:9.3f}±{error:.3f}" for mean, error in cells)
        print(f"{spins:2}{spins**-0.5 - spins**-1.5:9.3f}{line}", flush=True)


def optimum(objective: tnsim.Objective, p: int) -> tnsim.Solution:
    return tnsim.minimize(objective, starts=3, bounds=parity.bounds(p), progress=False)


def figure_6(paper: bool) -> None:
    """Angles optimised for H_ST, instance by instance"""

    def energies(spins: int, p: int, drawn: list[np.ndarray]) -> list[float]:
        family = parity.Family(spins, p)
        return [optimum(family(couplings), p).value for couplings in drawn]

    table(energies, range(1, 4 if paper else 3), paper)


def figure_8(paper: bool) -> None:
    """Trotter angles, with the paper's t_max = 0.2 + 0.6 p"""

    def energies(spins: int, p: int, drawn: list[np.ndarray]) -> list[float]:
        family = parity.Family(spins, p)
        return [family(couplings)(parity.trotter(p, 0.2 + 0.6 * p)) for couplings in drawn]

    table(energies, range(1, 10, 1 if paper else 2), paper)


def figure_10(paper: bool) -> None:
    """Angles optimised for H_PE with C=3, judged by H_ST"""

    def energies(spins: int, p: int, drawn: list[np.ndarray]) -> list[float]:
        encoded = parity.Family(spins, p, cost="parity_encoded", constraint=3)
        decoded = parity.Family(spins, p)
        return [decoded(couplings)(optimum(encoded(couplings), p).params) for couplings in drawn]

    table(energies, range(1, 4 if paper else 3), paper, instances=100)


def figure_11(paper: bool) -> None:
    """Vanilla QAOA on the same instances"""

    def energies(spins: int, p: int, drawn: list[np.ndarray]) -> list[float]:
        family = parity.Family(spins, p, cost="spin_glass")
        return [tnsim.minimize(family(c), starts=3, progress=False).value for c in drawn]

    table(energies, range(1, 4), paper)


if __name__ == "__main__":
    FIGURES = {"4": figure_4, "5": figure_5, "6": figure_6, "8": figure_8}
    FIGURES |= {"10": figure_10, "11": figure_11}
    for number in [argument for argument in sys.argv[1:] if argument != "--paper"] or FIGURES:
        if number not in FIGURES:
            sys.exit(f"the figures are {', '.join(FIGURES)}; got {number}")
        print(f"\nFigure {number}: {FIGURES[number].__doc__}")
        FIGURES[number]("--paper" in sys.argv)
