"""QAOA at p=1 on any weighted graph, in closed form.

For an edge (u, v) of weight w, let A, B, C₋ and C₊ be the products, over all other nodes k, of the
cosine of γ times w_uk, w_vk, w_uk - w_vk and w_uk + w_vk. With L = sin 4β sin γw (A + B),

    ⟨XX⟩ = (C₋ + C₊) / 2,
    ⟨YY⟩ = ((C₋ - C₊) cos² 2β + L) / 2,
    ⟨ZZ⟩ = ((C₋ - C₊) sin² 2β - L) / 2.

C₋ and C₊ differ only on an edge that lies in a triangle.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from tnsim._core import conventions
from tnsim._core.landscape import Landscape, ramps
from tnsim._core.objective import IMAGINARY_STEP, BuiltInObjective
from tnsim._core.parameters import Layout, Params
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import coupling_matrix, indexed
from tnsim._models.recipes import HamiltonianLike, as_coefficients

_NEIGHBOURS_PER_BATCH = 2**20
"""Edges are taken in batches with about this many neighbours in all."""


def one_layer(graph: GraphLike, *, hamiltonian: HamiltonianLike = "maxcut") -> "OneLayer":
    """Return the energy of ``ansatz.qaoa(graph, 1)``, from the closed forms of ⟨XX⟩, ⟨YY⟩ and ⟨ZZ⟩.

    They are Theorem 4 of Marwaha et al. (arXiv:2412.15147), corrected and extended to weights.

    Without weights or triangles, an edge whose ends have d and e other neighbours is cut with the
    chance ``1/2 + sin 4β sin γ (cos^d γ + cos^e γ) / 4``.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ. It is summed over the weighted
            edges.

    Returns:
        An objective whose value is the energy of the whole graph.

    Raises:
        InputError: The graph is directed or has a self-loop, or the Hamiltonian is unknown.

    Examples:
        >>> import math
        >>> import networkx as nx
        >>> from tnsim import analytic
        >>> cut = analytic.one_layer(nx.cycle_graph(8))
        >>> round(cut({"gamma": [math.pi / 4], "beta": [math.pi / 8]}), 6)
        6.0
    """
    return OneLayer(graph, as_coefficients(hamiltonian))


class _EdgeFactors(NamedTuple):
    """What depends on γ in the closed forms, for each edge."""

    sine: np.ndarray
    """sin γw."""
    around_u: np.ndarray
    """A."""
    around_v: np.ndarray
    """B."""
    difference: np.ndarray
    """C₋."""
    total: np.ndarray
    """C₊."""


class OneLayer(BuiltInObjective):
    """The energy of a whole graph, as a function of one γ and one β.

    `analytic.one_layer` returns it.
    """

    convention = conventions.QAOA

    def __init__(self, graph: GraphLike, coefficients: np.ndarray) -> None:
        self._layout = Layout.of_vectors({"beta": 1, "gamma": 1})
        (self._beta_at,) = self._layout.groups["beta"]
        (self._gamma_at,) = self._layout.groups["gamma"]
        self._constant = coefficients[0]
        self._pauli_coefficients = coefficients[1:]
        numbered = indexed(graph)
        self._edges = numbered.edges
        self._weights = numbered.weights
        self._couplings = coupling_matrix(numbered)

    def __repr__(self) -> str:
        return f"<Objective on {len(self._edges)} edges, of {self._layout.describe()}>"

    def correlations(self, params: Params) -> np.ndarray:
        """Return the correlations on every edge.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            An array with a row for each of ``graph.edges``, and the columns ⟨XX⟩, ⟨YY⟩ and ⟨ZZ⟩.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        return self._correlations(self._layout.flatten(params))

    def value_at(self, point: np.ndarray) -> float:
        return float(self._energy(point).real)

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        moved = np.array([self._energy(point + 1j * IMAGINARY_STEP * axis) for axis in np.eye(2)])
        return float(moved[0].real), moved.imag / IMAGINARY_STEP

    def landscape(self) -> Landscape:
        node_count = max(len(np.unique(self._edges)), 1)
        typical_field = math.sqrt(2 * (self._weights**2).sum() / node_count)
        scale = np.full(2, 0.5)
        scale[self._gamma_at] = 1 / (typical_field or 1)
        magnitude = np.abs(self._weights).sum() * np.abs(self._pauli_coefficients).sum()
        is_phase = np.arange(2) == self._gamma_at
        return Landscape(ramps(scale, np.full(2, 0.5), is_phase), scale, magnitude or 1.0)

    def _energy(self, point: np.ndarray) -> complex:
        """Return the energy. Angles may be complex, for derivatives by an imaginary step."""
        per_edge = self._constant + self._correlations(point) @ self._pauli_coefficients
        return self._weights @ per_edge

    def _correlations(self, point: np.ndarray) -> np.ndarray:
        beta = point[self._beta_at]
        gamma = point[self._gamma_at]
        degrees = np.diff(self._couplings.indptr)
        batch_count = 1 + degrees[self._edges].sum() // _NEIGHBOURS_PER_BATCH
        batches = np.array_split(self._edges, batch_count)
        factors = _EdgeFactors(*np.hstack([self._factors(edges, gamma) for edges in batches]))

        linear = np.sin(4 * beta) * factors.sine * (factors.around_u + factors.around_v)
        triangles = factors.difference - factors.total
        xx = (factors.difference + factors.total) / 2
        yy = (triangles * np.cos(2 * beta) ** 2 + linear) / 2
        zz = (triangles * np.sin(2 * beta) ** 2 - linear) / 2
        return np.column_stack([xx, yy, zz])

    def _factors(self, edges: np.ndarray, gamma: complex) -> _EdgeFactors:
        u, v = edges.T
        weights = self._couplings[u, v] if len(edges) else np.empty(0)
        # Each row has the weights from one end of an edge to all nodes but the other end.
        rows = np.arange(len(edges))
        shape = (len(edges), self._couplings.shape[1])
        from_u = self._couplings[u] - coo_array((weights, (rows, v)), shape)
        from_v = self._couplings[v] - coo_array((weights, (rows, u)), shape)
        return _EdgeFactors(
            sine=np.sin(gamma * weights),
            around_u=_cosine_products(from_u, gamma),
            around_v=_cosine_products(from_v, gamma),
            difference=_cosine_products(from_u - from_v, gamma),
            total=_cosine_products(from_u + from_v, gamma),
        )


def _cosine_products(matrix: csr_array, gamma: complex) -> np.ndarray:
    """Return ``Π_k cos(γ matrix[row, k])`` for each row."""
    cosines = np.append(np.cos(gamma * matrix.data), 1)  # The last row ends at the spare entry.
    products = np.multiply.reduceat(cosines, matrix.indptr)[:-1]
    is_empty = np.diff(matrix.indptr) == 0  # There, reduceat gives the next row's first entry.
    return np.where(is_empty, 1, products)
