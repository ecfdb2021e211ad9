"""Evaluate the threshold rule on one graph: exactly if that is cheap, and otherwise by sampling."""

import math
from typing import TypeAlias

import numpy as np

from tnsim._core.checks import whole_number
from tnsim._core.errors import TooCostlyError
from tnsim._models.graph_kinds import GraphLike
from tnsim.classical._local import LocalCut, LocalView
from tnsim.classical._threshold_network import ThresholdNetwork
from tnsim.graphs._infinite import InfiniteGraph

Thresholds: TypeAlias = tuple[int, ...]
"""The threshold of each step."""

# Work is counted in the multiplications of a contraction that would take as long.
_WORK_PER_CALL = 1e5
_WORK_PER_SPIN_UPDATE = 100

_SPINS_PER_BATCH = 2**21
_DEFAULT_SPINS_SAMPLED = 2 * 10**7
_FEWEST_SAMPLES = 100
_SAMPLES_PER_SCREENING_SAMPLE = 20


class ThresholdRule:
    """The rule on one graph, for any thresholds of a given number of steps.

    A search screens many lists of thresholds, and takes fewer samples for each of those.

    Attributes:
        view: The part of the graph that matters.
        screening_work: The cost of screening one list, in multiplications.
    """

    def __init__(self, graph: GraphLike | InfiniteGraph, steps: int, samples: int | None) -> None:
        if samples is not None:
            samples = whole_number("samples", samples, least=2)
        self.view = LocalView.of(graph, steps)
        if samples is None:
            try:
                self._network = ThresholdNetwork(self.view.links, self.view.ends, steps)
            except TooCostlyError:
                samples = max(_FEWEST_SAMPLES, _DEFAULT_SPINS_SAMPLED // self.view.size)
        self._samples = samples
        if samples is None:
            self.screening_work = _WORK_PER_CALL + self._network.work
        else:
            spin_updates = steps * _screening_samples(samples) * self.view.size
            self.screening_work = _WORK_PER_CALL + _WORK_PER_SPIN_UPDATE * spin_updates

    def cut(
        self, thresholds: Thresholds, rng: np.random.Generator, *, is_screening: bool = False
    ) -> LocalCut:
        """Return the expected cut at these thresholds. An exact value draws nothing from `rng`."""
        if self._samples is None:
            chances = self._network.chances(thresholds)
            error = 0.0
        else:
            samples = _screening_samples(self._samples) if is_screening else self._samples
            chances, error = _sampled_chances(self.view, thresholds, samples, rng)
        by_edge = self.view.weights * chances
        return LocalCut(
            value=float(by_edge.mean()),
            exact=self._samples is None,
            error=error,
            thresholds=thresholds,
            by_edge=by_edge,
        )


def _screening_samples(samples: int) -> int:
    return min(samples, max(_FEWEST_SAMPLES, samples // _SAMPLES_PER_SCREENING_SAMPLE))


def _sampled_chances(
    view: LocalView, thresholds: Thresholds, samples: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Return the share of runs that cut each edge, and the standard error of the mean cut."""
    edge_count = len(view.ends)
    degrees = view.links.sum(axis=1)[:, None]
    runs_per_batch = max(1, _SPINS_PER_BATCH // max(view.size, edge_count))
    times_cut = np.zeros(edge_count)
    mean_cuts = []
    for done in range(0, samples, runs_per_batch):
        runs = min(runs_per_batch, samples - done)
        sides = rng.integers(2, size=(view.size, runs), dtype=bool)
        for limit in thresholds:
            neighbours_at_one = view.links @ sides.astype(np.float32)
            agreeing = np.where(sides, neighbours_at_one, degrees - neighbours_at_one)
            sides ^= agreeing > min(limit, view.size)
        is_cut = sides[view.ends[:, 0]] != sides[view.ends[:, 1]]
        times_cut += is_cut.sum(axis=1)
        mean_cuts.append(view.weights @ is_cut / edge_count)
    error = np.concatenate(mean_cuts).std(ddof=1) / math.sqrt(samples)
    return times_cut / samples, float(error)
