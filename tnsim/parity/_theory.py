"""The formulas, schedules and bounds of Wybo and Leib."""

import math
from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core import conventions
from tnsim._core.checks import positive_number, real_number, whole_number
from tnsim._core.errors import InputError
from tnsim._core.landscape import Landscape
from tnsim._core.objective import IMAGINARY_STEP, BuiltInObjective, Objective
from tnsim._core.parameters import Layout
from tnsim._models.lhz import checked_spins


@overload
def performance(energy: float, spins: int) -> float: ...


@overload
def performance(energy: Sequence[float] | np.ndarray, spins: int) -> np.ndarray: ...


def performance(energy: ArrayLike, spins: int) -> float | np.ndarray:
    """Return the performance ratio ``-energy / N^1.5`` (Eq. 6) of each logical energy."""
    if hasattr(energy, "_fields"):  # The sign of a standard error would turn too.
        raise InputError("take the performance of each energy first, and then their average")
    return np.negative(energy) / checked_spins(spins) ** 1.5


def trotter(p: int, t_max: float) -> dict[str, np.ndarray]:
    """Return the angles of an anneal of length `t_max`, in `p` steps (Eq. 14)."""
    p = whole_number("p", p, least=1)
    progress = (np.arange(p) + 0.5) / p
    step = positive_number("t_max", t_max) / p
    return {"gamma": progress * step, "beta": (progress - 1) * step, "omega": -progress * step}


def bounds(p: int) -> dict[str, list[tuple[float, float]]]:
    """Return `bounds` for `minimize` that hold an optimum for couplings of ±1 (Appendix A).

    Every angle has the period π, and reversing them all changes nothing, so the first β is ≥ 0.
    """
    whole = [(-math.pi / 2, math.pi / 2)] * whole_number("p", p, least=1)
    return {"gamma": whole, "beta": [(0, math.pi / 2), *whole[1:]], "omega": whole[:]}


def one_layer(spins: int, *, constraint: float | None = None) -> Objective:
    """Return the mean energy at p=1 over couplings of ±1, if every cone were one of the bulk.

    It is that of H_ST (Eq. 10) or, given a `constraint`, that of H_PE (Eq. 8).
    """
    qubits = math.comb(checked_spins(spins), 2)
    if constraint is None:
        return _BulkEnergy(2 * qubits / spins, 0)
    return _BulkEnergy(qubits, math.comb(spins - 1, 2) * real_number("constraint", constraint))


class _BulkEnergy(BuiltInObjective):
    """The closed form of one site and one plaquette, each with its weight in the sum."""

    convention = conventions.PARITY_QAOA

    def __init__(self, on_sites: float, on_plaquettes: float) -> None:
        self._layout = Layout.in_order({"beta": 1, "gamma": 1, "omega": 1})
        self._on_sites = on_sites
        self._on_plaquettes = on_plaquettes

    def _energy(self, point: np.ndarray) -> np.ndarray:
        """The rows of `point` are β, γ and Ω, which may be arrays and may be complex."""
        cos_b, cos_g, cos_o = np.cos(2 * point)
        sin_b, sin_g, sin_o = np.sin(2 * point)
        site = cos_o**4 * sin_b * sin_g
        plaquette = 4 * cos_g * sin_o * cos_o**3 * sin_b * cos_b
        plaquette *= cos_b**2 - (cos_g * cos_o * sin_b) ** 2
        return self._on_sites * site - self._on_plaquettes * plaquette

    def value_at(self, point: np.ndarray) -> float:
        return float(self._energy(point))

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        moved = self._energy(point[:, None] + 1j * IMAGINARY_STEP * np.eye(3))
        return self.value_at(point), moved.imag / IMAGINARY_STEP

    def landscape(self) -> Landscape:
        """The trivial and the entangling optimum compete, so start from the ends of a fine grid."""
        quarter = np.linspace(-math.pi / 4, math.pi / 4, 101)
        grid = np.array(np.meshgrid(quarter[51:], quarter, quarter)).reshape(3, -1)
        values = self._energy(grid)
        starts = [grid[:, values.argmin()], grid[:, values.argmax()]]
        magnitude = abs(self._on_sites) + abs(self._on_plaquettes)
        return Landscape(starts, np.full(3, 0.05), float(magnitude))


def two_body_cones(spins: int, p: int) -> int:
    """Count the two-body terms of H_ST whose mean over the couplings need not vanish.

    The term ``J_ij σ_it σ_tj`` counts if the cones of its two qubits overlap, and one of them
    depends on J_ij (section 3.2). On the lattice, a cone is a square that grows by one a layer.
    """
    pair = np.array(np.triu_indices(checked_spins(spins), 1))
    p = whole_number("p", p, least=1)
    count = 0

    def distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.abs(a - b).max(axis=0)

    for t in range(spins):
        own = pair[:, (pair != t).all(axis=0) & (np.abs(pair - t).min(axis=0) < p)]
        first, second = (np.array([np.minimum(end, t), np.maximum(end, t)]) for end in own)
        depends = np.minimum(distance(own, first), distance(own, second)) < p
        count += int(np.sum(depends & (distance(first, second) <= 2 * p)))
    return count


def performance_bound(spins: int, p: int) -> float:
    """Return an upper bound on the mean performance ratio over couplings of ±1 (Eq. 12)."""
    return two_body_cones(spins, p) / spins**2.5 + spins**-0.5 - spins**-1.5
