"""Find a contraction tree for a network, with effort in proportion to what it will cost.

The first tree comes from a minimum-fill order (see `minimum_fill`). The search then goes in
*rounds*, each with twice the effort of the last. A round makes some fresh trees, and anneals the
cheapest. *Effort* is counted in the moves of `annealing` and never in seconds, so that plans are
reproducible.
"""

import copy
import random

import numpy as np

from tnsim._contraction.annealing import anneal
from tnsim._contraction.elimination import elimination_path
from tnsim._contraction.greedy import greedy_path
from tnsim._contraction.network import Network
from tnsim._contraction.path_cache import remembered
from tnsim._contraction.path_finders import PathFinder
from tnsim._contraction.trees import outline_of
from tnsim._core.errors import InputError

COST_PER_MOVE = 50
"""One move is worth trying for this much cost in an evaluation. The search then takes about as
long as a few evaluations."""

MOST_MOVES = 2e8
"""The most effort for one network, which takes roughly ten seconds."""

_LEAST_ROUND_MOVES = 10_000
_INDEX_PAIRS_PER_MOVE = 50
"""A round pays for its minimum-fill orders too, whose time is quadratic in the indices."""

_INDICES_AT_HALF_SPEED = 1000
"""In a network with this many indices, a move takes twice as long as in a small one."""

_NOISE = 0.5
"""In a fresh minimum-fill order, each index's score is raised at random by up to this share."""

_FIRST_GREEDY_ROUND = 6
"""From this round on, the fresh trees include greedy ones (see `greedy`)."""

_MOST_GREEDY_TRIALS = 32
_MOVES_PER_GREEDY_STEP = 500
"""A round tries one greedy tree for this much effort per step of the tree."""

_MOST_GREEDY_TENSORS = 1500
"""The time of a greedy trial is cubic in the size of the network, and its memory quadratic."""

_NAMES_OF_POOLS = ("parallel", "_pool", "_executor")
"""The attributes in which the optimisers of cotengra and opt_einsum may hold their workers."""


class Search:
    """The best tree so far for one network, and the means to look further.

    Args:
        network: The network to contract.
        optimize: Anything that cotengra takes as an optimiser, to use its tree as it is.

    Attributes:
        is_fixed: Whether the tree came from `optimize`, and is not to be changed.
        spent: The effort of all rounds so far.
        path: The best tree so far.
        width: The width of that tree, as in `Outline`.
        work: Its work.
        cost: Its cost.
    """

    def __init__(self, network: Network, optimize: PathFinder | None = None) -> None:
        self.network = network
        self.is_fixed = optimize is not None
        self.spent = 0
        self.cost = np.inf
        self._round = 0
        self._index_count = int(network.legs.max()) + 1
        if optimize is not None:
            self._keep_if_cheaper(_cotengra_path(network, optimize))
        else:
            self._keep_if_cheaper(elimination_path(network, noise=np.zeros(self._index_count)))

    @property
    def next_effort(self) -> int:
        """The effort of the next round."""
        first_effort = _LEAST_ROUND_MOVES + self._index_count**2 // _INDEX_PAIRS_PER_MOVE
        return first_effort * 2**self._round

    def refine(self, uses: float, most: float = MOST_MOVES) -> None:
        """Run rounds for as long as they pay.

        Args:
            uses: How many times the tree is contracted in one evaluation. Less shortens the search.
            most: The most effort to have spent in all.
        """
        if self.is_fixed:
            return
        while self.spent + self.next_effort <= min(most, uses * self.cost / COST_PER_MOVE):
            self.run_round()

    def run_round(self) -> None:
        """Run the next round, or recall its result from the cache."""
        effort = self.next_effort
        path = remembered(self.network, self.path, effort, self._round, self._anneal_best_start)
        self._keep_if_cheaper(path)
        self.spent += effort
        self._round += 1

    def _anneal_best_start(self) -> np.ndarray:
        starts = [(path, outline_of(self.network, path)) for path in self._starting_paths()]
        path, outline = min(starts, key=lambda start: start[1].cost)
        slowness = _INDICES_AT_HALF_SPEED + self._index_count
        moves = self.next_effort * _INDICES_AT_HALF_SPEED // slowness
        return anneal(path, outline, moves, self._round)

    def _starting_paths(self) -> list[np.ndarray]:
        """List this round's candidates. Odd rounds leave out the best tree, to escape from it."""
        paths = [self.path] if self._round % 2 == 0 else []
        generator = np.random.default_rng(self._round)
        for _ in range(self._round):
            noise = _NOISE * generator.random(self._index_count)
            paths.append(elimination_path(self.network, noise))
        step_count = len(self.path)
        if self._round >= _FIRST_GREEDY_ROUND and step_count < _MOST_GREEDY_TENSORS:
            affordable = self.next_effort // (_MOVES_PER_GREEDY_STEP * step_count)
            trials = max(1, min(affordable, _MOST_GREEDY_TRIALS))
            paths += [greedy_path(self.network, generator) for _ in range(trials)]
        return paths

    def _keep_if_cheaper(self, path: np.ndarray) -> None:
        outline = outline_of(self.network, path)
        if outline.cost < self.cost:
            self.path = path
            self.width = outline.width
            self.work = outline.work
            self.cost = outline.cost


def _cotengra_path(network: Network, optimize: PathFinder) -> np.ndarray:
    """Return the path that the user's optimiser finds."""
    import cotengra
    from opt_einsum.path_random import RandomOptimizer
    from opt_einsum.paths import BranchBound

    remembering = (
        cotengra.HyperOptimizer,
        cotengra.RandomGreedyOptimizer,
        RandomOptimizer,
        BranchBound,
    )
    if isinstance(optimize, remembering):
        # These remember the network that they were used on, so each network needs a copy. Their
        # generator and their pool of workers cannot be copied, and are shared.
        shared = [random, *(getattr(optimize, name, None) for name in _NAMES_OF_POOLS)]
        optimize = copy.deepcopy(optimize, memo={id(part): part for part in shared})
    try:
        tree = network.to_quimb().contraction_tree(optimize, output_inds=())
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(f"cotengra cannot use optimize={optimize!r}: {error}") from error
    if len(network.gate) != tree.N:
        raise InputError("optimize is tied to one network, and cannot serve every cone")
    return np.array(tree.get_ssa_path(), dtype=np.int64)
