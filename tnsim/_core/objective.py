"""The one interface that every method of evaluation stands behind."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from tnsim._core.parameters import Layout, Params

IMAGINARY_STEP = 1e-40
"""A real formula at ``x + i * step`` has its derivative, times the step, as imaginary part."""

_PHASE_RAMP = (0.55, 1.75)
_MIXER_RAMP = (1.35, 0.25)
"""At the start and at the end of the circuit, in units of the scale."""


class Landscape(NamedTuple):
    """What an objective knows of itself that helps an optimiser."""

    starts: list[np.ndarray]
    """Promising points; the optimiser begins at the best of them."""
    scale: np.ndarray
    """For each parameter, a change that moves the value appreciably."""
    magnitude: float
    """The size of such a move."""
    layers: int
    """How many layers the parameter vectors span; at least 1."""
    is_rough: bool = False
    """Whether the gradient is too rough for a long line search."""


def ramps(scale: np.ndarray, when: np.ndarray, is_phase: np.ndarray) -> list[np.ndarray]:
    """Schedules of either sign and of two heights. `when` runs from 0 to 1 through the circuit."""
    rising, falling = np.interp(when, (0, 1), _PHASE_RAMP), np.interp(when, (0, 1), _MIXER_RAMP)
    return [
        scale * np.where(is_phase, height * rising, sign * falling)
        for height in (1, 0.5)
        for sign in (1, -1)
    ]


def layered_landscape(
    layout: Layout, layers: int, scale: np.ndarray, phases: np.ndarray, magnitude: float
) -> Landscape:
    """Ramps for layer-major vectors. `phases` picks the angles of the phase layers."""
    when, is_phase = np.zeros(layout.size), np.zeros(layout.size, bool)
    for positions in layout.groups.values():
        when[positions] = (np.arange(len(positions)) * layers // max(len(positions), 1)) + 0.5
    is_phase[phases] = True
    return Landscape(
        ramps(scale, when / max(layers, 1), is_phase), scale, magnitude, max(layers, 1)
    )


class Objective(ABC):
    """A real function of named angles, with its gradient.

    `params` is a mapping from vector name (or Qiskit ``Parameter`` or ``ParameterVector``) to
    values, or a flat sequence in the order of ``circuit.parameters``: by name, so that
    ``beta`` comes before ``gamma``. Objectives are made by tnsim, not by subclassing.
    """

    _layout: Layout
    _convention = ""
    """What the angles mean, for a saved solution."""
    _is_approximate = False
    """Whether a value has an error beyond rounding, which `_confirmed` then estimates."""

    def __call__(self, params: Params = None) -> float:
        """Return the value at `params`."""
        return self._value(self._layout.flatten(params))

    def value_and_grad(self, params: Params = None) -> tuple[float, Any]:
        """Return the value and its gradient: a dict with the keys of `params`, or flat."""
        value, gradient = self._value_and_grad(self._layout.flatten(params))
        return value, self._layout.shaped_like(params, gradient)

    def _check_gradient(self) -> None:  # noqa: B027  (most objectives have nothing to check)
        """Raise the error that every gradient would raise, before any work is done."""

    def _confirmed(self, point: np.ndarray, value: float) -> tuple[float, float]:
        """A better value for an optimum, and its error. An exact objective has nothing to add."""
        return value, 0.0

    @abstractmethod
    def _value(self, point: np.ndarray) -> float: ...

    @abstractmethod
    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]: ...

    @abstractmethod
    def _landscape(self) -> Landscape: ...
