"""Find a contraction tree for a network, with effort in proportion to what it will cost.

Effort is counted in annealing moves and never in seconds, so plans are reproducible.
"""

import copy
import random
from typing import Any

import cotengrust
import numpy as np

from tnsim._contraction.annealing import anneal
from tnsim._contraction.elimination import elimination_path
from tnsim._contraction.network import Network
from tnsim._contraction.path_cache import remembered
from tnsim._contraction.trees import outline_of
from tnsim._core.errors import InputError
from tnsim._runtime.background import interruptible

COST_A_MOVE = 50
"""One move is worth trying for each this much cost in an evaluation, which makes the search
take about as long as a few evaluations."""

MOST_MOVES = 2e8
"""Roughly ten seconds."""

_FIRST_MOVES = 10_000
_GREEDY_FROM_ROUND = 6
_GREEDY_MOST_TENSORS = 1500
"""On a much larger network with hyperedges, one greedy trial can take minutes and gigabytes."""

_NOISE = 0.5


class Search:
    """The best tree so far for one network, and the means to look further."""

    def __init__(self, network: Network, optimize: Any = None) -> None:
        self.network = network
        self.is_fixed = optimize is not None
        self.spent = 0
        self._round = 0
        self._indices = int(network.legs.max()) + 1
        self.cost = np.inf
        if self.is_fixed:
            self._offer(_cotengra_path(network, optimize))
        else:
            self._offer(elimination_path(network, np.zeros(self._indices)))

    @property
    def next_effort(self) -> int:
        """The effort of the next call of `step`."""
        return (_FIRST_MOVES + self._indices**2 // 50) << self._round

    def refine(self, uses: int, most: float = MOST_MOVES) -> None:
        """Search for as long as it pays for a tree that runs `uses` times an evaluation."""
        while not self.is_fixed and self.spent + self.next_effort <= min(
            most, uses * self.cost / COST_A_MOVE
        ):
            self.step()

    def step(self) -> None:
        """Make new starting trees and anneal the best, with twice the effort of the last time."""
        effort = self.next_effort
        self._offer(remembered(self.network, self.path, effort, self._round, self._annealed))
        self.spent += effort
        self._round += 1

    def _annealed(self) -> np.ndarray:
        effort, rng = self.next_effort, np.random.default_rng(self._round)
        starts = [self.path] if self._round % 2 == 0 else []
        for _ in range(self._round):
            starts.append(elimination_path(self.network, _NOISE * rng.random(self._indices)))
        if self._round >= _GREEDY_FROM_ROUND and len(self.path) < _GREEDY_MOST_TENSORS:
            trials = min(32, effort // (500 * len(self.path)))
            starts.append(_greedy_path(self.network, max(trials, 1), self._round))
        outlines = [(outline_of(self.network, path), path) for path in starts]
        outline, path = min(outlines, key=lambda pair: pair[0].cost)
        moves = effort * 1000 // (1000 + self._indices)  # Moves are slower in a large network.
        return anneal(path, outline, moves, self._round)

    def _offer(self, path: np.ndarray) -> None:
        outline = outline_of(self.network, path)
        if outline.cost < self.cost:
            self.path = path
            self.width, self.work, self.cost = outline.width, outline.work, outline.cost


def _greedy_path(network: Network, trials: int, seed: int) -> np.ndarray:
    """cotengra's randomised greedy search, which names each index by a character."""
    inputs = [[chr(0x10000 + index) for index in legs] for legs in network.inputs()]
    sizes = {index: 2 for legs in inputs for index in legs}
    search = cotengrust.optimize_random_greedy_track_flops
    path, _ = interruptible(search, inputs, [], sizes, trials, seed=seed, use_ssa=True)
    return np.array(path, dtype=np.int64)


def _cotengra_path(network: Network, optimize: Any) -> np.ndarray:
    import cotengra

    if isinstance(optimize, cotengra.HyperOptimizer | cotengra.RandomGreedyOptimizer):
        # These remember the network they were used on. Copy all but their generator and pool.
        shared = (random, getattr(optimize, "parallel", None), getattr(optimize, "_pool", None))
        optimize = copy.deepcopy(optimize, {id(part): part for part in shared})
    try:
        tree = network.to_quimb().contraction_tree(optimize, output_inds=())
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"cotengra cannot use optimize={optimize!r}: {error}") from error
    if len(network.gate) != tree.N:
        raise InputError("optimize is tied to one network, and cannot serve every cone")
    return np.array(tree.get_ssa_path(), dtype=np.int64)
