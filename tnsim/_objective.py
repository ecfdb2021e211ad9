"""The one interface that every method of evaluation stands behind."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from tnsim._parameters import Layout, Params


@dataclass(frozen=True)
class Landscape:
    """What an objective knows of itself that helps an optimiser."""

    starts: list[np.ndarray]
    """Promising points; the optimiser begins at the best of them."""
    scale: np.ndarray
    """For each parameter, a change that moves the value appreciably."""
    magnitude: float
    """The size of such a move."""
    layers: dict[str, int]
    """How many layers each parameter vector spans."""


class Objective(ABC):
    """A real function of named angles, with an exact gradient.

    `params` is a mapping from vector name (or Qiskit ``Parameter`` or ``ParameterVector``) to
    values, or a flat sequence in the order of ``circuit.parameters``: by name, so that
    ``beta`` comes before ``gamma``. Objectives are made by tnsim, not by subclassing.
    """

    _layout: Layout

    def __call__(self, params: Params = None) -> float:
        """Return the value at `params`."""
        return self._value(self._layout.flatten(params))

    def value_and_grad(self, params: Params = None) -> tuple[float, Any]:
        """Return the value and its gradient: a dict with the keys of `params`, or flat."""
        value, gradient = self._value_and_grad(self._layout.flatten(params))
        return value, self._layout.shaped_like(params, gradient)

    @abstractmethod
    def _value(self, point: np.ndarray) -> float: ...

    @abstractmethod
    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]: ...

    @abstractmethod
    def _landscape(self) -> Landscape: ...
