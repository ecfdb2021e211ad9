"""What all objectives with a `bond` share: their estimates, and how the bond grows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tnsim._core import estimate as estimates
from tnsim._core.checks import whole_number
from tnsim._core.errors import Option
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Params
from tnsim._runtime.refusals import FEWER_LAYERS, Remedy, too_much_memory
from tnsim.analytic._tree import Model, TreePlan

LEAST_BOND = 4


@dataclass(frozen=True, kw_only=True)
class BondEstimate(estimates.Estimate):
    """An approximate energy with its error, and the bond that gave them."""

    bond: int
    """The bond that `value` was computed at."""
    tolerance_met: bool | None
    """Whether `error` is within the tolerance, or None if none was given."""


class BondedObjective(BuiltInObjective, ABC):
    """An approximation that becomes exact as its bond grows."""

    plan: TreePlan
    """The work and memory of one evaluation."""

    def __init__(self, model: Model, bond: int, memory_limit: float) -> None:
        self._model = model
        self._memory_limit = memory_limit
        self._bond = whole_number("bond", bond, least=LEAST_BOND, most=10**9)
        self._layout = model.layout
        self.plan = self._checked_plan(self._bond, purpose="")

    def error(self, params: Params = None) -> float:
        """Return how far the value may be from the exact one.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            The error of `estimate`, at the objective's own bond.

        Raises:
            InputError: `params` does not fit, or the compression breaks down at these angles.
        """
        return self.estimate(params).error

    def estimate(
        self, params: Params = None, *, tolerance: float | None = None, max_bond: int = 256
    ) -> BondEstimate:
        """Return the value with an estimate of its error.

        The error rests on the change from smaller bonds. With a `tolerance`, the bond grows by half
        at a time until the error is below it. If `max_bond` or the memory limit comes first, the
        last estimate is returned with a warning.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.
            tolerance: The error to get below. By default the bond stays as it is.
            max_bond: The largest bond to try.

        Returns:
            The value, its error, the bond that gave it, and whether the tolerance was met.

        Raises:
            InputError: `params` does not fit, or the compression breaks down at these angles.
        """
        point = self._layout.flatten(params)
        bond = self._bond
        limit = estimates.checked_tolerance(tolerance)
        max_bond = whole_number("max_bond", max_bond, least=LEAST_BOND)
        value, error = self._compared(point, bond, partial(self._value, point, bond // 2))
        while error > limit:
            larger = min(_larger(bond), max_bond)
            if (
                larger <= bond
                or self._is_largest(bond)
                or self._plan(larger).memory > self._memory_limit
            ):
                break
            bond = larger
            value, error = self._compared(point, bond, partial(float, value))
        obstacle = "max_bond, memory_limit or rounding allows no better"
        estimates.warn_if_unmet(limit, error, f"at bond {bond}, and {obstacle}")
        met = None if tolerance is None else error <= limit
        return BondEstimate(value=value, error=error, bond=bond, tolerance_met=met)

    def value_at(self, point: np.ndarray) -> float:
        return self._value(point, self._bond)

    def landscape(self) -> Landscape:
        self._checked_plan(_larger(self._bond), "confirming an optimum at ")
        return replace(self._exact_landscape(), is_rough=True, remedy="use a larger bond")

    @abstractmethod
    def _value(self, point: np.ndarray, bond: int) -> float:
        """Return the value at `bond`."""

    @abstractmethod
    def _compared(
        self, point: np.ndarray, bond: int, smaller_value: Callable[[], float]
    ) -> tuple[float, float]:
        """Return the value at `bond` and its error.

        `smaller_value` gives the value at a smaller bond, and costs nothing unless it is called.
        """

    @abstractmethod
    def _is_largest(self, bond: int) -> bool:
        """Say whether `bond` is so large that a larger one would keep no more."""

    @abstractmethod
    def _plan(self, bond: int) -> TreePlan:
        """Return the work and the memory at `bond`."""

    @abstractmethod
    def _exact_landscape(self) -> Landscape:
        """Return the hints for the objective that this one approximates."""

    def _closer_estimate(self, point: np.ndarray) -> BondEstimate:
        """Return the estimate at the next larger bond, which is compared with this one."""
        bond = _larger(self._bond)
        value, error = self._compared(point, bond, partial(self.value_at, point))
        return BondEstimate(value=value, error=error, bond=bond, tolerance_met=None)

    def _checked_plan(self, bond: int, purpose: str) -> TreePlan:
        """Return the plan at `bond`, or refuse it in words that begin with `purpose`."""
        plan = self._plan(bond)
        if plan.memory > self._memory_limit:
            subject = f"{purpose}bond {bond} at p={self._model.p} takes"
            remedies = bond_remedies(self._bond) or [FEWER_LAYERS]
            raise too_much_memory(subject, plan.memory, self._memory_limit, *remedies)
        return plan


def bond_remedies(bond: int | None) -> list[Remedy]:
    """Return the advice about `bond` for a job that is too costly, if there is any."""
    if bond is None:
        return [("set ", Option("bond"), " for an estimate")]
    return [("use a smaller bond",)] if bond > LEAST_BOND else []


def _larger(bond: int) -> int:
    return bond + bond // 2
