"""An actual cut, from samples of one round of bipolar ZY."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tnsim import classical
from tnsim._core.checks import checked_seed, positive_number, whole_number
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Layout
from tnsim._models.graphs import IndexedGraph, indexed
from tnsim._models.orientations import arcs_along, bipolar_order, blocks_outwards, skeleton
from tnsim._optimize.search import maximize, uninterrupted
from tnsim._sampling import sample
from tnsim.ansatz._zy import angle_numbers, build
from tnsim.classical._greedy import weights_of
from tnsim.classical._max_cut import maximum_cut


@dataclass(frozen=True, eq=False, kw_only=True)
class Cut:
    """A cut of a graph, and how good it is."""

    value: float
    """Its weight."""
    bound: float
    """No cut weighs more."""
    sampled: float
    """The mean weight of the circuit's samples, before any classical step."""
    sides: np.ndarray = field(repr=False)
    """0 or 1 for each of ``graph.nodes``."""
    interrupted: bool = field(default=False, repr=False)
    """Whether Ctrl-C cut the search for a bound short, which leaves the plainest one."""


def solve(graph: Any, *, shots: int = 1000, seed: int | None = 0, time_limit: float = 10) -> Cut:
    """Cut a graph as Wang, Su and Li do.

    One round of bipolar ZY gets an angle for each pair of degrees, optimised 0-locally. Its
    samples are improved greedily, and each biconnected block keeps its best. The bound comes from
    a solver that has `time_limit` seconds; the solver's own cuts are not used. Ctrl-C during
    that time returns the cut at once, with a warning.
    """
    numbered, seed = indexed(graph), checked_seed(seed)
    shots = whole_number("shots", shots, least=1)
    time_limit = positive_number("time_limit (in seconds)", time_limit)
    order = bipolar_order(numbered, "bfs", 1, seed)
    circuit = build(numbered, order, 1, "degree", "bipolar_zy")
    best = uninterrupted(maximize(_ZeroLocal(numbered, order), seed=seed))
    samples = sample(circuit, best.params, shots=shots, seed=seed)
    sides = _best_of_each_block(numbered, classical.greedy(graph, samples, seed=seed))
    value = float(weights_of(numbered, sides[None])[0])
    sampled = float(weights_of(numbered, samples).mean())
    try:
        bound, interrupted = maximum_cut(numbered, time_limit).bound, False
    except KeyboardInterrupt:
        warnings.warn("interrupted: returning the cut with the plainest bound", stacklevel=2)
        bound, interrupted = float(numbered.weights.clip(0).sum()), True
    return Cut(
        value=value, bound=max(value, bound), sampled=sampled, sides=sides, interrupted=interrupted
    )


class _ZeroLocal(BuiltInObjective):
    """The 0-local cut of one round with angles by degree, in linear time even around hubs.

    An arc gains ``w sin(θw) / 2``, times ``cos(θw)`` of each other arc into its head (Eq. 42).
    """

    def __init__(self, graph: IndexedGraph, order: list[int]) -> None:
        arcs, acting = arcs_along(graph, order), np.flatnonzero(graph.weights)
        numbers, count = angle_numbers(arcs, acting, graph.size, "degree")
        self._layout = Layout.of_vectors({"theta": count})
        self._numbers, self._weights = numbers[acting], graph.weights[acting]
        self._heads, self._size = arcs[acting, 1], graph.size

    def value_at(self, point: np.ndarray) -> float:
        return self.value_and_grad_at(point)[0]

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        weights, heads, turns = self._weights, self._heads, point[self._numbers] * self._weights
        product, tan = np.ones(self._size), np.tan(turns)
        np.multiply.at(product, heads, np.cos(turns))
        total = np.bincount(heads, weights * tan, self._size)
        slopes = product[heads] * (weights - tan * (total[heads] - weights * tan)) * weights / 2
        value = (weights.sum() + product @ total) / 2
        return float(value), np.bincount(self._numbers, slopes, len(point))

    def landscape(self) -> Landscape:
        fields = np.bincount(self._heads, self._weights**2)[self._heads]
        scale = np.sqrt(np.bincount(self._numbers) / np.bincount(self._numbers, fields))
        return Landscape([scale], scale, float(np.abs(self._weights).sum()) or 1.0)


def _best_of_each_block(graph: IndexedGraph, samples: np.ndarray) -> np.ndarray:
    """Blocks share single nodes, and a cut may be reversed, so they combine freely (Appendix D)."""
    blocks = list(blocks_outwards(skeleton(graph)))
    home = np.zeros(graph.size, dtype=int)  # The first block of each node.
    for number, (joint, block) in enumerate(blocks):
        home[[node for node in block if node != joint]] = number
    (u, v), owner = graph.edges.T, home[graph.edges].max(axis=1)
    totals = np.bincount(owner, graph.weights, len(blocks))
    best, chosen = np.full(len(blocks), -np.inf), np.zeros(len(blocks), dtype=int)
    for shot, row in enumerate(samples):
        scores = np.bincount(owner, graph.weights * (row[u] != row[v]), len(blocks))[: len(blocks)]
        chosen[scores > best] = shot
        best = np.maximum(best, scores)
    sides = np.zeros(graph.size, dtype=np.uint8)
    for (joint, block), shot, total in zip(blocks, chosen, totals, strict=False):
        part = np.array([0, total > 0]) if len(block) == 2 else samples[shot, block]  # A bridge.
        sides[block] = part if joint is None else part ^ part[block.index(joint)] ^ sides[joint]
    return sides
