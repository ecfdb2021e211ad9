"""Optimise a problem at one depth after another, and keep what was reached if that is cut short."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from tnsim._core.errors import TnsimError
from tnsim._optimize.descent import Descent, Goal
from tnsim._optimize.exploration import can_explore, default_starts
from tnsim._optimize.search import maximize, minimize
from tnsim._optimize.solution import Solution
from tnsim._tasks.solving.task import Task
from tnsim._tasks.solving.training import Training

_LEAST_GAIN = 1e-7
"""An optimum that is better by less than this share of the cost's size is taken to be the same."""


class DepthByDepth:
    """The outcome of optimising at each depth from 1 to `p`, with the options in `search`.

    Ctrl-C or an error is raised only if it comes before there is any result.
    """

    best: Solution
    """The solution at the last depth that was reached, whose objective is `objective`."""

    def __init__(self, training: Training, p: int, search: dict[str, Any]) -> None:
        self.values: dict[int, float] = {}
        self.interrupted = False
        self.failure: BaseException | None = None
        self._is_approximate = training.approximation is not None
        with self._keeping_results():
            self._climb(training, p, search)
        if self._is_approximate and self.failure is None:
            with self._keeping_results():
                self._judge_best()

    @contextmanager
    def _keeping_results(self) -> Iterator[None]:
        """Take note of Ctrl-C or an error in place of raising it, once there is a result."""
        try:
            yield
        except (KeyboardInterrupt, TnsimError, MemoryError) as error:
            if not self.values:
                raise
            self.interrupted = True
            if not isinstance(error, KeyboardInterrupt):
                self.failure = error

    def _climb(self, training: Training, p: int, search: dict[str, Any]) -> None:
        deepest = training.compile(p)  # If it is too costly, say so before anything is optimised.
        optimise = maximize if training.task.is_maximised else minimize
        shallower = None
        for depth in range(1, p + 1):
            objective = deepest if depth == p else training.compile(depth)
            with _without_error_warnings() if self._is_approximate else nullcontext():
                start = training.start(objective, depth, shallower)
                found = optimise(objective, start, **search)
            self.interrupted = found.interrupted
            gains = shallower is None or training.task.sign * (found.value - shallower.value) > 0
            if gains or not found.interrupted:
                self.best = found
                self.objective = objective
                self.values[depth] = found.value
            if found.interrupted:
                return
            shallower = found
        if p > 1 and not training.task.is_maximum_cut:
            self._search_afresh(training.task, p, search)

    def _search_afresh(self, task: Task, p: int, search: dict[str, Any]) -> None:
        """Search the last depth widely too, if that is cheap, and keep the better result.

        Growth follows one family of schedules. With strong fields, a better family appears at some
        depth. A checkpoint holds only one run for each depth, so this one is not kept there.
        """
        goal = Goal.MAXIMUM if task.is_maximised else Goal.MINIMUM
        descent = Descent(self.objective, goal, search.get("method", "L-BFGS-B"), None, None)
        if search.get("starts") == 1 or not can_explore(descent) or default_starts(descent) == 1:
            return
        optimise = maximize if task.is_maximised else minimize
        unkept = {name: option for name, option in search.items() if name != "checkpoint"}
        found = optimise(self.objective, **unkept)
        self.interrupted = found.interrupted
        if task.sign * (found.value - self.best.value) > _LEAST_GAIN * descent.landscape.magnitude:
            self.best = found
            self.values[p] = found.value

    def _judge_best(self) -> None:
        """Estimate the error at the best point, which gives any warning that concerns the result.

        The search's own warnings were hidden, and a search that was interrupted has no error yet.
        """
        estimate = self.objective.estimate(self.best.params)
        if self.best.error is None:
            self.best = replace(self.best, value=estimate.value, error=estimate.error)


@contextmanager
def _without_error_warnings() -> Iterator[None]:
    """Hide the warnings about the errors of starts and depths, which may not be the result.

    Those point at the code that called tnsim. A warning about a checkpoint or a cluster points at
    one of tnsim's own modules, and is still shown.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning, module=r"(?!tnsim\.)")
        yield
