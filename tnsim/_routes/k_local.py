"""The k-local approximation of an expectation, and the estimate of its error.

The error concerns the sum of the terms' absolute errors, so that no cancellation is relied on.
Where the exact value is cheap enough, it is measured against that. Otherwise the terms are followed
through the next few values of k, and what remains beyond the last is extrapolated. The terms do
not settle steadily, because each step brings a new length of cycle into view, so the last step
alone may be five times smaller than what remains.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.experiment import Experiment, experiment_of
from tnsim._circuit.observables import ObservableLike
from tnsim._circuit.reading.evolution import Evolution
from tnsim._circuit.truncation import truncated
from tnsim._contraction.path_finders import PathFinder
from tnsim._core.checks import whole_number
from tnsim._core.errors import TooCostlyError
from tnsim._core.estimate import Estimate, checked_tolerance, warn_if_unmet
from tnsim._core.metadata import Metadata
from tnsim._core.parameters import Params
from tnsim._routes.choice import choose_route
from tnsim._routes.compile import quick_planning
from tnsim._routes.limits import Limits
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.route import Request
from tnsim._runtime.executors import ExecutorLike
from tnsim._runtime.machine import DEFAULT_MAX_WORK

_MOST_WIDER = 4
"""At most this many larger values of k are compared."""

_CHEAP_WORK = 1e9
_CHEAP_TENSORS = 100_000
_GROWTH = 10
"""A comparison is made if it is cheap by those measures, or within this factor of the value."""

_REMAINDER = 5
"""What remains beyond the largest k is taken to be this many times the larger of the last steps."""


def k_local(
    circuit: QuantumCircuit,
    observable: ObservableLike,
    k: int,
    *,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    optimize: PathFinder | None = None,
    executor: ExecutorLike | None = None,
    evolution: Evolution = "exact",
) -> "TruncatedObjective":
    """Approximate `compile`, by letting each term see only the qubits within `k` gates.

    A gate that reaches further gets a fresh partner, in the state that the partner's leading
    one-qubit gates prepare (Wang, Su and Li, arXiv:2504.12896, Definition II.3). It is exact for
    large enough `k`.

    The result depends on what counts as one gate. A CNOT ladder around a rotation does, but the
    same rotation spelt with CZ or ECR does not, so truncate before transpiling.

    Args:
        circuit: A Qiskit circuit without noise, classical feedback, or measurements before its end.
        observable: A ``SparseObservable``, a ``SparsePauliOp``, a ``Pauli``, or a label such as
            "ZZI", whose last letter is qubit 0.
        k: How many gates away from a term's own qubits a qubit may be, and still be kept.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The most complex multiplications that one value may take.
        optimize: A preset or optimiser of cotengra or opt_einsum, in place of tnsim's own search.
        executor: A ``concurrent.futures.Executor`` or a Dask client, whose workers share each
            evaluation.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Returns:
        An objective whose value is the truncated expectation. Its ``estimate`` gives the error too.

    Raises:
        InputError: The circuit is not unitary, the observable does not fit it, or `k` is negative.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.
    """
    limits = Limits.checked(memory_limit, max_work, executor)
    k = whole_number("k", k, least=0)
    with quick_planning(optimize):
        whole = experiment_of(circuit, observable, evolution, scratch_wires=False)
        return TruncatedObjective(whole, k, limits, optimize, Metadata.of(circuit))


class TruncatedObjective(CircuitObjective):
    """An expectation in which each term sees only the qubits near it. `k_local` returns it."""

    def __init__(
        self,
        whole: Experiment,
        k: int,
        limits: Limits,
        optimize: PathFinder | None,
        metadata: Metadata,
    ) -> None:
        request = Request.of(truncated(whole, k), limits, optimize)
        super().__init__(request, choose_route(request, "cones"), metadata)
        self._whole = whole
        self._k = k
        self._optimize = optimize
        affordable_work = min(limits.work, max(_CHEAP_WORK, _GROWTH * self.plan.work))
        self._comparison_limits = replace(limits, work=affordable_work)

    def estimate(self, params: Params = None, *, tolerance: float | None = None) -> Estimate:
        """Return the value, with the summed errors of the terms as its error.

        The first call compiles the exact problem if that is cheap, and otherwise other values of k.
        The error is then no bound: cycles that the largest affordable k cannot see are missed.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.
            tolerance: The largest error to accept. With a larger one, the estimate comes with a
                warning.

        Returns:
            The value and its estimated error.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        tolerance = checked_tolerance(tolerance)
        own = self.terms(params)
        error = self._error(own, params)
        warn_if_unmet(tolerance, error, f"at k={self._k}; use a larger k")
        return Estimate(value=float(own.sum()), error=error)

    def error(self, params: Params = None) -> float:
        """Return how far the value may be from the exact expectation.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            The error of `estimate`.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        return self.estimate(params).error

    def _error(self, own: np.ndarray, params: Params) -> float:
        """Return the summed errors of the terms, whose values at this k are `own`."""
        if self._exact is not None:
            return _distance(own, self._exact.terms(params))
        ladder = [own if rung is self else rung.terms(params) for rung in self._ladder]
        steps = [_distance(narrower, wider) for narrower, wider in pairwise(ladder)]
        worst_case = 2 * self._magnitude()
        if not steps:
            return worst_case
        return min(_distance(own, ladder[-1]) + _REMAINDER * max(steps[-2:]), worst_case)

    @cached_property
    def _exact(self) -> CircuitObjective | None:
        """The objective without truncation, if it is cheap enough to compare with."""
        with suppress(TooCostlyError):
            return self._comparison(k=None)[0]
        return None

    @cached_property
    def _ladder(self) -> list[CircuitObjective]:
        """The objectives for a run of consecutive k, which includes this one."""
        ladder: list[CircuitObjective] = [self]
        last_tensors = len(self._ket.wiring.tensor)
        most_tensors = max(_CHEAP_TENSORS, _GROWTH * last_tensors)
        with suppress(TooCostlyError):
            for k in range(self._k + 1, self._k + 1 + _MOST_WIDER):
                rung, tensors = self._comparison(k)
                ladder.append(rung)
                next_tensors = tensors * tensors / max(last_tensors, 1)  # At the same growth.
                if next_tensors > most_tensors:
                    break
                last_tensors = tensors
        if len(ladder) < 3 and self._k > 0:
            with suppress(TooCostlyError):
                ladder.insert(0, self._comparison(self._k - 1)[0])
        return ladder

    def _comparison(self, k: int | None) -> tuple[CircuitObjective, int]:
        """Return the objective for another `k`, or the exact one, and its number of tensors."""
        with quick_planning(self._optimize):
            experiment = self._whole if k is None else truncated(self._whole, k)
            request = Request.of(experiment, self._comparison_limits, self._optimize)
            route = choose_route(request, "auto" if k is None else "cones")
            objective = CircuitObjective(request, route, self._metadata)
        return objective, len(request.ket.wiring.tensor)


def _distance(terms: np.ndarray, other_terms: np.ndarray) -> float:
    return float(np.abs(terms - other_terms).sum())
