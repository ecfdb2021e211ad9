"""Which moments of the bath's modes are kept, and where each is stored.

A moment has an *occupation* n_j for each mode j: the power of that mode in it. Modes are in order
of falling strength, and each has a *cost*, so a moment is kept if ``Σ_j cost_j n_j`` is within a
*budget*. The first mode is the field that freezes the qubit, and needs far higher powers than the
*minor* modes. So moments are stored in *rows*, each with the minor occupations fixed::

    row (0, 0, …)   n_0 = 0 1 2 3 4 5 6 7 8
    row (1, 0, …)         0 1 2 3 4 5
    row (0, 1, …)         0 1 2 3
    row (2, 0, …)         0 1 2

Removing a quantum, or moving it to a stronger mode, never leaves the set.
"""

import heapq
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_STRONG_MINOR_COSTS = (1.2, 1.7)
"""The costs of modes 1 and 2. Each later mode j is a few times weaker, and costs j."""

_STEPS_PER_INVERSE_COST = 9
"""The first mode strengthens with the depth, so its cost is 1 / (1 + steps / this)."""

_LARGEST_OCCUPATION = 256
"""Higher powers of a mode would cancel so far that rounding shows."""

_LARGEST_BUDGET = 30.0


class Occupations(NamedTuple):
    """The moments that are kept. The first is the one without any quanta."""

    starts: np.ndarray
    """Where each row begins, and then the number of moments."""
    counts: np.ndarray
    """``[row, mode]``: the occupations of the row's first moment."""
    raised: np.ndarray
    """``[row, minor mode]``: the row with one more quantum there, or -1 if it is not kept."""
    roots: np.ndarray
    """The square roots of 0, 1, 2 and so on, to past the largest occupation."""
    moves: np.ndarray
    """``[move, TARGET or SOURCE or LENGTH]``: one stretch of moments adds to another."""
    move_factors: np.ndarray
    """For each move, the factor that normalisation brings."""
    move_starts: np.ndarray
    """Where the moves begin that replace mode i by mode j < i, at ``i * modes + j``. Those with
    j = i replace it by a constant."""

    @property
    def size(self) -> int:
        """The number of moments."""
        return int(self.starts[-1])

    @property
    def modes(self) -> int:
        """The number of modes."""
        return self.counts.shape[1]

    @property
    def highest_power(self) -> int:
        """The largest occupation of the first mode."""
        return int(self.starts[1]) - 1


TARGET, SOURCE, LENGTH = range(3)


def largest_size(steps: int) -> int:
    """Return the number of moments past which `occupations` keeps no more, for so many steps."""
    costs = _costs(steps)
    resolution = 0.01
    ways = np.zeros(round(_largest_budget(costs) / resolution) + 1)  # To spend each amount.
    ways[0] = 1
    for units in np.ceil(costs / resolution).astype(int):
        for amount in range(units, len(ways)):
            ways[amount] += ways[amount - units]
    return int(ways.sum())


@lru_cache(maxsize=8)
def occupations(steps: int, size: int) -> Occupations:
    """Return the `size` cheapest moments for a circuit of so many `steps`."""
    lengths = _row_lengths(_costs(steps), size)
    counts = np.array(list(lengths))
    counts = counts[:, : 1 + np.count_nonzero(counts.any(axis=0))]
    starts = np.cumsum([0, *lengths.values()])
    row_of = {tuple(row): number for number, row in enumerate(counts.tolist())}
    quanta = np.eye(counts.shape[1], dtype=int)
    raised = np.array(
        [[row_of.get(tuple(more), -1) for more in (row + quanta).tolist()] for row in counts]
    )
    roots = np.sqrt(np.arange(max(lengths.values()) + 1.0))
    return Occupations(starts, counts, raised, roots, *_moves(starts, counts, raised))


def _costs(steps: int) -> np.ndarray:
    """Return the cost of each mode that so many steps can have.

    A step adds two modes, and no more matter than there are steps to come.
    """
    first = 1 / (1 + steps / _STEPS_PER_INVERSE_COST)
    costs = np.array([first, *_STRONG_MINOR_COSTS, *np.arange(3, _LARGEST_BUDGET)])
    return costs[: max(1, 2 * steps // 3)]


def _largest_budget(costs: np.ndarray) -> float:
    return min(_LARGEST_BUDGET, _LARGEST_OCCUPATION * costs[0])


def _row_lengths(costs: np.ndarray, size: int) -> dict[tuple[int, ...], int]:
    """Return the length of each row of the `size` cheapest moments, by its first occupations."""
    lengths: dict[tuple[int, ...], int] = {}
    # Each entry is the next moment of a row. A row begins those with one more quantum in its
    # weakest occupied mode or a weaker one, so that each row is reached once.
    queue = [(0.0, (0,) * len(costs), 1)]
    for _ in range(size):
        cost, row, weakest = heapq.heappop(queue)
        heapq.heappush(queue, (cost + costs[0], row, weakest))
        if row not in lengths:
            for mode in range(weakest, len(costs)):
                more = (*row[:mode], row[mode] + 1, *row[mode + 1 :])
                heapq.heappush(queue, (cost + costs[mode], more, mode))
        lengths[row] = lengths.get(row, 0) + 1
    return lengths


def _moves(
    starts: np.ndarray, counts: np.ndarray, raised: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the last three fields of `Occupations`.

    Putting ``y_i + c y_j`` for ``y_i`` mixes moments with binomial factors. Pascal's triangle makes
    those of single additions: in round l, each moment with ``n_i ≥ l`` gains c times the one with
    a quantum moved from i to j, in order of falling ``n_i``.
    """
    modes = counts.shape[1]
    lengths = np.diff(starts)
    moves = [np.zeros((0, 3), int)] * modes**2
    factors = [np.zeros(0)] * modes**2
    for mode in range(1, modes):
        below = np.flatnonzero(raised[:, mode] >= 0)
        below = below[np.argsort(-counts[below, mode], kind="stable")]
        rounds = range(counts[:, mode].max())
        below = np.concatenate([below[counts[below, mode] >= least] for least in rounds])
        targets = raised[below, mode]
        for other in range(mode + 1):
            is_minor = 0 < other < mode
            sources = raised[below, other] if is_minor else below
            skipped = int(other == 0)  # A quantum more in the first mode is a step along the row.
            length = np.minimum(lengths[targets], lengths[sources] - skipped)
            moved = np.column_stack([starts[targets], starts[sources] + skipped, length])
            gained = counts[sources, other] if is_minor else 1
            moves[mode * modes + other] = moved
            factors[mode * modes + other] = np.sqrt(gained / counts[targets, mode])
    move_starts = np.cumsum([0, *map(len, moves)])
    return np.concatenate(moves).astype(np.uint32), np.concatenate(factors), move_starts
