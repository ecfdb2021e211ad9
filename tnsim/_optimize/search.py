"""Optimise any objective from several starts, which may be shared out and checkpointed."""

import copy
import secrets
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np
from tqdm import tqdm

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import UnstableError
from tnsim._core.objective import Objective
from tnsim._core.parameters import Params
from tnsim._files.text import FilePath
from tnsim._optimize.checkpoint import Checkpoint, Run
from tnsim._optimize.descent import Descent, Trail
from tnsim._optimize.fingerprint import fingerprint_of
from tnsim._optimize.solution import Solution
from tnsim._optimize.starts import deepened
from tnsim._runtime.executors import checked_executor, spread
from tnsim._runtime.machine import in_worker

_JITTER = 0.01
"""Default starts are moved this much, since a symmetric start can only reach symmetric points."""

_DRAWS = 16
"""A default start that is out of bounds is redrawn this many times."""

_SECONDS_BETWEEN_SAVES = 5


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
    executor: Any = None,
    checkpoint: FilePath | None = None,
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
        executor: A ``concurrent.futures.Executor`` or a Dask client, to share out the starts.
        checkpoint: A file that keeps each finished start, and the best point of a running one.
            The same call resumes from it, also with more `starts`.
    """
    descent = Descent(objective, -1, method, bounds, options)
    return _Search(descent, initial, starts, seed, checkpoint).solve(executor, progress)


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
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> Solution:
    """Find the smallest value of `objective`. The arguments are those of `maximize`."""
    descent = Descent(objective, 1, method, bounds, options)
    return _Search(descent, initial, starts, seed, checkpoint).solve(executor, progress)


def uninterrupted(solution: Solution) -> Solution:
    """Pass Ctrl-C on, for a caller that would take the best point so far for the optimum."""
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution


class _Search:
    """The starts of one call. Each depends on the seed alone, and not on the others' results."""

    def __init__(
        self, descent: Descent, initial: Any, starts: Any, seed: Any, checkpoint: Any
    ) -> None:
        self.descent, self.starts = descent, whole_number("starts", starts, least=1)
        objective, seed = descent.objective, checked_seed(seed)
        self.given = self.flattened(initial)
        # A start that comes from the depth before may change when that depth gets more starts.
        is_grown = isinstance(initial, Solution) or isinstance(checkpoint, Checkpoint)
        if checkpoint is not None and not isinstance(checkpoint, Checkpoint):
            checkpoint = Checkpoint(checkpoint)
        self.checkpoint, self.saved_at = checkpoint, time.monotonic()
        settings = self.settings(is_grown) if checkpoint else {}
        run = checkpoint and checkpoint.resumed(objective, settings, seed, initial)
        seed = secrets.randbits(52) if seed is None else seed
        self.run: Run = run or Run(settings, seed, fingerprint_of(objective, descent.landscape))
        if objective._is_approximate:
            self.add_missing_errors()

    def add_missing_errors(self) -> None:
        """A checkpoint may hold finished starts of an approximation without their errors."""
        for trail in self.run.trails.values():
            if trail.finished and trail.value is not None and not trail.error:
                _, trail.error = self.descent.objective._confirmed(trail.point, trail.value)

    def flattened(self, initial: Any) -> np.ndarray | None:
        layout = self.descent.objective._layout
        if isinstance(initial, Solution):
            params, layers = initial.params, self.descent.landscape.layers
            initial = deepened(params, layout, layers) if params else None
        return None if initial is None else layout.flatten(initial)

    def settings(self, is_grown: bool) -> dict[str, Any]:
        descent = self.descent
        box = np.concatenate([descent.low, descent.high])
        initial = None if self.given is None else self.given.tolist()
        return {
            "goal (maximize or minimize)": descent.sign,
            "method": descent.method,
            "set of bounds": np.nan_to_num(box).tolist() if descent.is_bounded else None,
            "set of options": str(sorted((k, str(v)) for k, v in descent.options.items())),
            "initial point": "grown" if is_grown else initial,
        }

    def solve(self, executor: Any, progress: bool | None) -> Solution:
        executor = checked_executor(None if in_worker() else executor)
        hidden = in_worker() or None if progress is None else not progress
        self.best = np.inf
        with tqdm(unit=" evaluations", leave=False, disable=hidden) as self.bar:
            try:
                if executor is None:
                    self.run_here()
                else:
                    self.run_on(executor)
            except KeyboardInterrupt:
                if not any(trail.history for trail in self.run.trails.values()):
                    raise
                warnings.warn("interrupted: returning the best point so far", stacklevel=3)
            finally:
                self.save()
        return self.solution()

    def run_here(self) -> None:
        for number, trail in self.unfinished():
            self.run.trails[number] = trail
            self.bar.set_description(f"start {number + 1}/{self.starts}", refresh=False)
            self.descent.run(trail, lambda trail=trail: self.show(trail, 1))  # type: ignore[misc]
            self.save()

    def run_on(self, executor: Any) -> None:
        """Draw each start only when a worker is about to be free for it."""
        numbers: dict[int, int] = {}  # Those of the starts under way, by their place in the queue.

        def queue() -> Iterator[Trail]:
            for place, (number, trail) in enumerate(self.unfinished()):
                numbers[place] = number
                yield copy.deepcopy(trail)  # Threads would write to ours.

        with closing(spread(executor, Descent.run, self.descent, queue())) as results:
            for place, trail in results:
                self.run.trails[numbers.pop(place)] = trail
                self.show(trail, len(trail.history))
                self.save()

    def unfinished(self) -> Iterator[tuple[int, Trail]]:
        for number, origin in zip(range(self.starts), self.origins(), strict=False):
            trail = self.run.trails.get(number) or Trail(origin)
            if not trail.finished:
                yield number, trail

    def origins(self) -> Iterator[np.ndarray]:
        rng, scale = np.random.default_rng(self.run.seed), self.descent.landscape.scale
        candidates = self.candidates(rng)
        if self.run.first is None:
            self.run.first = self.best_of(candidates)
        first, width = self.run.first, np.zeros(len(scale))
        while True:
            yield self.descent.inside(first + width * rng.normal(size=len(first)), rng)
            width = rng.uniform(0.2, 1.5) * scale

    def candidates(self, rng: np.random.Generator) -> list[np.ndarray]:
        descent, landscape = self.descent, self.descent.landscape
        if self.given is not None:
            return [np.clip(self.given, descent.low, descent.high)]
        jitter = _JITTER * landscape.scale * rng.normal(size=len(landscape.scale))
        points = [point + jitter for point in landscape.starts]
        outside = [x for x in points if ((x < descent.low) | (x > descent.high)).any()]
        points += [-point for point in outside]  # Often equivalent, by time reversal.
        points += [descent.inside(point, rng) for point in outside * _DRAWS]
        return [np.clip(point, descent.low, descent.high) for point in points]

    def best_of(self, points: list[np.ndarray]) -> np.ndarray:
        """Begin the first trail."""
        trail = self.run.trails[0] = Trail(points[0])
        for number, point in enumerate(points, 1):
            try:
                trail.add(point, self.descent.objective._value(point), self.descent.sign)
                self.show(trail, 1)
            except UnstableError:
                if number == len(points) and not trail.history:
                    raise
        return trail.point

    def show(self, trail: Trail, evaluations: int) -> None:
        if trail.value is not None and self.descent.sign * trail.value < self.best:
            self.best = self.descent.sign * trail.value
            self.bar.set_postfix_str(f"best {trail.value:.10g}", refresh=False)
        self.bar.update(evaluations)
        if self.checkpoint and time.monotonic() > self.saved_at + _SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        if self.checkpoint and any(trail.history for trail in self.run.trails.values()):
            self.run.solution = self.solution()
            self.checkpoint.save(self.run)
            self.saved_at = time.monotonic()

    def solution(self) -> Solution:
        trails = [
            trail for number, trail in sorted(self.run.trails.items()) if number < self.starts
        ]
        interrupted = sum(trail.finished for trail in trails) < self.starts
        value, best = min(
            ((trail.value, trail) for trail in trails if trail.value is not None),
            key=lambda pair: self.descent.sign * pair[0] + pair[1].error,
        )
        return Solution(
            value=value,
            error=best.error
            if best.finished or not self.descent.objective._is_approximate
            else None,
            params=self.descent.objective._layout.named(best.point),
            converged=best.converged and not interrupted,
            interrupted=interrupted,
            message="interrupted" if interrupted else best.message,
            history=np.concatenate([trail.history for trail in trails]),
            seed=self.run.seed,
            convention=self.descent.objective._convention,
            _fingerprint=self.run.fingerprint,
        )
