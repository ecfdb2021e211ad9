"""The limit of infinite degree, which for MaxCut is also the Sherrington-Kirkpatrick model.

``G[r, s]`` is the correlation of a qubit's ket spin at step r with its spin measured at a later
step s (Basso et al., Eqs. 3.8 and 6.6). Column s + 1 needs only the columns before it. Where ket
and bra agree at step s it repeats column s, and the rest is one sum in `_differences`.
"""

import math
from typing import Any

import numpy as np

from tnsim._core import conventions
from tnsim._core.checks import positive_number
from tnsim._core.errors import InputError, UnstableError
from tnsim._core.landscape import Landscape
from tnsim._core.objective import IMAGINARY_STEP, BuiltInObjective
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._runtime.refusals import too_much_work
from tnsim.analytic._differences import Chain, gradient_of_sum
from tnsim.analytic._table import known_angles
from tnsim.analytic._tree import Model, TreePlan

_LARGEST_GAMMA = 1e3
"""The exponents hold γ², so beyond this their rounding would pass 1e-9."""


def infinite_degree(
    p: int,
    *,
    arity: int = 2,
    ansatz: Any = "qaoa",
    hamiltonian: Any = "maxcut",
    max_work: float = DEFAULT_MAX_WORK,
) -> "InfiniteDegree":
    """The coefficient ν in ``energy per edge = cI + ν √(arity / 2D)`` as D = degree - 1 → ∞.

    It takes the scaled angles of Basso et al.: on a finite graph, ``γ = 2 γ_scaled / √D``. Time
    grows threefold with each phase layer, and memory is negligible.

    Args:
        p: The number of layers.
        arity: The number of vertices in each edge.
        ansatz: "qaoa" (also called "mc"), "xy", or an `ansatz.Recipe` whose start and mixer lie
            along X and whose axes lie across it.
        hamiltonian: "maxcut" (also called "xorsat"), "xy", or ``(cI, 0, cY, cZ)``.
        max_work: The most multiplications that one value may take.
    """
    model = Model.checked(p, arity, ansatz, hamiltonian)
    if not model.has_spin_flip:
        raise InputError(
            "write the recipe with its start and mixer along X and its axes across X. Without such "
            "a spin-flip symmetry ν diverges, as each qubit feels a mean field of order √degree; "
            "analytic.regular takes any recipe"
        )
    if model.coefficients[1]:
        raise InputError(
            "ν diverges for a Hamiltonian with an XX term: ⟨XX⟩ stays of order 1 as the degree "
            "grows, and does not fall as 1/√degree; use analytic.regular with a large degree"
        )
    return InfiniteDegree(model, positive_number("max_work", max_work))


class InfiniteDegree(BuiltInObjective):
    """The coefficient ν, as a function of the scaled angles."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, model: Model, max_work: float) -> None:
        self._model, self._layout = model, model.layout
        self.convention = f"{conventions.SCALED}, in {model.ansatz.convention(model.arity)}"
        memory = 8192.0 * (model.steps + 1) ** 2
        self.plan = TreePlan(model.steps, 5 * 3.0**model.steps, memory, 2 * memory)
        if self.plan.work > max_work:
            fewer_layers = ("each phase layer less saves a factor of 3",)
            raise too_much_work(f"p={model.p} takes about", self.plan.work, max_work, fewer_layers)
        recipe: Any = model.ansatz.recipe
        self._start, self._mixer = recipe.start[0], recipe.mixer[0]
        # Each step's axis is Z turned towards Y, and so is each measured axis.
        tilts = [math.atan2(y, z) for _, y, z in recipe.axes] * model.p
        self._tilts = np.diff([*tilts, 0.0])
        self._terms = [(model.coefficients[2], math.pi / 2), (model.coefficients[3], 0.0)]

    def __repr__(self) -> str:
        return f"<Objective at infinite degree, of {self._layout.describe()}>"

    def value_at(self, point: np.ndarray) -> float:
        return self._evaluate(point, gradient=False)[0]

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return self._evaluate(point, gradient=True)

    def _evaluate(self, point: np.ndarray, gradient: bool) -> tuple[float, np.ndarray]:
        """The adjoint z̄ of a complex z means that ν moves by Re(z̄ dz)."""
        steps, q = self._model.steps, self._model.arity
        if not steps:
            return 0.0, point
        gamma, beta = self._model.split(point)
        if np.abs(gamma).max() > _LARGEST_GAMMA:
            raise UnstableError(f"scaled angles are of order 1; got γ = {np.abs(gamma).max():g}")
        turn = self._tilts + 2 * self._mixer * np.arctan2(np.sin(beta), np.cos(beta))
        same, differ = np.eye(steps, dtype=complex), np.zeros((steps, steps), dtype=complex)
        for s in range(steps):
            if s:
                same[:s, s] = np.cos(turn[s - 1]) * same[:s, s - 1]
                same[:s, s] += np.sin(turn[s - 1]) * differ[:s, s - 1]
            differ[: s + 1, s] = self._moments(gamma, turn, same, s + 1)

        value, gamma_bar, turn_bar = 0.0, np.zeros(steps), np.zeros(steps)
        same_bar, differ_bar = np.zeros_like(same), np.zeros_like(differ)

        def turn_back(bar: np.ndarray, s: int, angle: float) -> None:
            """The adjoint of ``cos(angle) same[:, s] + sin(angle) differ[:, s]``."""
            cos, sin = np.cos(angle), np.sin(angle)
            same_bar[:, s] += cos * bar
            differ_bar[:, s] += sin * bar
            turn_bar[s] += (bar @ (cos * differ[:, s] - sin * same[:, s])).real

        for coefficient, tilt in self._terms:
            angle, factor = turn[-1] + tilt, -coefficient * math.sqrt(8 / q)
            column = np.cos(angle) * same[:, -1] + np.sin(angle) * differ[:, -1]
            value += factor * gamma @ (column**q).imag
            gamma_bar += factor * (column**q).imag
            turn_back(-1j * factor * q * gamma * column ** (q - 1), steps - 1, angle)
        if not gradient:
            return float(value), point
        for s in range(steps - 1, -1, -1):
            n, bar = s + 1, differ_bar[: s + 1, s]
            bars = self._moments_back(gamma, turn, same, bar)
            coupling_bar = -np.triu(bars.mu + 1j * bars.kappa, 1)
            by_product = 4 * (coupling_bar * same[:n, :n] ** (q - 1)).real
            gamma_bar[:n] += (by_product + by_product.T + 4 * np.diag(bars.damping)) @ gamma[:n]
            products = 4 * np.outer(gamma[:n], gamma[:n])
            same_bar[:n, :n] += coupling_bar * products * (q - 1) * same[:n, :n] ** (q - 2)
            turn_bar[:n] += bars.turn
            if s:
                turn_back(same_bar[:, s] * (np.arange(steps) < s), s - 1, turn[s - 1])
        return float(value), self._model.joined(gamma_bar, 2 * self._mixer * turn_bar)

    def _sum(self, gamma: np.ndarray, turn: np.ndarray, same: np.ndarray, *sources: Any) -> Chain:
        """Differentiate the sum over as many steps as there are sources for κ and μ."""
        n, (kappa, mu) = len(sources[0]), sources
        coupling = 4 * np.outer(gamma[:n], gamma[:n]) * same[:n, :n] ** (self._model.arity - 1)
        coupling = np.triu(coupling, 1)
        chain = Chain(
            coupling.imag + np.diag(kappa),
            np.diag(mu) - coupling.real,
            2 * gamma[:n] ** 2,
            turn[:n],
        )
        return gradient_of_sum(chain, self._start)

    def _moments(self, gamma: np.ndarray, turn: np.ndarray, same: np.ndarray, n: int) -> np.ndarray:
        """The correlation of each of n ket spins with Y at the last. The flip doubles the sum."""
        bars = self._sum(gamma, turn, same, np.zeros(n), np.zeros(n))
        return 2 * (1j * bars.mu.diagonal() - bars.kappa.diagonal())

    def _moments_back(
        self, gamma: np.ndarray, turn: np.ndarray, same: np.ndarray, bar: np.ndarray
    ) -> Chain:
        """The moments are derivatives by the sources, so their adjoint is a second derivative."""
        step = IMAGINARY_STEP / (np.abs(bar).max() + IMAGINARY_STEP)
        bars = self._sum(gamma, turn, same, -2j * step * bar.real, -2j * step * bar.imag)
        return Chain(*(part.imag / step for part in bars))

    def landscape(self) -> Landscape:
        return self._model.landscape(0.5, 1.0, known_angles(math.inf, self._model))
