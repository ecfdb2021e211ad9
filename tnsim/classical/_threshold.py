"""The threshold rule (Li et al., Algorithm 1), and the search for its best thresholds.

Spins start at random. In step t all vertices at once flip if strictly more than ``thresholds[t]``
of their neighbours agree with them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np
from scipy.special import bdtrc

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike
from tnsim.classical._local import LocalCut
from tnsim.classical._threshold_rule import ThresholdRule, Thresholds
from tnsim.graphs._infinite import InfiniteGraph

_MOST_STEPS = 1000
_MOST_SEARCHED_STEPS = 20

_SEARCH_WORK = 3e10
"""The most multiplications for which every list of thresholds is tried: about a minute's."""

_COMPARED_DECIMALS = 13
"""A search rounds its values, so that rounding errors do not break ties."""


def threshold(
    graph: GraphLike | InfiniteGraph,
    thresholds: Sequence[int] | np.ndarray,
    *,
    samples: int | None = None,
    seed: int | None = 0,
) -> LocalCut:
    """Compute the expected cut of the threshold rule, with one step for each of `thresholds`.

    Spins start at random. In each step, all vertices at once flip if too many of their neighbours
    agree with them. This is Algorithm 1 of Li et al. (arXiv:2410.04409).

    Args:
        graph: A finite graph or a `graphs.InfiniteGraph`.
        thresholds: A vertex flips if strictly more neighbours than this agree with it.
        samples: How many random starts to run. By default the value is exact where the
            neighbourhoods are small enough, and otherwise from about 20 million random spins.
        seed: The seed for the random starts, or None for a fresh one.

    Returns:
        The expected cut of each edge and their mean, with its error if it was sampled.

    Raises:
        InputError: A weight is negative, or a threshold is not a whole number of 0 or more.

    Examples:
        >>> from tnsim import classical, graphs
        >>> classical.threshold(graphs.lattice("hexagonal"), [2])
        LocalCut(value=0.6875, exact=True, error=0.0, thresholds=(2,))
    """
    given = thresholds.tolist() if isinstance(thresholds, np.ndarray) else thresholds
    if not isinstance(given, list | tuple):
        raise InputError(f"thresholds must list a whole number for each step; got {given!r}")
    checked = tuple(whole_number("a threshold", limit, least=0) for limit in given)
    steps = whole_number("the number of steps", len(checked), least=0, most=_MOST_STEPS)
    rule = ThresholdRule(graph, steps, samples)
    return rule.cut(checked, np.random.default_rng(checked_seed(seed)))


def best_threshold(
    graph: GraphLike | InfiniteGraph, k: int, *, samples: int | None = None, seed: int | None = 0
) -> LocalCut:
    """Search for the `k` thresholds at which the threshold rule cuts most.

    All lists are tried if that takes about a minute or less. Otherwise one step is moved or changed
    at a time while that gains.

    Args:
        graph: A finite graph or a `graphs.InfiniteGraph`.
        k: The number of steps.
        samples: How many random starts to run, as in `threshold`.
        seed: The seed for the random starts, or None for a fresh one.

    Returns:
        The result of `threshold` at the best thresholds, which it holds. A sampled value comes
        from fresh samples, so that the search does not bias it.

    Raises:
        InputError: A weight is negative, or `k` is not from 0 to 20.
    """
    k = whole_number("k", k, least=0, most=_MOST_SEARCHED_STEPS)
    rule = ThresholdRule(graph, k, samples)
    search_seed, result_seed = np.random.SeedSequence(checked_seed(seed)).spawn(2)
    unit = rule.view.weights.max() or 1.0

    @cache
    def score(thresholds: Thresholds) -> float:
        same_starts = np.random.default_rng(search_seed)
        value = rule.cut(thresholds, same_starts, is_screening=True).value
        return round(value / unit, _COMPARED_DECIMALS)

    highest = int(rule.view.links.sum(axis=1).max())  # At this threshold no vertex flips.
    if (highest + 1) ** k * rule.screening_work <= _SEARCH_WORK:
        best = max(product(range(highest + 1), repeat=k), key=score)
    else:
        likely = _likely_thresholds(rule.view.mean_neighbours, highest)
        best = _climb((highest,) * k, likely, score)
    return rule.cut(best, np.random.default_rng(result_seed))


def threshold_one_step(degree: int, threshold: int) -> float:
    """Return the cut fraction of one step of `threshold` on any regular graph without triangles.

    It is ``1/2 + a (1 - a) - b (1 - b)``, where a and b are the chances that an end of an uncut and
    of a cut edge flips. This is Eq. 12 of Li et al. (arXiv:2410.04409), with their τ = `threshold`
    + 1.

    Args:
        degree: The number of edges at each vertex.
        threshold: A vertex flips if strictly more neighbours than this agree with it.

    Returns:
        The chance that an edge is cut.

    Raises:
        InputError: The degree is below 1, or the threshold is negative.
    """
    others = whole_number("degree", degree, least=1, most=10**9) - 1
    limit = whole_number("threshold", threshold, least=0)

    def chance_that_more_agree(count: int) -> float:
        return bdtrc(min(count, others), others, 0.5)

    # An uncut edge becomes cut, and a cut one uncut, if just one of its ends flips.
    flip_if_uncut = chance_that_more_agree(limit - 1)
    flip_if_cut = chance_that_more_agree(limit)
    return float(0.5 + flip_if_uncut * (1 - flip_if_uncut) - flip_if_cut * (1 - flip_if_cut))


def _likely_thresholds(degree: float, highest: int) -> list[int]:
    """Spread ten thresholds around degree / 2, the mean number of neighbours that agree."""
    spread = math.sqrt(degree)
    likely = np.linspace(degree / 2 - spread, degree / 2 + 2 * spread, 10)
    return np.clip(likely, 0, highest).round().astype(int).tolist()


def _climb(
    start: Thresholds, likely: list[int], score: Callable[[Thresholds], float]
) -> Thresholds:
    """Move to the best list that differs by one step, until that gains nothing."""
    current = start
    while True:
        best = max([current, *_one_step_changed(current, likely)], key=score)
        if best == current:
            return current
        current = best


def _one_step_changed(thresholds: Thresholds, likely: list[int]) -> Iterator[Thresholds]:
    """Yield each way to take out a step and put in a similar or a `likely` one anywhere."""
    for step, old in enumerate(thresholds):
        rest = thresholds[:step] + thresholds[step + 1 :]
        replacements = sorted({*likely, abs(old - 1), old, old + 1})
        for position in range(len(thresholds)):
            for new in replacements:
                yield (*rest[:position], new, *rest[position:])
