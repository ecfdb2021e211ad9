"""The one interface that every method of evaluation stands behind."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, overload

import numpy as np

from tnsim._core.errors import InputError
from tnsim._core.estimate import Estimate
from tnsim._core.landscape import Landscape
from tnsim._core.parameters import FlatParams, Layout, NamedParams, Params

IMAGINARY_STEP = 1e-40
"""A real formula at ``x + i * step`` has its derivative, times the step, as imaginary part."""

_DEFAULT_STARTS = (0.5, -0.5, 0.1, -0.1)
"""Where nothing is known, a search begins with every parameter at the best of these values."""


class Objective:
    """A real function of named angles, with its gradient.

    `params` is a mapping from vector name (or Qiskit ``Parameter`` or ``ParameterVector``) to
    values, or a flat sequence in the order of `parameter_sizes`. For tnsim's own objectives that
    is the order of ``circuit.parameters``: by name, so that ``beta`` comes before ``gamma``.

    To optimise a cost of your own, make a subclass that sets `parameter_sizes` and defines
    `value_at`. It may also define `value_and_grad_at`, `estimate` and `landscape`. If you prefer
    names to a flat array, define ``__call__`` and `value_and_grad` instead: tnsim gives them a
    dict of arrays.

    >>> import tnsim
    >>> class Bowl(tnsim.Objective):
    ...     parameter_sizes = {"x": 2}
    ...
    ...     def value_at(self, point):
    ...         return (point[0] - 1) ** 2 + (point[1] + 2) ** 2
    >>> tnsim.minimize(Bowl()).params["x"].round(4)
    array([ 1., -2.])
    """

    parameter_sizes: Mapping[str, int]
    """The length of each parameter vector by name, in flat order. A lone parameter has size 1."""

    convention: str = ""
    """What the parameters mean, in words that a saved solution carries."""

    def __call__(self, params: Params = None) -> float:
        """Return the value at `params`."""
        return float(self.value_at(self._layout.flatten(params)))

    def values(self, points: Iterable[Params] | np.ndarray) -> np.ndarray:
        """Return the value at each of many points.

        Args:
            points: A list of `params`, or an array whose last axis runs over the flat parameters.

        Returns:
            An array with the length of the list, or with the other axes of the array.
        """
        if isinstance(points, Mapping | str) or not np.iterable(points):
            raise InputError(
                "points must be a list of params, or an array with a row for each point; "
                f"got {type(points).__name__}"
            )
        if isinstance(points, np.ndarray) and points.ndim > 2:
            return np.array([self.values(part) for part in points]).reshape(points.shape[:-1])
        checked = [self._layout.flatten(params) for params in points]
        return np.array([self.value_at(point) for point in checked], dtype=float)

    @overload
    def value_and_grad(self, params: NamedParams) -> tuple[float, dict[Any, Any]]: ...

    @overload
    def value_and_grad(self, params: FlatParams | None = None) -> tuple[float, np.ndarray]: ...

    def value_and_grad(self, params: Params = None) -> tuple[float, dict[Any, Any] | np.ndarray]:
        """Return the value and its gradient: a dict with the keys of `params`, or flat."""
        value, gradient = self.value_and_grad_at(self._layout.flatten(params))
        return float(value), self._layout.shaped_like(params, gradient)

    def estimate(self, params: Params = None) -> Estimate:
        """Return the value with its error, which is zero unless the method is an approximation."""
        return Estimate(value=float(self.value_at(self._layout.flatten(params))), error=0.0)

    def value_at(self, point: np.ndarray) -> float:
        """Return the value at a flat array of parameters, which has been checked already."""
        if not _overrides(self, "__call__"):
            raise InputError(f"{type(self).__name__} must define value_at(point) or __call__")
        return self(self._layout.named(point))

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the value and the flat gradient. Without this, a search uses differences."""
        if not _overrides(self, "value_and_grad"):
            raise InputError(
                f"{type(self).__name__} has no gradient; define value_and_grad_at(point)"
            )
        value, gradient = self.value_and_grad(self._layout.named(point))
        return value, self._layout.flatten(gradient)

    def landscape(self) -> Landscape:
        """Return hints for an optimiser. By default, parameters and values are of order 1.

        A cost that is built on another objective does best to return the landscape of that one.
        """
        scale = np.ones(self._layout.size)
        return Landscape([start * scale for start in _DEFAULT_STARTS], scale, magnitude=1.0)

    def _check_gradient(self) -> None:
        """Raise the error that every gradient would raise. Most objectives have none."""

    @cached_property
    def _layout(self) -> Layout:
        sizes = getattr(self, "parameter_sizes", None)
        if not isinstance(sizes, Mapping) or not all(isinstance(name, str) for name in sizes):
            raise InputError(
                f"{type(self).__name__} must set parameter_sizes to a mapping from names to "
                f"lengths, such as {{'beta': 2, 'gamma': 2}}; got {sizes!r}"
            )
        return Layout.in_order(sizes)


class BuiltInObjective(Objective):
    """The base of tnsim's own objectives, whose sizes follow from the `_layout` that they set."""

    @cached_property
    def parameter_sizes(self) -> Mapping[str, int]:  # type: ignore[override]
        """The length of each parameter vector by name. A lone parameter has size 1."""
        return self._layout.sizes()


def checked_objective(objective: object) -> Objective:
    """Return `objective`, unless it is none."""
    if not isinstance(objective, Objective):
        raise InputError(
            "objective must be a tnsim.Objective, as from tnsim.compile or of a subclass of "
            f"your own; got {objective!r}"
        )
    return objective


def layout_of(objective: Objective) -> Layout:
    """Return where each parameter of `objective` sits in its flat array."""
    return objective._layout


def is_exact(objective: Objective) -> bool:
    """Say whether the error of `objective` is zero everywhere, so that it need not be asked."""
    return not _overrides(objective, "estimate")


def offers_gradient(objective: Objective) -> bool:
    """Say whether `objective` defines a gradient. If that would be refused, refuse it now."""
    objective._check_gradient()
    return _overrides(objective, "value_and_grad_at") or _overrides(objective, "value_and_grad")


def _overrides(objective: Objective, method: str) -> bool:
    return getattr(type(objective), method) is not getattr(Objective, method)
