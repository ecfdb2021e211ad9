"""An actual cut, from samples of one round of bipolar ZY."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tnsim import ansatz, classical, hamiltonians
from tnsim._checks import checked_seed, positive_number, whole_number
from tnsim._compile import k_local
from tnsim._graphs import IndexedGraph, indexed
from tnsim._optimize import maximize
from tnsim._orientations import blocks_outwards, skeleton
from tnsim._sampling import sample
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


def solve(graph: Any, *, shots: int = 1000, seed: int | None = 0, time_limit: float = 10) -> Cut:
    """Cut a graph as Wang, Su and Li do.

    One round of bipolar ZY gets an angle for each pair of degrees, optimised 0-locally. Its
    samples are improved greedily, and each biconnected block keeps its best. The bound comes from
    a solver that has `time_limit` seconds; the solver's own cuts are not used.
    """
    numbered, seed = indexed(graph), checked_seed(seed)
    shots = whole_number("shots", shots, least=1)
    time_limit = positive_number("time_limit (in seconds)", time_limit)
    circuit = ansatz.bipolar_zy(graph, 1, angles="degree", seed=seed)
    best = maximize(k_local(circuit, hamiltonians.maxcut(graph), 0), seed=seed)
    samples = sample(circuit, best.params, shots=shots, seed=seed)
    sides = _best_of_each_block(numbered, classical.greedy(graph, samples, seed=seed))
    value = float(weights_of(numbered, sides[None])[0])
    return Cut(
        value=value,
        bound=max(value, maximum_cut(numbered, time_limit).bound),
        sampled=float(weights_of(numbered, samples).mean()),
        sides=sides,
    )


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
