"""Optimise a problem at one depth after another, and keep what was reached if that is cut short."""

from typing import Any

import tnsim
from tnsim._cli.problem import Problem


class DepthByDepth:
    """The outcome of maximising at each depth from 1 to `p`, with the options in `search`.

    Ctrl-C or an error is raised only if it comes before there is any result.
    """

    best: "tnsim.Solution"
    """The solution at the last depth that was reached, whose objective is `objective`."""

    def __init__(self, problem: Problem, p: int, search: dict[str, Any]) -> None:
        self.values: dict[int, float] = {}
        self.interrupted = False
        self.failure: BaseException | None = None
        try:
            self._climb(problem, p, search)
        except (KeyboardInterrupt, tnsim.TnsimError, MemoryError) as error:
            if not self.values:
                raise
            self.interrupted = True
            if not isinstance(error, KeyboardInterrupt):
                self.failure = error

    def _climb(self, problem: Problem, p: int, search: dict[str, Any]) -> None:
        deepest = problem.compile(p)  # If it is too costly, say so before anything is optimised.
        shallower = None
        for depth in range(1, p + 1):
            objective = deepest if depth == p else problem.compile(depth)
            found = tnsim.maximize(objective, problem.start(objective, depth, shallower), **search)
            self.interrupted = found.interrupted
            if shallower is None or not found.interrupted or found.value > shallower.value:
                self.best = found
                self.objective = objective
                self.values[depth] = found.value
            if found.interrupted:
                return
            shallower = found
