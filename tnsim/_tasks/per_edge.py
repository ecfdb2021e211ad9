"""The energy per edge of a lattice or any other graph, from one cone for each type of edge."""

from typing import Literal, Unpack

import numpy as np

from tnsim._circuit.edge_sums import sum_over_edges
from tnsim._circuit.noise.models import as_noise
from tnsim._circuit.noise.rules import NO_NOISE
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.landscape import Landscape, layered_landscape
from tnsim._core.objective import BuiltInObjective, layout_of
from tnsim._core.parameters import Params
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.recipes import (
    MIXER_VECTOR,
    AnsatzLike,
    HamiltonianLike,
    Recipe,
    as_ansatz,
    as_coefficients,
)
from tnsim._routes.compile import CompileOptions, compile_exactly
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.plan import Plan
from tnsim.ansatz import general, ma_qaoa, xy
from tnsim.graphs._infinite import InfiniteGraph, Patch, patch_of


def per_edge(
    graph: InfiniteGraph | GraphLike,
    p: int,
    *,
    ansatz: AnsatzLike | Literal["ma_qaoa"] = "qaoa",
    hamiltonian: HamiltonianLike = "maxcut",
    **options: Unpack[CompileOptions],
) -> "EdgeEnergy":
    """Return the exact mean energy of an edge: for MaxCut without weights, the cut fraction.

    An infinite graph has finitely many types of edge, and the mean is taken over one edge of each.

    Args:
        graph: A `graphs.InfiniteGraph`, such as ``graphs.lattice("kagome")``, or a finite graph.
        p: The number of layers.
        ansatz: "qaoa", "xy", an `ansatz.Recipe`, or "ma_qaoa" for a γ for each ``class`` of edge.
        hamiltonian: The Hamiltonian of one edge: "maxcut", "quantum_maxcut", "epr", "xy", or the
            coefficients ``(cI, cX, cY, cZ)`` of I, XX, YY and ZZ.
        **options: The keyword options of `compile`. With ``noise``, the graph must be finite, and
            every qubit ends in a measurement.

    Returns:
        An objective of the ansatz's angles. Its ``by_edge`` gives the energy of each edge.

    Raises:
        InputError: The ansatz or the Hamiltonian is unknown, the graph has no edges, or an infinite
            graph comes with noise.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.

    Examples:
        >>> import tnsim
        >>> cut_fraction = tnsim.per_edge(tnsim.graphs.lattice("hexagonal"), 1)
        >>> round(tnsim.maximize(cut_fraction).value, 4)
        0.6925
    """
    p = whole_number("p", p, least=0)
    coefficients = as_coefficients(hamiltonian)
    has_classes = isinstance(ansatz, str) and ansatz == "ma_qaoa"
    try:
        recipe = Recipe() if has_classes else as_ansatz(ansatz).recipe
    except InputError:
        raise InputError(
            f"ansatz must be 'qaoa', 'ma_qaoa', 'xy' or an ansatz.Recipe; got {ansatz!r}"
        ) from None
    is_noisy = as_noise(options.get("noise")) is not NO_NOISE
    if is_noisy and isinstance(graph, InfiniteGraph):
        raise InputError(
            "noise depends on the order of the gates, which an infinite graph does not fix; "
            "use a finite graph"
        )
    patch = patch_of(graph, p * len(recipe.axes))
    if has_classes:
        circuit = ma_qaoa(patch.graph, p, classes="class")
    elif isinstance(ansatz, str) and ansatz == "xy":
        circuit = xy(patch.graph, p)
    else:
        circuit = general(patch.graph, p, recipe)
    if is_noisy:
        circuit.measure_all()
    total = compile_exactly(circuit, sum_over_edges(patch.central_graph, coefficients), **options)
    return EdgeEnergy(total, patch, p, coefficients)


class EdgeEnergy(BuiltInObjective):
    """The mean energy of the edges, as a function of the angles. `per_edge` returns it."""

    plan: Plan
    """The cost of one evaluation."""

    def __init__(
        self, total: CircuitObjective, patch: Patch, p: int, coefficients: np.ndarray
    ) -> None:
        self._total = total
        self._p = p
        self._layout = layout_of(total)
        self.plan = total.plan
        self.convention = total.convention
        weights = patch.central_graph.weights
        self._constants = coefficients[0] * weights
        self._field = float(np.sqrt(patch.mean_degree * np.mean(weights**2))) or 1.0
        self._size = np.abs(coefficients[1:]).sum() * self._field / patch.mean_degree or 1.0

    def __repr__(self) -> str:
        return f"<Objective for each of {len(self._constants)} edges, of {self._layout.describe()}>"

    def by_edge(self, params: Params = None) -> np.ndarray:
        """Return the energy of each edge.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            An array in the order of ``graph.edges``, weights included. Its mean is the value.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        terms = self._total.terms(params)[:-1]
        return self._constants + terms.reshape(len(self._constants), -1).sum(axis=1)

    def value_at(self, point: np.ndarray) -> float:
        return self._total.value_at(point) / len(self._constants)

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self._total.value_and_grad_at(point)
        return value / len(self._constants), gradient / len(self._constants)

    def landscape(self) -> Landscape:
        is_phase = np.ones(self._layout.size, bool)
        is_phase[self._layout.groups.get(MIXER_VECTOR, [])] = False
        scale = np.where(is_phase, 1 / self._field, 0.5)
        return layered_landscape(self._layout, self._p, scale, is_phase, self._size)
