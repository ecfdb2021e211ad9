"""Optimise any objective with SciPy, on exact gradients."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.optimize
from tqdm import tqdm

from tnsim._checks import checked_seed, whole_number
from tnsim._errors import InputError, UnstableError
from tnsim._objective import Objective
from tnsim._parameters import Params
from tnsim._starts import deepened, flat_bounds

_WITH_GRADIENT = ("L-BFGS-B", "BFGS", "CG", "Newton-CG", "SLSQP", "TNC", "trust-constr")
_WITHOUT_GRADIENT = ("COBYLA", "COBYQA", "Nelder-Mead", "Powell")
_WITHOUT_BOUNDS = ("BFGS", "CG", "Newton-CG")

_UNIT = 0.25
"""SciPy's first step has length one; this is that length in units of the parameters' scales."""

_JITTER = 0.01
"""Default starts are moved this much, since a symmetric start can only reach symmetric points."""

_DRAWS = 16
"""A default start that is out of bounds is redrawn this many times."""

_FLAT = 1e-6
"""A line search that fails on a smaller scaled gradient has only run into rounding."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The best point that an optimisation met."""

    value: float
    params: dict[str, Any]
    """An array for each parameter vector, and a float for each lone parameter."""
    converged: bool
    """Whether the run that found this point ended at a local optimum."""
    interrupted: bool
    """Whether Ctrl-C ended the search."""
    message: str
    history: np.ndarray = field(repr=False)
    """The value at every evaluation, in order, over all starts."""


def maximize(
    objective: Objective,
    initial: Params | Solution = None,
    *,
    starts: int = 1,
    seed: int | None = 0,
    method: str = "L-BFGS-B",
    bounds: Any = None,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Solution:
    """Find the largest value of `objective`. Ctrl-C returns the best point so far.

    Args:
        objective: What to optimise.
        initial: The first start; by default, a schedule that suits the objective. A `Solution`
            with fewer layers is stretched to the objective's depth by interpolation.
        starts: The number of local searches. Those after the first begin at random points.
        seed: Makes the starts reproducible. None draws new ones.
        method: A method of ``scipy.optimize.minimize`` that needs no Hessian.
        bounds: A mapping from names to ``(low, high)``, or a pair for each flat parameter.
            None is no bound.
        options: Passed on to SciPy, which sees rescaled parameters and values.
        progress: Whether to draw a progress bar on standard error; by default, on a terminal.
    """
    return _Run(objective, -1, method, bounds, options).solve(initial, starts, seed, progress)


def minimize(
    objective: Objective,
    initial: Params | Solution = None,
    *,
    starts: int = 1,
    seed: int | None = 0,
    method: str = "L-BFGS-B",
    bounds: Any = None,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Solution:
    """Find the smallest value of `objective`. The arguments are those of `maximize`."""
    return _Run(objective, 1, method, bounds, options).solve(initial, starts, seed, progress)


def known_method(method: Any) -> str:
    """Return SciPy's spelling of `method`."""
    methods = (*_WITH_GRADIENT, *_WITHOUT_GRADIENT)
    for name in methods:
        if isinstance(method, str) and name.lower() == method.lower():
            return name
    raise InputError(f"method must be one of {', '.join(methods)}; got {method!r}")


class _Run:
    """Minimises ``sign * objective``, and remembers the best point of every evaluation."""

    def __init__(
        self,
        objective: Objective,
        sign: int,
        method: str,
        bounds: Any,
        options: Mapping[str, Any] | None,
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
        tight = {"ftol": 1e-13, "gtol": 1e-9, "maxcor": 30} if self.method == "L-BFGS-B" else {}
        self.options = {**tight, **(options or {})}
        self.landscape = objective._landscape()
        self.history: list[float] = []
        self.best: tuple[float, np.ndarray] = (math.inf, np.empty(0))

    def solve(self, initial: Any, starts: int, seed: int | None, progress: bool | None) -> Solution:
        starts = whole_number("starts", starts, least=1)
        rng = np.random.default_rng(checked_seed(seed))
        candidates = self.candidates(initial, rng)
        converged, interrupted, message = False, False, ""
        hidden = None if progress is None else not progress
        with tqdm(unit=" evaluations", leave=False, disable=hidden) as self.bar:
            try:
                first = self.best_of(candidates)
                for start in range(starts):
                    self.bar.set_description(f"start {start + 1}/{starts}", refresh=False)
                    spread = rng.uniform(0.2, 1.5) * self.landscape.scale if start else 0
                    before = self.best[0]
                    outcome = self.descend(
                        self.inside(first + spread * rng.normal(size=len(first)), rng)
                    )
                    if not start or self.best[0] < before:
                        converged, message = outcome
            except KeyboardInterrupt:
                if not self.history:
                    raise
                converged, interrupted, message = False, True, "interrupted"
        if interrupted:
            warnings.warn("interrupted: returning the best point so far", stacklevel=3)
        return Solution(
            value=self.sign * self.best[0],
            params=self.objective._layout.named(self.best[1]),
            converged=converged,
            interrupted=interrupted,
            message=message,
            history=np.array(self.history),
        )

    def candidates(self, initial: Any, rng: np.random.Generator) -> list[np.ndarray]:
        layout, scale = self.objective._layout, self.landscape.scale
        if initial is None or (isinstance(initial, Solution) and not initial.params):
            jitter = _JITTER * scale * rng.normal(size=layout.size)
            points = [point + jitter for point in self.landscape.starts]
            outside = [
                point for point in points if ((point < self.low) | (point > self.high)).any()
            ]
            points += [-point for point in outside]  # Often equivalent, by time reversal.
            points += [self.inside(point, rng) for point in outside * _DRAWS]
        elif isinstance(initial, Solution):
            points = [layout.flatten(deepened(initial.params, layout, self.landscape.layers))]
        else:
            points = [layout.flatten(initial)]
        return [np.clip(point, self.low, self.high) for point in points]

    def best_of(self, points: list[np.ndarray]) -> np.ndarray:
        for number, point in enumerate(points, 1):
            try:
                self.record(point, self.objective._value(point))
            except UnstableError:
                if number == len(points) and not self.history:
                    raise
        return self.best[1]

    def inside(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Redraw what is out of bounds. A bound such as β = 0 is often a flat place to start."""
        reach = np.minimum(self.high - self.low, 2 * math.pi * self.landscape.scale)
        nearest = np.clip(point, self.low, self.high)
        return nearest + np.sign(nearest - point) * reach * rng.random(len(point))

    def descend(self, origin: np.ndarray) -> tuple[bool, str]:
        """Run one local search, in units where the problem's own scales have dropped out."""
        if (self.low == self.high).all():
            return True, "there is nothing to vary"
        unit, magnitude, level = (
            _UNIT * self.landscape.scale,
            self.landscape.magnitude,
            self.best[0],
        )

        def value(step: np.ndarray) -> float:
            point = np.clip(origin + unit * step, self.low, self.high)
            return (self.record(point, self.objective._value(point)) - level) / magnitude

        def value_and_grad(step: np.ndarray) -> tuple[float, np.ndarray]:
            point = np.clip(origin + unit * step, self.low, self.high)
            result, gradient = self.objective._value_and_grad(point)
            scaled = self.sign * gradient * unit / magnitude
            return (self.record(point, result) - level) / magnitude, scaled

        box = scipy.optimize.Bounds((self.low - origin) / unit, (self.high - origin) / unit)
        uses_gradient = self.method in _WITH_GRADIENT
        try:
            result = scipy.optimize.minimize(
                value_and_grad if uses_gradient else value,
                np.zeros(len(origin)),
                jac=uses_gradient,
                method=self.method,
                bounds=box if self.is_bounded else None,
                options=self.options,
            )
        except UnstableError as error:
            return False, f"stopped at a trial point: {error}"
        if self.method == "L-BFGS-B" and not result.success:
            downhill = np.clip(result.x - result.jac, box.lb, box.ub) - result.x
            if np.abs(downhill).max() < _FLAT:
                return True, "the gradient vanishes to within rounding"
        return bool(result.success), str(result.message)

    def record(self, point: np.ndarray, value: float) -> float:
        if self.sign * value < self.best[0]:
            self.best = (self.sign * value, point)
            self.bar.set_postfix_str(f"best {value:.10g}", refresh=False)
        self.history.append(value)
        self.bar.update()
        return self.sign * value
