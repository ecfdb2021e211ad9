"""The threshold rule (Li et al., Algorithm 1).

Spins start at random. In step t all vertices at once flip if strictly more than ``thresholds[t]``
of their neighbours agree with them.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.special import bdtrc

from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import InputError, TooCostlyError
from tnsim.classical._local import LocalCut, local_patch, mean_degree
from tnsim.classical._threshold_network import ThresholdNetwork
from tnsim.graphs._infinite import Patch

_MOST_STEPS = 1000
_MOST_SEARCHED = 20
_SEARCH_WORK = 3e10
_CALL_WORK = 1e5
_SPIN_WORK = 100
"""In multiplications of a contraction: a full search, one call, and one step of a sampled spin."""

_SPINS_AT_ONCE = 2**21
_SPINS_SAMPLED = 2 * 10**7
_FEWEST_SAMPLES = 100


def threshold(
    graph: Any, thresholds: Sequence[int], *, samples: int | None = None, seed: int | None = 0
) -> LocalCut:
    """The expected cut of the threshold rule, with one step for each of `thresholds`.

    Args:
        graph: A finite graph or a `graphs.InfiniteGraph`.
        thresholds: A vertex flips if strictly more neighbours than this agree with it.
        samples: How many random starts to run. By default the value is exact where the
            neighbourhoods are small enough, and otherwise from about 20 million random spins.
        seed: For the random starts.
    """
    thresholds = thresholds.tolist() if isinstance(thresholds, np.ndarray) else thresholds
    if not isinstance(thresholds, list | tuple):
        raise InputError(f"thresholds must list a whole number for each step; got {thresholds!r}")
    steps = tuple(whole_number("a threshold", limit, least=0) for limit in thresholds)
    rule = _Rule(
        graph, whole_number("the number of steps", len(steps), least=0, most=_MOST_STEPS), samples
    )
    return rule.cut(steps, np.random.default_rng(checked_seed(seed)))


def best_threshold(
    graph: Any, k: int, *, samples: int | None = None, seed: int | None = 0
) -> LocalCut:
    """`threshold` at the best `k` thresholds, which are in the result.

    All lists are tried if that takes about a minute or less. Otherwise one step is moved or changed
    at a time while that gains. A sampled value comes from fresh samples, so that the search does
    not bias it.
    """
    k = whole_number("k", k, least=0, most=_MOST_SEARCHED)
    rule = _Rule(graph, k, samples)
    searching, confirming = np.random.SeedSequence(checked_seed(seed)).spawn(2)
    unit = rule.patch.numbered.weights.max() or 1.0

    @cache
    def value(thresholds: tuple[int, ...]) -> float:
        found = rule.cut(thresholds, np.random.default_rng(searching), screening=True)
        return round(found.value / unit, 13)

    never = int(rule.links.sum(axis=1).max())
    if (never + 1) ** k * rule.screening_work <= _SEARCH_WORK:
        best = max(product(range(never + 1), repeat=k), key=value)
    else:
        degree = mean_degree(rule.patch, rule.links)
        likely = np.linspace(degree / 2 - math.sqrt(degree), degree / 2 + 2 * math.sqrt(degree), 10)
        best = _climb((never,) * k, np.clip(likely, 0, never).round().astype(int).tolist(), value)
    return rule.cut(best, np.random.default_rng(confirming))


def threshold_one_step(degree: int, threshold: int) -> float:
    """The cut fraction of one step on any regular graph without triangles.

    This is Eq. 12 of Li et al. with their τ = `threshold` + 1.
    """
    others = whole_number("degree", degree, least=1, most=10**9) - 1
    limit = whole_number("threshold", threshold, least=0)
    # The chance that an end of the edge flips, if the other end agrees and if it does not.
    same, apart = (bdtrc(min(limit - agrees, others), others, 0.5) for agrees in (1, 0))
    return float(0.5 + same * (1 - same) - apart * (1 - apart))


def _climb(
    best: tuple[int, ...], likely: list[int], value: Callable[[tuple[int, ...]], float]
) -> tuple[int, ...]:
    """Take one step out and put one in anywhere, until that gains nothing."""
    while True:
        near = [best]
        for step, old in enumerate(best):
            rest, limits = (
                best[:step] + best[step + 1 :],
                sorted({*likely, abs(old - 1), old, old + 1}),
            )
            near += [(*rest[:at], new, *rest[at:]) for at in range(len(best)) for new in limits]
        if (better := max(near, key=value)) == best:
            return best
        best = better


class _Rule:
    """The rule on one graph, for any thresholds of one length."""

    patch: Patch
    links: csr_array

    def __init__(self, graph: Any, steps: int, samples: Any) -> None:
        self._samples = None if samples is None else whole_number("samples", samples, least=2)
        self.patch, self.links = local_patch(graph, steps)
        self._ends = self.patch.numbered.edges[self.patch.centres]
        self._weights = self.patch.numbered.weights[self.patch.centres]
        if samples is None:
            try:
                self._network = ThresholdNetwork(self.links, self._ends, steps)
            except TooCostlyError:
                self._samples = max(_FEWEST_SAMPLES, _SPINS_SAMPLED // self.links.shape[0])
        if self._samples is None:
            self.screening_work = _CALL_WORK + self._network.work
        else:
            self._few = min(self._samples, max(_FEWEST_SAMPLES, self._samples // 20))
            self.screening_work = _CALL_WORK + _SPIN_WORK * steps * self._few * self.links.shape[0]

    def cut(
        self, thresholds: tuple[int, ...], rng: np.random.Generator, screening: bool = False
    ) -> LocalCut:
        """A search is `screening`, and takes fewer samples."""
        if self._samples is None:
            chances, error = self._network.chances(thresholds), 0.0
        else:
            chances, error = self._sampled(
                thresholds, self._few if screening else self._samples, rng
            )
        by_edge = self._weights * chances
        return LocalCut(
            value=float(by_edge.mean()),
            exact=self._samples is None,
            error=error,
            thresholds=thresholds,
            by_edge=by_edge,
        )

    def _sampled(
        self, thresholds: tuple[int, ...], samples: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """Return the share of runs that cut each edge, and the standard error of the mean cut."""
        size, degrees = self.links.shape[0], self.links.sum(axis=1)[:, None]
        batch = max(1, _SPINS_AT_ONCE // max(size, len(self._ends)))
        counts, values = np.zeros(len(self._ends)), []
        for done in range(0, samples, batch):
            bits = rng.integers(2, size=(size, min(batch, samples - done)), dtype=bool)
            for limit in thresholds:
                ones = self.links @ bits.astype(np.float32)
                bits ^= np.where(bits, ones, degrees - ones) > min(limit, size)
            cut = bits[self._ends[:, 0]] != bits[self._ends[:, 1]]
            counts += cut.sum(axis=1)
            values.append(self._weights @ cut / len(cut))
        return counts / samples, float(np.concatenate(values).std(ddof=1) / math.sqrt(samples))
