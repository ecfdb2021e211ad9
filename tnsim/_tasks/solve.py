"""An actual cut, from samples of one round of bipolar ZY."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from tnsim import classical
from tnsim._core.checks import checked_seed, positive_number, whole_number
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Layout
from tnsim._models.graph_kinds import GraphLike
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


def solve(
    graph: GraphLike, *, shots: int = 1000, seed: int | None = 0, time_limit: float = 10
) -> Cut:
    """Cut a graph as Wang, Su and Li do.

    One round of bipolar ZY gets an angle for each pair of degrees, optimised 0-locally. Its
    samples are improved greedily, and each biconnected block keeps its best. The bound comes from
    a solver that has `time_limit` seconds; the solver's own cuts are not used. Ctrl-C during
    that time returns the cut at once, with a warning.
    """
    numbered = indexed(graph)
    seed = checked_seed(seed)
    shots = whole_number("shots", shots, least=1)
    time_limit = positive_number("time_limit (in seconds)", time_limit)
    order = bipolar_order(numbered, "bfs", 1, seed)
    circuit = build(numbered, order, 1, "degree", "bipolar_zy")
    best = uninterrupted(maximize(_ZeroLocal(numbered, order), seed=seed))
    samples = sample(circuit, best.params, shots=shots, seed=seed)
    sides = _best_of_each_block(numbered, classical.greedy(graph, samples, seed=seed))
    value = float(weights_of(numbered, sides[None])[0])
    sampled = float(weights_of(numbered, samples).mean())
    interrupted = False
    try:
        bound = maximum_cut(numbered, time_limit).bound
    except KeyboardInterrupt:
        warnings.warn("interrupted: returning the cut with the plainest bound", stacklevel=2)
        bound = float(numbered.weights.clip(0).sum())
        interrupted = True
    bound = max(value, bound)  # The solver's tolerance may leave it just below a cut that exists.
    return Cut(value=value, bound=bound, sampled=sampled, sides=sides, interrupted=interrupted)


class _ZeroLocal(BuiltInObjective):
    """The 0-local cut of one round with angles by degree, in linear time even around hubs.

    An arc gains ``w sin(θw) / 2``, times ``cos(θw)`` of each other arc into its head (Eq. 42). So
    a head gains half the product of all its cosines, times the sum of ``w tan(θw)`` over its arcs.
    """

    def __init__(self, graph: IndexedGraph, order: list[int]) -> None:
        arcs = arcs_along(graph, order)
        acting = np.flatnonzero(graph.weights)
        numbers, count = angle_numbers(arcs, acting, graph.size, "degree")
        self._layout = Layout.of_vectors({"theta": count})
        self._angle_numbers = numbers[acting]
        self._weights = graph.weights[acting]
        self._heads = arcs[acting, 1]
        self._nodes = graph.size

    def value_at(self, point: np.ndarray) -> float:
        return self.value_and_grad_at(point)[0]

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        weights = self._weights
        heads = self._heads
        turns = point[self._angle_numbers] * weights
        tangents = np.tan(turns)
        cosine_product = np.ones(self._nodes)
        np.multiply.at(cosine_product, heads, np.cos(turns))
        tangent_sum = np.bincount(heads, weights * tangents, self._nodes)
        value = (weights.sum() + cosine_product @ tangent_sum) / 2

        of_other_arcs = tangent_sum[heads] - weights * tangents
        slopes = cosine_product[heads] * (weights - tangents * of_other_arcs) * weights / 2
        return float(value), np.bincount(self._angle_numbers, slopes, len(point))

    def landscape(self) -> Landscape:
        numbers = self._angle_numbers
        squared_fields = np.bincount(self._heads, self._weights**2)[self._heads]
        scale = np.sqrt(np.bincount(numbers) / np.bincount(numbers, squared_fields))
        return Landscape([scale], scale, float(np.abs(self._weights).sum()) or 1.0)


def _best_of_each_block(graph: IndexedGraph, samples: np.ndarray) -> np.ndarray:
    """Return the sides of a cut that takes each biconnected block from its best sample.

    Blocks share single nodes, and a cut may be reversed, so they combine freely (Appendix D). A
    block's *joint* is the node that it shares with the earlier blocks, if it has one.
    """
    blocks = list(blocks_outwards(skeleton(graph)))
    first_block = np.zeros(graph.size, dtype=int)
    for number, (joint, block) in enumerate(blocks):
        first_block[[node for node in block if node != joint]] = number
    block_of_edge = first_block[graph.edges].max(axis=1)

    def by_block(weights: np.ndarray) -> np.ndarray:
        return np.bincount(block_of_edge, weights, len(blocks))[: len(blocks)]

    tails, heads = graph.edges.T
    best_scores = np.full(len(blocks), -np.inf)
    best_shots = np.zeros(len(blocks), dtype=int)
    for shot, row in enumerate(samples):
        scores = by_block(np.where(row[tails] != row[heads], graph.weights, 0))
        best_shots[scores > best_scores] = shot
        best_scores = np.maximum(best_scores, scores)

    sides = np.zeros(graph.size, dtype=np.uint8)
    totals = by_block(graph.weights)
    for (joint, block), shot, total in zip(blocks, best_shots, totals, strict=True):
        is_bridge = len(block) == 2  # That is cut exactly if its weight is positive.
        part = np.array([0, total > 0]) if is_bridge else samples[shot, block]
        if joint is not None and part[block.index(joint)] != sides[joint]:
            part = 1 - part
        sides[block] = part
    return sides
