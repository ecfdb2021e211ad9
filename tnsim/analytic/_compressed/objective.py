"""The energy per edge of a regular tree, estimated at a given bond."""

import math
import warnings
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tnsim._core import estimate as estimates
from tnsim._core.checks import positive_number, whole_number
from tnsim._core.errors import InputError, UnstableError
from tnsim._core.landscape import Landscape, Roughness
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Params
from tnsim._runtime.machine import serial_blas
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory
from tnsim.analytic._compressed.channels import Channels, FlipChannels
from tnsim.analytic._compressed.fitting import Fitter
from tnsim.analytic._compressed.recursion import Recursion, Result
from tnsim.analytic._table import tree_landscape
from tnsim.analytic._tree import Model, TreePlan

LEAST_BOND = 4

_THREADED_BOND = 40
"""Below this, the matrices are too small for threads to pay."""

_SMALL_BOND = 12
"""Two bonds below this may lose the same signal, so they are compared with a larger one too."""

_ROUNDING = 1e-13
_HIGHER_ORDERS = 20
"""Where the first order is not small, the error grows by this many times its square."""

_PRODUCTS_A_SITE = 25
"""Matrix products of the fourth power of the bond: two fits, and a correction."""


@dataclass(frozen=True, kw_only=True)
class BondEstimate(estimates.Estimate):
    """An approximate energy from compressed messages. Users know it as `analytic.Estimate`."""

    bond: int
    """The bond that `value` was computed at."""
    tolerance_met: bool | None
    """None if there was no tolerance."""


Estimate = BondEstimate


class CompressedTree(BuiltInObjective):
    """An approximation to the energy per edge of a regular tree, as a function of the angles."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, degree: int, model: Model, bond: Any, memory_limit: float) -> None:
        if model.arity != 2:
            raise InputError(f"bond is for graphs, of arity 2; got arity {model.arity}")
        self._degree, self._model, self._memory_limit = degree, model, memory_limit
        self._bond = whole_number("bond", bond, least=LEAST_BOND, most=10**9)
        self.convention = model.ansatz.convention(model.arity)
        self._channels = FlipChannels() if model.has_spin_flip else Channels()
        self._layout, self.plan = model.layout, self._checked_plan(self._bond, "")

    def __repr__(self) -> str:
        return (
            f"<Objective on the tree of degree {self._degree} at bond {self._bond}, "
            f"of {self._layout.describe()}>"
        )

    def error(self, params: Params = None) -> float:
        """The error of `estimate`."""
        return self.estimate(params).error

    def estimate(
        self, params: Params = None, *, tolerance: float | None = None, max_bond: int = 256
    ) -> BondEstimate:
        """The value with an estimate of its error.

        The error is the summed size of the first-order corrections, plus the change from a smaller
        bond. With a `tolerance`, the bond grows by half at a time until the error is below it. If
        `max_bond` or the memory limit comes first, the best estimate is returned with a warning.
        """
        point, bond = self._layout.flatten(params), self._bond
        limit = math.inf if tolerance is None else positive_number("tolerance", tolerance)
        max_bond = whole_number("max_bond", max_bond, least=LEAST_BOND)
        value, error = self._compared(point, bond, self._run(point, bond // 2).value)
        while error > limit:
            larger = min(_larger(bond), max_bond)
            if (
                larger <= bond
                or self._is_exact(bond)
                or self._plan(larger).memory > self._memory_limit
            ):
                warnings.warn(
                    f"the tolerance {limit:g} was not met: the error is {error:.1e} at bond "
                    f"{bond}, and max_bond, memory_limit or rounding allows no better",
                    stacklevel=2,
                )
                break
            bond = larger
            value, error = self._compared(point, bond, value)
        met = None if tolerance is None else error <= limit
        return BondEstimate(value=value, error=error, bond=bond, tolerance_met=met)

    def value_at(self, point: np.ndarray) -> float:
        return self._run(point, self._bond).value

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, _, (by_theta, by_beta) = self._run(point, self._bond, gradient=True)
        return value, self._model.joined(-by_theta / 2, by_beta)

    def landscape(self) -> Landscape:
        self._checked_plan(_larger(self._bond), "confirming an optimum at ")
        roughness = Roughness(judge=self._closer_estimate, remedy="use a larger bond")
        return replace(tree_landscape(self._degree, self._model), roughness=roughness)

    def _closer_estimate(self, point: np.ndarray) -> BondEstimate:
        """Return the estimate at the next larger bond, which is compared with this one."""
        bond = _larger(self._bond)
        value, error = self._compared(point, bond, self.value_at(point))
        return BondEstimate(value=value, error=error, bond=bond, tolerance_met=None)

    def _compared(self, point: np.ndarray, bond: int, rougher: float) -> tuple[float, float]:
        value, corrections, _ = self._run(point, bond)
        if self._is_exact(bond):  # Only rounding is left, which another random start shows.
            rougher = self._run(point, bond + 1).value
        elif bond < _SMALL_BOND:
            rougher = max(
                rougher, self._run(point, 2 * _SMALL_BOND).value, key=lambda v: abs(v - value)
            )
        size = float(np.abs(self._model.coefficients).sum())
        error = corrections + 2 * abs(value - rougher) + _ROUNDING * self._degree * size
        return value, error + (_HIGHER_ORDERS * error * (error / size) if error else 0)

    def _run(self, point: np.ndarray, bond: int, gradient: bool = False) -> Result:
        model = self._model
        if model.is_constant:
            return Result(model.start_energy, 0.0, np.zeros((2, model.steps)))
        gamma, beta = model.split(point)
        with np.errstate(all="ignore"), serial_blas() if bond < _THREADED_BOND else nullcontext():
            try:
                recursion = Recursion(
                    self._channels, bond, model.start[:, 0], -gamma / 2, *model.gates(beta)
                )
                result = recursion.run(self._degree - 1, model.coefficients[1:], gradient)
            except np.linalg.LinAlgError:
                result = Result(math.nan, math.nan, np.empty(0))
        if not np.isfinite([*result[:2], *result.slopes.flat]).all():
            raise UnstableError(
                f"at degree {self._degree} and bond {bond} these angles make the truncated "
                "messages overflow; use a larger bond, or a smaller γ"
            )
        return result._replace(value=float(model.coefficients[0] + result.value))

    def _sizes(self, bond: int, steps: int) -> np.ndarray:
        return np.array(Fitter(self._channels, bond).bonds(steps, (3, 0)), dtype=float).sum(axis=1)

    def _is_exact(self, bond: int) -> bool:
        steps = self._model.steps
        return np.array_equal(self._sizes(bond, steps), self._sizes(bond + 2, steps))

    def _plan(self, bond: int) -> TreePlan:
        steps, children = self._model.steps, self._degree - 1
        legs = min(max(children + 1, 2), 3)  # How many have the full bond.
        fits = max(1, children.bit_length() + children.bit_count() - 2)
        levels = [self._sizes(bond, level) for level in range(1, steps + 1)]
        work = fits * _PRODUCTS_A_SITE * sum((sizes ** (legs + 1)).sum() for sizes in levels)
        chains = 64 * fits * sum((sizes**2).sum() for sizes in levels)
        last = self._sizes(bond, steps)
        uses = max(2, children.bit_count() + 1)
        blocks = uses * (last**legs).sum() + 6 * last.max() ** legs + 12 * (last**2).sum()
        memory = float(chains + self._channels.entry_bytes * blocks)
        return TreePlan(steps, float(self._channels.entry_work * work), memory, memory)

    def _checked_plan(self, bond: int, purpose: str) -> TreePlan:
        plan = self._plan(bond)
        if plan.memory > self._memory_limit:
            subject = f"{purpose}bond {bond} at p={self._model.p} takes"
            smaller = ("use a smaller bond",) if self._bond > LEAST_BOND else FEWER_LAYERS
            raise too_much_memory(subject, plan.memory, self._memory_limit, smaller)
        return plan


def _larger(bond: int) -> int:
    return bond + bond // 2
