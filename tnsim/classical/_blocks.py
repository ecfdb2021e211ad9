"""Make one cut from the best parts of several."""

import numpy as np

from tnsim._models.graphs import IndexedGraph
from tnsim._models.orientations import blocks_outwards, skeleton


def best_of_each_block(graph: IndexedGraph, samples: np.ndarray) -> np.ndarray:
    """Return the sides of a cut that takes each biconnected block from its best sample.

    Blocks share single nodes, and a cut may be reversed, so they combine freely (Wang et al.,
    arXiv:2504.12896, Appendix D). A block's *joint* is the node that it shares with the earlier
    blocks, if it has one.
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
