"""The one interface that every method of evaluation stands behind."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, overload

import numpy as np

from tnsim._core.errors import InputError
from tnsim._core.estimate import Estimate, checked_tolerance
from tnsim._core.landscape import Landscape
from tnsim._core.parameters import FlatParams, Layout, NamedParams, Params, SolutionLike

IMAGINARY_STEP = 1e-40
"""A real formula at ``x + i * step`` has its derivative, times the step, as imaginary part."""

_DEFAULT_STARTS = (0.5, -0.5, 0.1, -0.1)
"""Where nothing is known, a search begins with every parameter at the best of these values."""


class Objective:
    """A real function of named angles, with its gradient.

    `params` is a mapping from vector name (or Qiskit ``Parameter`` or ``ParameterVector``) to
    values, a `Solution`, or a flat sequence in the order of `parameter_sizes`. For tnsim's own
    objectives that is the order of ``circuit.parameters``: by name, so that ``beta`` comes before
    ``gamma``.

    To optimise a cost of your own, make a subclass that sets `parameter_sizes` and defines
    `value_at`. It may also define `value_and_grad_at`, `estimate` and `landscape`. If you prefer
    names to a flat array, define ``__call__`` and `value_and_grad` instead: tnsim gives them a
    dict of arrays.

    Examples:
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
        """Return the value at `params`.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            The value, as a float.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        return value_of(self, self._layout.flatten(params))

    def values(self, points: Iterable[Params] | np.ndarray) -> np.ndarray:
        """Return the value at each of many points.

        Args:
            points: A list of `params`, or an array whose last axis runs over the flat parameters.

        Returns:
            An array with the length of the list, or with the other axes of the array.

        Raises:
            InputError: `points` is a single point, or one of them does not fit the parameters.
        """
        if isinstance(points, Mapping | str) or not np.iterable(points):
            raise InputError(
                "points must be a list of params, or an array with a row for each point; "
                f"got {type(points).__name__}"
            )
        if isinstance(points, np.ndarray) and points.ndim > 2:
            return np.array([self.values(part) for part in points]).reshape(points.shape[:-1])
        layout = self._layout
        listed = list(points)
        if layout.size > 1 and any(map(np.isscalar, listed)):
            raise InputError("points must be a list of params; for one point, call the objective")
        checked = [layout.flatten(params) for params in listed]
        return np.array([value_of(self, point) for point in checked], dtype=float)

    @overload
    def value_and_grad(
        self, params: NamedParams | SolutionLike
    ) -> tuple[float, dict[Any, Any]]: ...

    @overload
    def value_and_grad(self, params: FlatParams | None = None) -> tuple[float, np.ndarray]: ...

    def value_and_grad(self, params: Params = None) -> tuple[float, dict[Any, Any] | np.ndarray]:
        """Return the value at `params`, and its derivative by each parameter.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            The value and the gradient. That is a flat array if `params` is flat, and otherwise a
            dict with the same keys and shapes.

        Raises:
            InputError: `params` does not fit the parameters, or the objective has no gradient.
        """
        value, gradient = self.value_and_grad_at(self._layout.flatten(params))
        return one_number(value), self._layout.shaped_like(params, gradient)

    def estimate(self, params: Params = None, *, tolerance: float | None = None) -> Estimate:
        """Return the value with its error, which is zero unless the method is an approximation.

        An exact objective meets any `tolerance`. A subclass may leave that argument out, because
        tnsim never passes it.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.
            tolerance: The largest error to accept. With a larger one, the estimate comes with a
                warning.

        Returns:
            The value and its estimated error.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        checked_tolerance(tolerance)
        return Estimate(value=value_of(self, self._layout.flatten(params)), error=0.0)

    def value_at(self, point: np.ndarray) -> float:
        """Return the value at a flat array. A subclass defines this, and users call the object.

        Args:
            point: All parameters in the order of `parameter_sizes`. They have been checked already.

        Returns:
            The value, which is one real number.

        Raises:
            InputError: The subclass defines no way to compute a value.
        """
        if _overrides(self, "__call__"):
            return self(self._layout.named(point))
        if not offers_gradient(self):
            raise InputError(f"{type(self).__name__} must define value_at(point) or __call__")
        return self.value_and_grad_at(point)[0]

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the value and the gradient at a flat array. A subclass may define this.

        If it does not, `maximize` and `minimize` take finite differences.

        Args:
            point: All parameters in the order of `parameter_sizes`. They have been checked already.

        Returns:
            The value, and an array with its derivative by each entry of `point`.

        Raises:
            InputError: The objective has no gradient.
        """
        if not _overrides(self, "value_and_grad"):
            raise InputError(
                f"{type(self).__name__} has no gradient; define value_and_grad_at(point)"
            )
        value, gradient = self.value_and_grad(self._layout.named(point))
        return value, self._layout.flatten(gradient)

    def landscape(self) -> Landscape:
        """Return hints for an optimiser. By default, parameters are taken to be of order 1.

        A cost that is built on another objective does best to return the landscape of that one.

        Returns:
            Points to start from, and the scales of the parameters and of the value.
        """
        scale = np.ones(self._layout.size)
        starts = [start * scale for start in _DEFAULT_STARTS]
        largest = max(abs(value_if_defined(self, start) or 0.0) for start in starts)
        return Landscape(starts, scale, magnitude=min(largest, 1.0) or 1.0)

    def _closer_estimate(self, point: np.ndarray) -> Estimate:
        """Return the `estimate` at an optimum, or that of a closer approximation."""
        return self.estimate(self._layout.named(point))

    def _check_gradient(self) -> None:
        """Raise now if every call for a gradient would be refused. By default none would."""

    @property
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

    _layout: Layout = Layout({}, 0)

    @cached_property
    def parameter_sizes(self) -> Mapping[str, int]:  # type: ignore[override]
        """The length of each parameter vector by name. A lone parameter has size 1."""
        return self._layout.sizes()


def checked_objective(objective: object) -> Objective:
    """Return `objective`, unless it is no `Objective` or a search would skip its overrides."""
    if not isinstance(objective, Objective):
        raise InputError(
            "objective must be a tnsim.Objective, as from tnsim.compile or of a subclass of "
            f"your own; got {objective!r}"
        )
    for named, flat in (("__call__", "value_at"), ("value_and_grad", "value_and_grad_at")):
        if _overrides(objective, flat) and _distance(objective, named) < _distance(objective, flat):
            raise InputError(
                f"{type(objective).__name__} overrides {named}, but a search would call the "
                f"{flat} that it inherits; override {flat} instead"
            )
    return objective


def value_of(objective: Objective, point: np.ndarray) -> float:
    """Return the value at a flat point, which stays as it is whatever a subclass does."""
    return one_number(objective.value_at(point.copy()))


def value_if_defined(objective: Objective, point: np.ndarray) -> float | None:
    """Return the value at a point that may be out of bounds, or None if there is none."""
    try:
        with np.errstate(all="ignore"):
            value = value_of(objective, point)
    except (ValueError, ArithmeticError):  # As for log(x - 1).
        return None
    return value if math.isfinite(value) else None


def one_number(value: Any) -> float:
    """Return what an objective gave as a float. An array of one number counts as that number."""
    if isinstance(value, float):
        return float(value)
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biuf":
        raise InputError(f"an objective's value must be one real number; got {value!r}")
    return float(array.item())


def layout_of(objective: Objective) -> Layout:
    """Return where each parameter of `objective` sits in its flat array."""
    return objective._layout


def is_exact(objective: Objective) -> bool:
    """Say whether the error of `objective` is zero everywhere, so that it need not be asked."""
    return not _overrides(objective, "estimate")


def estimate_at_optimum(objective: Objective, point: np.ndarray) -> Estimate:
    """Return the value and the error that a solution at the flat `point` gets."""
    return objective._closer_estimate(point)


def offers_gradient(objective: Objective) -> bool:
    """Say whether `objective` defines a gradient. If that would be refused, refuse it now."""
    objective._check_gradient()
    return _overrides(objective, "value_and_grad_at") or _overrides(objective, "value_and_grad")


def _distance(objective: Objective, method: str) -> int:
    """Count the classes in the method resolution order before the one that defines `method`."""
    return [method in vars(base) for base in type(objective).__mro__].index(True)


def _overrides(objective: Objective, method: str) -> bool:
    return getattr(type(objective), method) is not getattr(Objective, method)
