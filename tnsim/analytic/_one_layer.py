"""QAOA at p=1 on any weighted graph, in closed form."""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from tnsim._core import conventions
from tnsim._core.landscape import Landscape, ramps
from tnsim._core.objective import IMAGINARY_STEP, BuiltInObjective
from tnsim._core.parameters import Layout, Params
from tnsim._models.graphs import coupling_matrix, indexed
from tnsim._models.recipes import as_coefficients

_BATCH = 2**20
"""Edges are taken in batches with about this many neighbours in all."""


def one_layer(graph: Any, *, hamiltonian: Any = "maxcut") -> "OneLayer":
    """The energy of ``ansatz.qaoa(graph, 1)``, from the closed forms of ⟨XX⟩, ⟨YY⟩ and ⟨ZZ⟩.

    They are Theorem 4 of Marwaha et al., corrected and extended to weights. `hamiltonian` is as
    in `regular`, and is summed over the weighted edges.
    """
    return OneLayer(graph, as_coefficients(hamiltonian))


class OneLayer(BuiltInObjective):
    """The energy of a whole graph, as a function of one γ and one β."""

    convention = conventions.QAOA

    def __init__(self, graph: Any, coefficients: np.ndarray) -> None:
        self._layout = Layout.of_vectors({"beta": 1, "gamma": 1})
        self._coefficients = coefficients
        _, self._edges, self._weights = numbered = indexed(graph)
        self._couplings = coupling_matrix(numbered)

    def __repr__(self) -> str:
        return f"<Objective on {len(self._edges)} edges, of {self._layout.describe()}>"

    def correlations(self, params: Params) -> np.ndarray:
        """⟨XX⟩, ⟨YY⟩ and ⟨ZZ⟩ (columns) on each of ``graph.edges`` (rows)."""
        return self._correlations(*self._layout.flatten(params))

    def _correlations(self, beta: Any, gamma: Any) -> np.ndarray:
        """Angles may be complex, for derivatives by an imaginary step."""
        reach = np.diff(self._couplings.indptr)[self._edges].sum()
        batches = np.array_split(self._edges, 1 + reach // _BATCH)
        own, left, right, apart, together = np.hstack([self._fields(e, gamma) for e in batches])
        first_order = np.sin(4 * beta) * own * (left + right)
        triangles = apart - together
        return np.column_stack(
            [
                (apart + together) / 2,
                (triangles * np.cos(2 * beta) ** 2 + first_order) / 2,
                (triangles * np.sin(2 * beta) ** 2 - first_order) / 2,
            ]
        )

    def _fields(self, edges: np.ndarray, gamma: Any) -> np.ndarray:
        """For each edge (u, v): sin γw, and over the other nodes k the products of the cosines of
        γ times w_uk, w_vk, their difference and their sum."""
        rows, shape = np.arange(len(edges)), (len(edges), self._couplings.shape[1])
        own = self._couplings[edges[:, 0], edges[:, 1]] if len(edges) else np.empty(0)
        left, right = (
            self._couplings[edges[:, end]] - coo_array((own, (rows, edges[:, 1 - end])), shape)
            for end in (0, 1)
        )
        fields = [np.sin(gamma * own)]
        for matrix in (left, right, left - right, left + right):
            cosines = np.append(np.cos(gamma * matrix.data), 1)
            products = np.multiply.reduceat(cosines, matrix.indptr)[:-1]
            fields.append(np.where(np.diff(matrix.indptr), products, 1))
        return np.array(fields)

    def _energy(self, beta: Any, gamma: Any) -> Any:
        per_edge = self._coefficients[0] + self._correlations(beta, gamma) @ self._coefficients[1:]
        return self._weights @ per_edge

    def value_at(self, point: np.ndarray) -> float:
        return float(self._energy(*point))

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        moved = np.array([self._energy(*(point + 1j * IMAGINARY_STEP * k)) for k in np.eye(2)])
        return float(moved[0].real), moved.imag / IMAGINARY_STEP

    def landscape(self) -> Landscape:
        field = math.sqrt(2 * (self._weights**2).sum() / max(len(np.unique(self._edges)), 1))
        scale = np.array([0.5, 1 / (field or 1)])
        magnitude = np.abs(self._weights).sum() * np.abs(self._coefficients[1:]).sum()
        starts = ramps(scale, np.full(2, 0.5), np.array([False, True]))
        return Landscape(starts, scale, magnitude or 1.0)
