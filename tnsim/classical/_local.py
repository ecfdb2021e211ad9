"""What the classical local algorithms share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tnsim._core.errors import InputError
from tnsim._models.graphs import coupling_matrix
from tnsim.graphs._infinite import Patch, patch_of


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
    """Those of the threshold rule."""
    by_edge: np.ndarray = field(repr=False)
    """For each of ``graph.edges``, its weight times the chance that it is cut."""


def mean_degree(patch: Patch, links: csr_array) -> float:
    """The mean number of neighbours, over the vertices that have any."""
    acting = patch.centres[patch.numbered.weights[patch.centres] > 0]
    ends = np.unique(np.sort(patch.numbered.edges[acting], axis=1), axis=0)
    return 1 / float(np.mean(1 / np.diff(links.indptr)[ends])) if len(ends) else 0.0


def local_patch(graph: Any, radius: int) -> tuple[Patch, csr_array]:
    """The part of `graph` that matters, and the 0/1 matrix of its edges of positive weight."""
    patch = patch_of(graph, radius)
    if (patch.numbered.weights < 0).any():
        raise InputError("the local algorithms try to cut every edge, so no weight may be negative")
    return patch, (coupling_matrix(patch.numbered) > 0).astype(np.float32)
