"""`approximate`: an objective by messages, with an estimate of its error."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.experiment import Experiment, experiment_of
from tnsim._circuit.noise.models import NoiseLike, as_noise
from tnsim._circuit.observables import ObservableLike
from tnsim._circuit.reading.evolution import Evolution
from tnsim._core.checks import whole_number
from tnsim._core.doubts import warn
from tnsim._core.estimate import Estimate, checked_tolerance, warn_if_unmet
from tnsim._core.landscape import Landscape
from tnsim._core.metadata import Metadata
from tnsim._core.parameters import Params
from tnsim._routes.limits import Limits
from tnsim._routes.messages.choice import outlined, plan_messages
from tnsim._routes.messages.compressed.route import CompressedRoute
from tnsim._routes.messages.dense import DenseRoute
from tnsim._routes.messages.errors.model import ErrorModel
from tnsim._routes.messages.plan import MessagePlan
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.route import Request
from tnsim._runtime.executors import ExecutorLike
from tnsim._runtime.machine import DEFAULT_MAX_WORK, collector_paused

_LARGE_ERROR = 0.02
"""An error that is more than this share of the summed sizes of the coefficients gets a warning."""

_DISTANT_TERMS = (
    "terms on qubits that no single gate couples are not corrected for cycles; use compile for "
    "those terms if that is affordable"
)


def approximate(
    circuit: QuantumCircuit,
    observable: ObservableLike,
    *,
    loops: int | None = None,
    bond: int | None = None,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    executor: ExecutorLike | None = None,
    evolution: Evolution = "exact",
    noise: NoiseLike | None = None,
) -> "MessageObjective":
    """Approximate `compile` by passing messages, at a cost that is linear in the edges.

    This is belief propagation on the graph of the circuit's gates (compare Park, Gray and Chan,
    arXiv:2504.07344). The result is exact where each term's light cone is a tree, whatever the
    degrees, and is corrected for short cycles. It is poor where those overlap, as on lattices and
    cliques, and `estimate` then says so. The gradient is that of the approximate value, and with
    compressed messages it is so up to their error.

    Args:
        circuit: A circuit as for `compile`, without dense gates on three or more qubits. Channels
            on several qubits must be Pauli noise, on two perhaps with a channel on each qubit.
        observable: An observable as for `compile`. Terms on one qubit, or on qubits that some gate
            couples, are approximated best.
        loops: The cycles of up to this many edges are corrected, or none for 0. By default, as many
            as fit into half a percent of `max_work`.
        bond: Compress each message to this bond dimension, and correct no cycle. By default,
            messages are compressed only if the limits demand it.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The most complex multiplications that one value may take.
        executor: A ``concurrent.futures.Executor`` or a Dask client, whose workers share the
            messages of large evaluations.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.
        noise: Errors to add to the circuit, as for `compile`. Depolarising noise after gates on two
            qubits makes the messages so large that they are compressed, and then no cycle is
            corrected.

    Returns:
        An objective with `estimate`, `terms`, `term_errors` and a `plan`.

    Raises:
        InputError: The circuit has a gate or a channel that messages cannot pass through.
        TooCostlyError: The messages, or the `loops` that were asked for, pass the limits.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> ring = nx.cycle_graph(100)
        >>> circuit, cut = tnsim.ansatz.qaoa(ring, 1), tnsim.hamiltonians.maxcut(ring)
        >>> estimate = tnsim.approximate(circuit, cut).estimate({"gamma": [0.8], "beta": [0.4]})
        >>> round(estimate.value, 4), round(estimate.error, 4)
        (74.9787, 0.0)
    """
    limits = Limits.checked(memory_limit, max_work, executor)
    loops = None if loops is None else whole_number("loops", loops, least=0)
    bond = None if bond is None else whole_number("bond", bond, least=1)
    with collector_paused():
        rule = as_noise(noise)
        experiment = experiment_of(circuit, observable, evolution, scratch_wires=False, noise=rule)
        return MessageObjective(experiment, limits, loops, bond, Metadata.of(circuit))


class _Errors(NamedTuple):
    """The value at some point with its errors, in which the coefficients are included."""

    estimate: Estimate
    terms: np.ndarray
    cause: str
    """Where most of the error comes from, and what would help."""


class MessageObjective(CircuitObjective):
    """An expectation that is approximated by passing messages. `approximate` returns it."""

    plan: MessagePlan
    """The messages, corrected cycles, work and memory of one evaluation."""
    _route: DenseRoute | CompressedRoute

    def __init__(
        self,
        experiment: Experiment,
        limits: Limits,
        loops: int | None,
        bond: int | None,
        metadata: Metadata,
    ) -> None:
        planned = plan_messages(experiment, limits, loops, bond)
        super().__init__(Request.of(experiment, limits), planned.route, metadata)
        self._has_given_bond = bond is not None
        kinds = ["".join(sorted(letters)) for letters, _ in experiment.terms()]
        self._kinds = np.unique(kinds, return_inverse=True)[1]
        graph, placements = planned.graph, planned.placements
        if experiment.circuit.has_channels:
            graph, placements = outlined(experiment, planned)
        self._error_model = ErrorModel(graph, placements, self.plan.loops, self.plan.pairs > 0)

    def estimate(self, params: Params = None, *, tolerance: float | None = None) -> Estimate:
        """Return the value with its error, which is at most the sum of the `term_errors`.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.
            tolerance: The largest error to accept. A larger one gives a warning that says why. By
                default it is 2% of the summed sizes of the coefficients.

        Returns:
            The value and its estimated error.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        largest = checked_tolerance(tolerance)
        estimate, _, cause = self._errors_at(self._layout.flatten(params))
        if tolerance is not None:
            warn_if_unmet(largest, estimate.error, f"because {cause}")
        elif estimate.error > _LARGE_ERROR * self._magnitude():
            warn(f"the value {estimate.value:.6g} may be off by {estimate.error:.2g}: {cause}")
        return estimate

    def term_errors(self, params: Params = None) -> np.ndarray:
        """Return the estimated error of each of `terms`.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            An array in the order of the observable's terms, with the sizes of their coefficients
            included.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        return self._errors_at(self._layout.flatten(params)).terms

    def landscape(self) -> Landscape:
        remedy = self._cause_in_loops()
        if self.plan.bond is not None:
            remedy = f"{self._cause_in_truncation()}. Or else {remedy}"
        return replace(super().landscape(), is_rough=True, remedy=remedy)

    def _closer_estimate(self, point: np.ndarray) -> Estimate:
        return self._errors_at(point).estimate

    def _cause_in_truncation(self) -> str:
        return f"the messages are cut off at a bond of {self.plan.bond}; raise bond"

    def _cause_in_loops(self) -> str:
        return self._error_model.cause(
            is_compressed=self.plan.bond is not None, has_given_bond=self._has_given_bond
        )

    def _errors_at(self, point: np.ndarray) -> _Errors:
        angles = self._angles.at(point)
        coefficients = self._coefficients
        sizes = np.abs(coefficients)
        ones = np.ones(len(sizes))
        loops = self._error_model.at(angles)
        overshoot = truncation = np.zeros(len(sizes))
        if isinstance(self._route, CompressedRoute):
            values, cut_off = self._route.terms_and_errors(angles)
            truncation = sizes * cut_off
        else:
            values = self._route.terms(angles, ones)
            if self.plan.cycles:
                corrections = values - self._route.plain_terms(angles, ones)
                overshoot = coefficients * loops.overshoot(corrections)
        terms = coefficients * values
        # A series that diverges can even take a term out of the range of its operator.
        excess = sizes * np.where(loops.terms > 0, np.maximum(np.abs(values) - 1, 0), 0)

        modelled = loops.total(terms, coefficients, self._kinds)
        from_loops = max(modelled, abs(overshoot.sum())) + excess.sum()
        by_term = sizes * loops.terms
        if truncation.sum() > from_loops:
            cause = self._cause_in_truncation()
        elif by_term[self._error_model.distant_terms].sum() > by_term.sum() / 2:
            cause = _DISTANT_TERMS
        else:
            cause = self._cause_in_loops()
        return _Errors(
            Estimate(value=float(terms.sum()), error=float(from_loops + truncation.sum())),
            np.maximum(by_term, np.abs(overshoot)) + excess + truncation,
            cause,
        )
