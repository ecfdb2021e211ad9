"""One local search with SciPy. It depends on no other, so it can run anywhere."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.optimize

from tnsim._core.errors import InputError, UnstableError
from tnsim._core.objective import Objective
from tnsim._optimize.starts import flat_bounds

_WITH_GRADIENT = ("L-BFGS-B", "BFGS", "CG", "Newton-CG", "SLSQP", "TNC", "trust-constr")
_WITHOUT_GRADIENT = ("COBYLA", "COBYQA", "Nelder-Mead", "Powell")
_WITHOUT_BOUNDS = ("BFGS", "CG", "Newton-CG")

_UNIT = 0.25
"""SciPy's first step has length one; this is that length in units of the parameters' scales."""

_FLAT = 1e-6
"""A line search that fails on a smaller scaled gradient has only run into rounding."""

_ROUGH = 10
"""An approximate objective's gradient may be this many times as wrong as its value's error."""

_DOUBTFUL = 0.01
"""An optimum with a larger scaled error may be an artefact of the approximation."""

_OUT_OF_STEPS = 1
_EXACT = {"ftol": 1e-13, "gtol": 1e-9, "maxcor": 30}
_APPROXIMATE = _EXACT | {"ftol": 1e-9, "maxls": 4}


def known_method(method: Any) -> str:
    """Return SciPy's spelling of `method`."""
    methods = (*_WITH_GRADIENT, *_WITHOUT_GRADIENT)
    for name in methods:
        if isinstance(method, str) and name.lower() == method.lower():
            return name
    raise InputError(f"method must be one of {', '.join(methods)}; got {method!r}")


@dataclass
class Trail:
    """What one local search has met so far."""

    point: np.ndarray
    """The best point, or the start."""
    value: float | None = None
    history: list[float] = field(default_factory=list)
    error: float = 0.0
    """That of `value`, once an approximate objective has confirmed it."""
    finished: bool = False
    converged: bool = False
    message: str = ""

    def add(self, point: np.ndarray, value: float, sign: int) -> None:
        if self.value is None or sign * value < sign * self.value:
            self.point, self.value = point, value
        self.history.append(value)


class Descent:
    """Minimises ``sign * objective``, in units where the problem's own scales have dropped out."""

    def __init__(
        self, objective: Objective, sign: int, method: str, bounds: Any, options: Any
    ) -> None:
        if not isinstance(objective, Objective):
            raise InputError(
                f"objective must be a tnsim.Objective, as from tnsim.compile; got {objective!r}"
            )
        self.objective, self.sign, self.method = objective, sign, known_method(method)
        if bounds is not None and self.method in _WITHOUT_BOUNDS:
            raise InputError(f"method {self.method} takes no bounds; L-BFGS-B does")
        self.low, self.high = flat_bounds(objective._layout, bounds)
        self.is_bounded = bounds is not None
        if not isinstance(options, Mapping | None):
            raise InputError(
                f"options must be a mapping, such as {{'maxiter': 50}}; got {options!r}"
            )
        self.options = dict(options or {})
        if self.method in _WITH_GRADIENT and objective._layout.size:
            objective._check_gradient()
        self.landscape = objective._landscape()

    def inside(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Redraw what is out of bounds. A bound such as β = 0 is often a flat place to start."""
        reach = np.minimum(self.high - self.low, 2 * math.pi * self.landscape.scale)
        nearest = np.clip(point, self.low, self.high)
        return nearest + np.sign(nearest - point) * reach * rng.random(len(point))

    def run(self, trail: Trail, watch: Callable[[], None] = lambda: None) -> Trail:
        """Carry `trail` on from its best point to its end. `watch` follows each evaluation."""
        success, slope = False, math.inf
        try:
            success, slope, trail.message = self._descend(trail, watch)
        except UnstableError as error:
            trail.message = f"stopped at a trial point: {error}"
        if trail.value is not None:
            trail.value, trail.error = self.objective._confirmed(trail.point, trail.value)
        doubt = trail.error / self.landscape.magnitude if self.landscape.is_rough else 0.0
        if not success and slope < _FLAT + _ROUGH * doubt:
            success = True
            trail.message = (
                f"the gradient vanishes to within {'its error' if doubt else 'rounding'}"
            )
        if doubt > _DOUBTFUL:
            success, trail.message = (
                False,
                f"the optimum is uncertain by {trail.error:.1e}; use a larger bond",
            )
        trail.converged, trail.finished = success, True
        return trail

    def _descend(self, trail: Trail, watch: Callable[[], None]) -> tuple[bool, float, str]:
        """Return whether SciPy succeeded, the steepest slope if its line search failed, and why."""
        if (self.low == self.high).all():
            return True, 0.0, "there is nothing to vary"
        origin, level = trail.point, trail.value
        unit, magnitude = _UNIT * self.landscape.scale, self.landscape.magnitude

        def scaled(point: np.ndarray, value: float) -> float:
            nonlocal level
            level = value if level is None else level
            trail.add(point, value, self.sign)
            watch()
            return self.sign * (value - level) / magnitude

        def value(step: np.ndarray) -> float:
            point = np.clip(origin + unit * step, self.low, self.high)
            return scaled(point, self.objective._value(point))

        def value_and_grad(step: np.ndarray) -> tuple[float, np.ndarray]:
            point = np.clip(origin + unit * step, self.low, self.high)
            result, gradient = self.objective._value_and_grad(point)
            return scaled(point, result), self.sign * gradient * unit / magnitude

        box = scipy.optimize.Bounds((self.low - origin) / unit, (self.high - origin) / unit)
        uses_gradient = self.method in _WITH_GRADIENT
        defaults = _APPROXIMATE if self.landscape.is_rough else _EXACT
        result = scipy.optimize.minimize(
            value_and_grad if uses_gradient else value,
            np.zeros(len(origin)),
            jac=uses_gradient,
            method=self.method,
            bounds=box if self.is_bounded else None,
            options=(defaults if self.method == "L-BFGS-B" else {}) | self.options,
        )
        slope = math.inf
        if self.method == "L-BFGS-B" and not result.success and result.status != _OUT_OF_STEPS:
            slope = np.abs(np.clip(result.x - result.jac, box.lb, box.ub) - result.x).max()
        return bool(result.success), slope, str(result.message)
