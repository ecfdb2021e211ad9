"""Optimise any objective from several starts, which may be shared out and checkpointed.

A *start* is one local search, which a `Descent` carries out, and its `Trail` records the values and
the best point that it has met. A `Run` holds the seed and all trails, and is what a checkpoint
stores. The first start begins at the best of a few *candidates*. The others either search widely,
as `exploration` describes, or begin at random points around that candidate. A value times the
`Goal`, which is ±1, is always to be made small.
"""

import copy
import secrets
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, Literal, TypeAlias

import numpy as np
from tqdm import tqdm

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import UnstableError
from tnsim._core.objective import Objective, is_exact, value_of
from tnsim._files.text import FilePath
from tnsim._optimize.bounds import BoundsLike
from tnsim._optimize.checkpoint import Checkpoint, Run
from tnsim._optimize.descent import Descent, Goal, Start, Trail
from tnsim._optimize.exploration import can_explore, default_starts, exploring_starts
from tnsim._optimize.fingerprint import fingerprint_of
from tnsim._optimize.settings import Settings
from tnsim._optimize.solution import Solution
from tnsim._optimize.starts import Initial, first_candidates, given_points, scattered, solutions_in
from tnsim._runtime.executors import ExecutorLike, checked_executor, spread
from tnsim._runtime.machine import in_worker

_SECONDS_BETWEEN_SAVES = 5

_SEED_BITS = 52
"""A seed of this size survives any reader of JSON."""

_Round: TypeAlias = Iterator[tuple[int, Start]]
"""Starts that may run at the same time, each with its number."""


def maximize(
    objective: Objective,
    initial: Initial = None,
    *,
    starts: int | None = None,
    seed: int | None = 0,
    smooth: int | None = None,
    method: str = "L-BFGS-B",
    bounds: BoundsLike | None = None,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
    checkpoint: FilePath | None = None,
) -> Solution:
    """Search for the largest value of `objective`. Ctrl-C returns the best point so far.

    Each start is a local search, so the result need not be the global maximum.

    Args:
        objective: The function to maximise, such as one from `compile`.
        initial: The first start; by default, a schedule that suits the objective. A `Solution`
            with fewer layers is grown to the objective's depth. From a list of solutions, the trend
            of the two deepest is also carried on to that depth, and the best guess is taken.
        starts: The number of searches. By default it is one, or up to six for a compiled circuit
            that is cheap and has few parameters. Those after the first look over the whole range
            of such a circuit's angles. With `initial`, and for other objectives, they begin at
            random around the first.
        seed: The seed of the starts, or None for a fresh one.
        smooth: Move each schedule, such as γ over the layers, only by a combination of this many
            polynomials in the layer's number. It cannot be combined with `bounds`.
        method: A method of ``scipy.optimize.minimize`` that needs no Hessian.
        bounds: A mapping from names to ``(low, high)``, or a pair for each flat parameter.
            None is no bound.
        options: The options of SciPy's method, which sees rescaled parameters and values.
        progress: Whether to draw a progress bar on standard error; by default, on a terminal.
        executor: A ``concurrent.futures.Executor`` or a Dask client, to share out the starts.
        checkpoint: A file that keeps each finished start, and the best point of a running one.
            The same call resumes from it, also with more `starts`.

    Returns:
        The best point of all starts, with its value and the error of that.

    Raises:
        InputError: `initial` or `bounds` does not fit the objective, the method cannot be used on
            it, or the checkpoint is that of another problem.
        TooCostlyError: The objective's gradient would pass its limits.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> ring = nx.cycle_graph(100)
        >>> cut = tnsim.compile(tnsim.ansatz.qaoa(ring, 2), tnsim.hamiltonians.maxcut(ring))
        >>> best = tnsim.maximize(cut)
        >>> round(best.value, 3), best.converged  # On a ring, p layers cut (2p + 1) / (2p + 2).
        (83.333, True)
    """
    descent = Descent(objective, Goal.MAXIMUM, method, bounds, options, smooth)
    return _MultiStart(descent, initial, starts, seed, checkpoint).solve(executor, progress)


def minimize(
    objective: Objective,
    initial: Initial = None,
    *,
    starts: int | None = None,
    seed: int | None = 0,
    smooth: int | None = None,
    method: str = "L-BFGS-B",
    bounds: BoundsLike | None = None,
    options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
    checkpoint: FilePath | None = None,
) -> Solution:
    """Search for the smallest value of `objective`. Ctrl-C returns the best point so far.

    It works as `maximize` does, whose description says more about each argument.

    Args:
        objective: The function to minimise, such as one from `compile`.
        initial: The first start: angles, or one or more solutions to grow to the objective's depth.
            The default is a schedule that suits the objective.
        starts: The number of local searches. The default is one, or up to six if they are cheap.
        seed: The seed of the starts, or None for a fresh one.
        smooth: The number of polynomials in the layer's number by which each schedule may move. By
            default every angle is free.
        method: A method of ``scipy.optimize.minimize`` that needs no Hessian.
        bounds: A mapping from names to ``(low, high)``, or a pair for each flat parameter.
        options: The options of SciPy's method, which sees rescaled parameters and values.
        progress: Whether to draw a progress bar on standard error; by default, on a terminal.
        executor: A ``concurrent.futures.Executor`` or a Dask client, whose workers share the
            starts.
        checkpoint: A file that keeps the progress, and from which the same call resumes.

    Returns:
        The best point of all starts, with its value and the error of that.

    Raises:
        InputError: `initial` or `bounds` does not fit the objective, the method cannot be used on
            it, or the checkpoint is that of another problem.
        TooCostlyError: The objective's gradient would pass its limits.

    Examples:
        >>> from qiskit.circuit import Parameter, QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(1)
        >>> _ = circuit.ry(Parameter("angle"), 0)
        >>> best = tnsim.minimize(tnsim.compile(circuit, "Z"), {"angle": 2.0})
        >>> round(best.value, 6), round(best.params["angle"], 2)
        (-1.0, 3.14)
    """
    descent = Descent(objective, Goal.MINIMUM, method, bounds, options, smooth)
    return _MultiStart(descent, initial, starts, seed, checkpoint).solve(executor, progress)


def uninterrupted(solution: Solution) -> Solution:
    """Pass Ctrl-C on, for a caller that would take the best point so far for the optimum."""
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution


def _progress_bar(progress: bool | None) -> tqdm:
    """Return a bar that is shown if asked for, and by default on the terminal of a main process."""
    new_bar = partial(tqdm, unit=" evaluations", leave=False)
    if progress is not None:
        return new_bar(disable=not progress)
    if in_worker():
        return new_bar(disable=True)
    return new_bar(disable=None)  # This leaves it to tqdm to look for a terminal.


class _MultiStart:
    """The starts of one call. Each depends only on the seed and on the first start."""

    def __init__(
        self,
        descent: Descent,
        initial: Initial,
        starts: int | None,
        seed: int | None,
        checkpoint: FilePath | Checkpoint | None,
    ) -> None:
        self.descent = descent
        starts = None if starts is None else whole_number("starts", starts, least=1)
        seed = checked_seed(seed)
        self.given = given_points(initial, descent)
        self.best_shown = np.inf
        self.saved_at = time.monotonic()

        # A point grown from a shallower solution may change between calls, so a checkpoint does not
        # compare it. Only a caller that works through several depths passes an open `Checkpoint`.
        grown_from = solutions_in(initial)
        is_grown = bool(grown_from) or isinstance(checkpoint, Checkpoint)
        settings = Settings.of(descent, self.stored_initial(is_grown))
        if checkpoint is not None and not isinstance(checkpoint, Checkpoint):
            checkpoint = Checkpoint(checkpoint)
        self.checkpoint = checkpoint
        resumed = checkpoint and checkpoint.resumed(descent.objective, settings, seed, grown_from)
        self.run: Run = resumed or Run(
            settings,
            seed=secrets.randbits(_SEED_BITS) if seed is None else seed,
            fingerprint=fingerprint_of(descent.objective, descent.landscape),
            explores=not self.given and can_explore(descent),
        )
        self.explores = self.run.explores and can_explore(descent)
        self.starts = starts or (default_starts(descent) if self.explores else 1)
        # A checkpoint may lack the error of an approximate value.
        for trail in self.run.trails.values():
            if trail.finished and not trail.error:
                descent.estimate_error(trail)

    def stored_initial(self, is_grown: bool) -> list[float] | Literal["grown"] | None:
        """Return what a checkpoint records of the user's `initial`."""
        if is_grown:
            return "grown"
        return self.given[0].tolist() if self.given else None

    def solve(self, executor: ExecutorLike | None, progress: bool | None) -> Solution:
        executor = checked_executor(None if in_worker() else executor)
        with _progress_bar(progress) as self.bar:
            try:
                if executor is None:
                    self.run_here()
                else:
                    self.run_on(executor)
            except KeyboardInterrupt:
                if not self.has_evaluated():
                    raise
                warnings.warn("interrupted: returning the best point so far", stacklevel=3)
            finally:
                self.save()
        return self.solution()

    def run_here(self) -> None:
        for number, start in chain.from_iterable(self.rounds()):
            self.run.trails[number] = start.trail
            self.bar.set_description(f"start {number + 1}/{self.starts}", refresh=False)
            self.descent.run(start, partial(self.report, start.trail, evaluations=1))
            self.save()

    def run_on(self, executor: ExecutorLike) -> None:
        """Draw each start only when a worker is about to be free for it."""
        numbers: dict[int, int] = {}  # Those of the starts under way, by their place in the queue.

        def queue(starts: _Round) -> Iterator[Start]:
            for place, (number, start) in enumerate(starts):
                numbers[place] = number
                yield copy.deepcopy(start)  # Threads would write to our trail.

        for starts in self.rounds():
            with closing(spread(executor, Descent.run, self.descent, queue(starts))) as results:
                for place, trail in results:
                    self.run.trails[numbers.pop(place)] = trail
                    self.report(trail, evaluations=len(trail.history))
                    self.save()

    def rounds(self) -> Iterator[_Round]:
        """Yield the starts that have work left. Each round must end before the next is drawn."""
        rng = np.random.default_rng(self.run.seed)
        # A resumed run draws the candidates too, so that its later starts get the same numbers.
        candidates = first_candidates(self.given, self.descent, rng)
        if self.run.first is None:
            self.run.first = self.choose_first_start(candidates)
        nearby = (Start(Trail(point)) for point in scattered(self.run.first, self.descent, rng))
        if not self.explores or self.starts == 1:
            yield self.unfinished(range(self.starts), nearby)
            return
        yield self.unfinished(range(1), nearby)
        later = exploring_starts(self.run.trails[0].point, nearby, self.descent, rng)
        yield self.unfinished(range(1, self.starts), later)

    def unfinished(self, numbers: range, starts: Iterator[Start]) -> _Round:
        """Pair `numbers` with `starts`. One that has begun goes on from its best point."""
        for number, start in zip(numbers, starts, strict=False):
            trail = self.run.trails.get(number)
            if trail is None or not (trail.history or trail.finished):
                yield number, start
            elif not trail.finished:
                yield number, Start(trail, known=start.known)

    def choose_first_start(self, candidates: list[np.ndarray]) -> np.ndarray:
        """Return the best candidate. Their evaluations count towards the first start's trail."""
        trail = self.run.trails[0] = Trail(candidates[0])
        for number, point in enumerate(candidates, 1):
            try:
                trail.add(point, value_of(self.descent.objective, point), self.descent.goal)
                self.report(trail, evaluations=1)
            except UnstableError:
                if number == len(candidates) and not trail.history:
                    raise
        return trail.point

    def report(self, trail: Trail, evaluations: int) -> None:
        """Move the progress bar on, and write the checkpoint if that is due."""
        if trail.value is not None and self.descent.goal * trail.value < self.best_shown:
            self.best_shown = self.descent.goal * trail.value
            self.bar.set_postfix_str(f"best {trail.value:.10g}", refresh=False)
        self.bar.update(evaluations)
        if self.checkpoint and time.monotonic() > self.saved_at + _SECONDS_BETWEEN_SAVES:
            self.save()

    def has_evaluated(self) -> bool:
        return any(trail.history for trail in self.run.trails.values())

    def save(self) -> None:
        if self.checkpoint and self.has_evaluated():
            self.run.solution = self.solution()
            self.checkpoint.save(self.run)
            self.saved_at = time.monotonic()

    def solution(self) -> Solution:
        """Return the best point so far. Each value is judged at the worse end of its error."""
        descent = self.descent
        trails = [
            trail for number, trail in sorted(self.run.trails.items()) if number < self.starts
        ]
        interrupted = sum(trail.finished for trail in trails) < self.starts
        # An approximate value is not set against others until its error is known.
        rivals = [trail for trail in trails if trail.finished]
        if is_exact(descent.objective) or all(trail.value is None for trail in rivals):
            rivals = trails
        value, best = min(
            ((trail.value, trail) for trail in rivals if trail.value is not None),
            key=lambda found: descent.goal * found[0] + found[1].error,
        )
        error_is_known = best.finished or is_exact(descent.objective)
        return Solution(
            value=value,
            error=best.error if error_is_known else None,
            params=descent.layout.named(best.point),
            converged=best.converged and not interrupted,
            interrupted=interrupted,
            message="interrupted" if interrupted else best.message,
            history=np.concatenate([trail.history for trail in trails]),
            seed=self.run.seed,
            convention=descent.objective.convention,
            _fingerprint=self.run.fingerprint,
        )
