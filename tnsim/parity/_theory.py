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
    """Return the performance ratio ``-energy / N^1.5`` (Wybo and Leib, arXiv:2311.02151, Eq. 6).

    Args:
        energy: An energy of the logical spin glass, or several.
        spins: The number N of logical spins, 2 or more.

    Returns:
        The ratio of each energy, in the shape of `energy`.

    Raises:
        InputError: `energy` is an `Average`, or `spins` is out of range.
    """
    if hasattr(energy, "_fields"):  # The sign of a standard error would turn too.
        raise InputError("take the performance of each energy first, and then their average")
    return np.negative(energy) / checked_spins(spins) ** 1.5


def trotter(p: int, t_max: float) -> dict[str, np.ndarray]:
    """Return the angles of parity QAOA that follow a linear anneal in `p` steps.

    With ``s = (k + 1/2) / p`` in layer k = 0, 1, … and ``Δ = t_max / p``, they are ``γ = sΔ``,
    ``β = (s - 1)Δ`` and ``Ω = -sΔ`` (Wybo and Leib, arXiv:2311.02151, Eq. 14).

    Args:
        p: The number of layers.
        t_max: The duration of the anneal.

    Returns:
        The vectors ``gamma``, ``beta`` and ``omega`` by name.

    Raises:
        InputError: `p` or `t_max` is not positive.
    """
    p = whole_number("p", p, least=1)
    progress = (np.arange(p) + 0.5) / p
    step = positive_number("t_max", t_max) / p
    return {"gamma": progress * step, "beta": (progress - 1) * step, "omega": -progress * step}


def bounds(p: int) -> dict[str, list[tuple[float, float]]]:
    """Return `bounds` for `minimize` that hold an optimum of parity QAOA with couplings of ±1.

    Every angle has the period π, and reversing them all changes nothing, so the first β is ≥ 0
    (Wybo and Leib, arXiv:2311.02151, Appendix A).

    Args:
        p: The number of layers.

    Returns:
        For each of ``gamma``, ``beta`` and ``omega``, a pair ``(low, high)`` for each layer.

    Raises:
        InputError: `p` is below 1.
    """
    whole = [(-math.pi / 2, math.pi / 2)] * whole_number("p", p, least=1)
    return {"gamma": whole, "beta": [(0, math.pi / 2), *whole[1:]], "omega": whole[:]}


def one_layer(spins: int, *, constraint: float | None = None) -> Objective:
    """Return the mean energy of parity QAOA at p=1 over couplings of ±1, in closed form.

    Every term is taken to lie in the bulk, away from the edges of the triangle of qubits. Without a
    constraint the energy is ``(N - 1) cos⁴ 2Ω sin 2β sin 2γ``. These are Eqs. 8 and 10 of Wybo and
    Leib (arXiv:2311.02151).

    Args:
        spins: The number N of logical spins, 2 or more.
        constraint: The strength of the plaquettes, for the energy `hamiltonians.parity_encoded`.
            Without it, the energy is `hamiltonians.spanning_tree`.

    Returns:
        An objective of one angle each in ``gamma``, ``beta`` and ``omega``.

    Raises:
        InputError: `spins` is out of range, or `constraint` is not a real number.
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
    """Count the two-body terms of `hamiltonians.spanning_tree` whose mean need not vanish.

    The mean is over the couplings. The term ``J_ij σ_it σ_tj`` counts if the light cones of its two
    qubits overlap, and one of them depends on J_ij (Wybo and Leib, arXiv:2311.02151, section 3.2).
    On the lattice, a cone is a square that grows by one a layer.

    Args:
        spins: The number N of logical spins, 2 or more.
        p: The number of layers.

    Returns:
        The number of such terms.

    Raises:
        InputError: `spins` is out of range, or `p` is below 1.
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
    """Return an upper bound on the mean `performance` of parity QAOA over couplings of ±1.

    This is Eq. 12 of Wybo and Leib (arXiv:2311.02151).

    Args:
        spins: The number N of logical spins, 2 or more.
        p: The number of layers.

    Returns:
        The bound ``two_body_cones(N, p) / N^2.5 + 1 / N^0.5 - 1 / N^1.5``.

    Raises:
        InputError: `spins` is out of range, or `p` is below 1.
    """
    return two_body_cones(spins, p) / spins**2.5 + spins**-0.5 - spins**-1.5
