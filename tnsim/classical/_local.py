"""What the classical local algorithms share."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import coupling_matrix, mean_degree
from tnsim.graphs._infinite import InfiniteGraph, patch_of


@dataclass(frozen=True, eq=False, kw_only=True)
class LocalCut:
    """The expected cut of a local algorithm, per edge."""

    value: float
    """The mean of `by_edge`: without weights, the cut fraction."""
    exact: bool
    """False if the value was sampled."""
    error: float
    """The standard error of `value`; zero if it is exact."""
    thresholds: tuple[int, ...] = ()
    """The thresholds that were used, if the algorithm is the threshold rule."""
    by_edge: np.ndarray = field(repr=False)
    """For each of ``graph.edges``, its weight times the chance that it is cut."""


class LocalView(NamedTuple):
    """The finite part of a graph that a local algorithm sees from the edges to be averaged over."""

    links: csr_array
    """The 0/1 matrix of neighbours, which are vertices joined by an edge of positive weight."""
    ends: np.ndarray
    """The two vertices of each edge to be averaged over."""
    weights: np.ndarray
    """The weight of each of those edges."""

    @classmethod
    def of(cls, graph: GraphLike | InfiniteGraph, radius: int) -> "LocalView":
        """Check a graph, and keep what lies within `radius` of an edge of each type."""
        patch = patch_of(graph, radius)
        if (patch.numbered.weights < 0).any():
            raise InputError(
                "the local algorithms try to cut every edge, so no weight may be negative"
            )
        links = (coupling_matrix(patch.numbered) > 0).astype(np.float32)
        central = patch.central_graph
        return cls(links, central.edges, central.weights)

    @property
    def size(self) -> int:
        """The number of vertices."""
        return self.links.shape[0]

    @property
    def mean_neighbours(self) -> float:
        """The mean number of neighbours, over the vertices that have any."""
        linked = self.ends[self.weights > 0]
        distinct = np.unique(np.sort(linked, axis=1), axis=0)
        if not len(distinct):
            return 0.0
        return mean_degree(np.diff(self.links.indptr), distinct)
