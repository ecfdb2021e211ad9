"""One local search with SciPy. It depends on no other, so it can run anywhere."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.optimize

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError, UnstableError
from tnsim._core.estimate import Estimate
from tnsim._core.objective import (
    Objective,
    checked_objective,
    estimate_at_optimum,
    is_exact,
    layout_of,
    offers_gradient,
    one_number,
    value_of,
)
from tnsim._optimize.bounds import BoundsLike, flat_bounds
from tnsim._optimize.directions import Directions

_WITH_GRADIENT = ("L-BFGS-B", "BFGS", "CG", "Newton-CG", "SLSQP", "TNC", "trust-constr")
_WITHOUT_GRADIENT = ("COBYLA", "COBYQA", "Nelder-Mead", "Powell")
_WITHOUT_BOUNDS = ("BFGS", "CG", "Newton-CG")

_FIRST_STEP = 0.25
"""SciPy's first step has length one; this is that length in units of the parameters' scales."""

_FLAT_SLOPE = 1e-6
"""A line search that fails on a smaller scaled gradient has only run into rounding."""

_SLOPE_PER_ERROR = 10
"""A rough objective's gradient may be this many times as wrong as its value."""

_DOUBTFUL_ERROR = 0.01
"""An optimum with a larger scaled error may be an artefact of the approximation."""

_RETREATS = 6
_SAFER_ERROR = 0.3
"""A doubtful optimum is set against so many earlier points that have this share of its error."""

_SAME_VALUE = 1e-8
"""A scaled value this close to that of a known optimum is taken to belong to a copy of it."""

_TRIAL_STEPS = 6
"""The number of iterations for which each contender is followed."""

_STATUS_OUT_OF_STEPS = 1
_SMOOTH_OPTIONS = {"ftol": 1e-13, "gtol": 1e-9, "maxcor": 30}
_ROUGH_OPTIONS = _SMOOTH_OPTIONS | {"ftol": 1e-9, "maxls": 4}
"""The options that L-BFGS-B gets by default, on a smooth and on a rough landscape."""

_Recorder: TypeAlias = Callable[[np.ndarray, float], None]
"""Is told of each evaluation: the point, and the value there."""


class Goal(IntEnum):
    """The factor that turns a search into one for a minimum. Checkpoints store the number."""

    MINIMUM = 1
    MAXIMUM = -1


def known_method(method: object) -> str:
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
    """The estimated error of `value`, once the search has finished."""
    finished: bool = False
    converged: bool = False
    message: str = ""

    def add(self, point: np.ndarray, value: float, goal: Goal) -> None:
        """Record one evaluation."""
        if not math.isfinite(value):
            raise UnstableError(f"the objective is {value} at {point}")
        if self.value is None or goal * value < goal * self.value:
            self.point = point
            self.value = value
        self.history.append(value)


class Start(NamedTuple):
    """One search: a trail to carry on, and perhaps points among which it first has to choose."""

    trail: Trail
    candidates: Sequence[np.ndarray] = ()
    contenders: int = 0
    """So many of the best candidates are followed for a few steps, and the best one to its end."""
    known: float | None = None
    """The value of an optimum that is not worth finding again, in any of its symmetric copies."""


class _RediscoveryError(Exception):
    """A search has arrived at the known optimum."""


class _Ending(NamedTuple):
    """How SciPy's search ended."""

    success: bool
    message: str
    slope: float = math.inf
    """If a line search failed: the steepest scaled slope that the bounds leave open."""


class Descent:
    """Minimises ``goal * objective``, in units where the problem's own scales have dropped out."""

    def __init__(
        self,
        objective: Objective,
        goal: Goal,
        method: str,
        bounds: BoundsLike | None,
        options: Mapping[str, Any] | None,
        smooth: int | None = None,
    ) -> None:
        self.objective = checked_objective(objective)
        self.layout = layout_of(objective)
        self.goal = goal
        self.method = known_method(method)
        self.is_bounded = bounds is not None
        if self.is_bounded and self.method in _WITHOUT_BOUNDS:
            raise InputError(f"method {self.method} takes no bounds; L-BFGS-B does")
        self.low, self.high = flat_bounds(self.layout, bounds)
        if not isinstance(options, Mapping | None):
            raise InputError(
                f"options must be a mapping, such as {{'maxiter': 50}}; got {options!r}"
            )
        self.options = dict(options or {})
        self._needs_slopes = self.method in _WITH_GRADIENT and self.layout.size > 0
        self.uses_gradient = self._needs_slopes and offers_gradient(objective)
        if self.method == "Newton-CG" and self._needs_slopes and not self.uses_gradient:
            raise InputError("method Newton-CG needs an objective with a gradient")
        self.landscape = objective.landscape()
        if len(self.landscape.scale) != self.layout.size:
            raise InputError(
                f"the landscape is for {len(self.landscape.scale)} parameters, and the objective "
                f"has {self.layout.size}; pass on only that of an objective with the same ones"
            )
        self.smooth = None if smooth is None else whole_number("smooth", smooth, least=1)
        if self.is_bounded and self.smooth is not None:
            raise InputError(
                "smooth takes no bounds, since each of its coefficients moves every layer; "
                "leave out one of the two"
            )
        self.directions = Directions.of(self.layout, self.landscape, self.smooth)

    def clipped(self, point: np.ndarray) -> np.ndarray:
        """Return the nearest point within the bounds."""
        return np.clip(point, self.low, self.high)

    def inside(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Redraw what is out of bounds. A bound such as β = 0 is often a flat place to start."""
        reach = np.minimum(self.high - self.low, 2 * math.pi * self.landscape.scale)
        nearest = self.clipped(point)
        inwards = np.sign(nearest - point)
        return nearest + inwards * reach * rng.random(len(point))

    def run(self, start: Start, watch: Callable[[], None] = lambda: None) -> Trail:
        """Carry the trail of `start` to its end. `watch` follows each evaluation."""
        trail = start.trail
        passed: list[np.ndarray] = []

        def record(point: np.ndarray, value: float) -> None:
            if self._is_same(value, start.known):
                raise _RediscoveryError
            trail.add(point, value, self.goal)
            if not passed or passed[-1] is not trail.point:
                passed.append(trail.point)
            watch()

        self._try_candidates(start, record)
        try:
            ending = self._descend(trail.point, trail.value, record, self.options)
        except UnstableError as error:
            ending = _Ending(False, f"stopped at a trial point: {error}")
        except _RediscoveryError:
            ending = _Ending(False, "stopped on the way to the optimum of the first start")
        self.estimate_error(trail)
        trail.converged, trail.message = self._verdict(ending, trail.error)
        if self._doubt(trail.error) > _DOUBTFUL_ERROR and self._retreat(trail, passed[:-1]):
            trail.message = f"further gains were within their error; {self.landscape.remedy}"
        trail.finished = True
        return trail

    def estimate_error(self, trail: Trail) -> None:
        """Replace the value at the trail's best point by an estimate with an error."""
        if trail.value is None or is_exact(self.objective):
            return
        estimate = estimate_at_optimum(self.objective, trail.point)
        if not isinstance(estimate, Estimate):
            raise InputError(f"estimate must return a tnsim.Estimate; got {estimate!r}")
        trail.value = one_number(estimate.value)
        trail.error = float(estimate.error)

    def _is_same(self, value: float, other: float | None) -> bool:
        return other is not None and abs(value - other) <= _SAME_VALUE * self.landscape.magnitude

    def _try_candidates(self, start: Start, record: _Recorder) -> None:
        """Evaluate the candidates, and take a few steps from the best that differ in value.

        A value alone says little of where a descent will end, and a few steps say much more.
        """
        scored = []
        for point in start.candidates:
            with suppress(UnstableError, _RediscoveryError):
                value = value_of(self.objective, point)
                record(point, value)
                scored.append((value, point))
        scored.sort(key=lambda found: self.goal * found[0])
        distinct: list[tuple[float, np.ndarray]] = []
        for value, point in scored:
            if not distinct or not self._is_same(value, distinct[-1][0]):
                distinct.append((value, point))
        for value, point in distinct[: start.contenders]:
            with suppress(UnstableError, _RediscoveryError):
                self._descend(point, value, record, self.options | {"maxiter": _TRIAL_STEPS})

    def _retreat(self, trail: Trail, passed: list[np.ndarray]) -> bool:
        """Go back to a point that was `passed`, if the search has since gained only from its error.

        The early points are tried most densely, since the long steps are there.
        """
        if trail.value is None or not passed:
            return False
        safe_error = _SAFER_ERROR * trail.error
        has_retreated = False
        for count in np.unique(np.geomspace(1, len(passed), _RETREATS).round().astype(int)):
            estimate = estimate_at_optimum(self.objective, passed[count - 1])
            loss = self.goal * (estimate.value - trail.value)
            if estimate.error <= safe_error and loss < trail.error - estimate.error:
                trail.point = passed[count - 1]
                trail.value = estimate.value
                trail.error = estimate.error
                has_retreated = True
        return has_retreated

    def _doubt(self, error: float) -> float:
        """Return `error` in the search's units on a rough landscape, and otherwise zero."""
        return error / self.landscape.magnitude if self.landscape.is_rough else 0.0

    def _verdict(self, ending: _Ending, error: float) -> tuple[bool, str]:
        """Return whether the search has converged, and why it ended."""
        doubt = self._doubt(error)
        if doubt > _DOUBTFUL_ERROR:
            return False, f"the optimum is uncertain by {error:.1e}; {self.landscape.remedy}"
        if not ending.success and ending.slope < _FLAT_SLOPE + _SLOPE_PER_ERROR * doubt:
            return True, f"the gradient vanishes to within {'its error' if doubt else 'rounding'}"
        return ending.success, ending.message

    def _descend(
        self, origin: np.ndarray, level: float | None, record: _Recorder, options: dict[str, Any]
    ) -> _Ending:
        """Run SciPy on steps from `origin`, with values relative to the `level` there, if known."""
        if (self.low == self.high).all():
            return _Ending(True, "there is nothing to vary")
        directions = self.directions
        unit = _FIRST_STEP * directions.scale
        magnitude = self.landscape.magnitude

        def recorded(point: np.ndarray, value: float) -> float:
            nonlocal level
            record(point, value)
            if level is None:
                level = value
            return self.goal * (value - level) / magnitude

        def scaled_value(step: np.ndarray) -> float:
            point = self.clipped(origin + unit * directions.expanded(step))
            return recorded(point, value_of(self.objective, point))

        def scaled_value_and_grad(step: np.ndarray) -> tuple[float, np.ndarray]:
            point = self.clipped(origin + unit * directions.expanded(step))
            value, gradient = self.objective.value_and_grad_at(point.copy())
            if np.shape(gradient) != point.shape:
                raise InputError(
                    f"the gradient must be a flat array of {len(point)} values; "
                    f"got shape {np.shape(gradient)}"
                )
            slopes = self.goal * np.asarray(gradient) * unit / magnitude
            return recorded(point, one_number(value)), directions.projected(slopes)

        box = scipy.optimize.Bounds()
        if self.is_bounded:
            box = scipy.optimize.Bounds((self.low - origin) / unit, (self.high - origin) / unit)
        differences = "3-point" if self._needs_slopes else None
        result = scipy.optimize.minimize(
            scaled_value_and_grad if self.uses_gradient else scaled_value,
            np.zeros(directions.size),
            jac=self.uses_gradient or differences,
            method=self.method,
            bounds=box if self.is_bounded else None,
            options=self._default_options() | options,
        )
        message = str(result.message)
        if self.method != "L-BFGS-B" or result.success or result.status == _STATUS_OUT_OF_STEPS:
            return _Ending(bool(result.success), message)
        downhill = np.clip(result.x - result.jac, box.lb, box.ub)
        return _Ending(False, message, slope=np.abs(downhill - result.x).max())

    def _default_options(self) -> dict[str, Any]:
        if self.method != "L-BFGS-B":
            return {}
        return _ROUGH_OPTIONS if self.landscape.is_rough else _SMOOTH_OPTIONS
