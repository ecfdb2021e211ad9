"""The k-local approximation of an expectation, and the estimate of its error.

The error concerns the sum of the terms' absolute errors, so that no cancellation is relied on.
Where the exact value is cheap enough, it is measured against that. Otherwise the terms are followed
through the next few values of k, and what remains beyond the last is extrapolated. The terms do
not settle steadily, because each step brings a new length of cycle into view, so the last step
alone may be five times smaller than what remains.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.observables import as_observable
from tnsim._circuit.reading.instructions import Evolution
from tnsim._core.checks import whole_number
from tnsim._core.errors import TooCostlyError
from tnsim._core.parameters import Params
from tnsim._routes.compile import CircuitObjective
from tnsim._routes.cones.planning import Limits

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
    observable: Any,
    k: int,
    *,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    optimize: Any = None,
    executor: Any = None,
    evolution: Evolution = "exact",
) -> "TruncatedObjective":
    """An **approximation** to `compile`, in which each term sees only the qubits within `k` gates.

    A gate that reaches further gets a fresh partner, in the state that the partner's leading
    one-qubit gates prepare (Wang, Su and Li, Definition II.3). It is exact for large enough `k`.

    The result depends on what counts as one gate. A CNOT ladder around a rotation does, but the
    same rotation spelt with CZ or ECR does not, so truncate before transpiling.
    """
    limits = Limits.checked(memory_limit, max_work, executor)
    k = whole_number("k", k, least=0)
    return TruncatedObjective(circuit, observable, limits, optimize, k, evolution)


class TruncatedObjective(CircuitObjective):
    """A k-local approximation of an expectation."""

    _is_approximate = True

    def __init__(
        self,
        circuit: QuantumCircuit,
        observable: Any,
        limits: Limits,
        optimize: Any,
        k: int,
        evolution: Evolution,
    ) -> None:
        super().__init__(circuit, observable, limits, optimize, "cones", k, evolution)
        self._k = k
        affordable_work = min(limits.work, max(_CHEAP_WORK, _GROWTH * self.plan.work))
        self._compile: Callable[..., CircuitObjective] = partial(
            CircuitObjective,
            circuit.copy(),
            as_observable(observable),
            replace(limits, work=affordable_work),
            optimize,
            evolution=evolution,
        )

    def error(self, params: Params = None) -> float:
        """Estimate the sum of the terms' errors, from the exact terms or from other values of k.

        It is no bound: cycles that are longer than the largest affordable k can see are missed.
        """
        own = self.terms(params)
        if self._exact is not None:
            return _distance(own, self._exact.terms(params))
        ladder = [own if rung is self else rung.terms(params) for rung in self._ladder]
        steps = [_distance(narrower, wider) for narrower, wider in pairwise(ladder)]
        worst_case = 2 * self._magnitude()
        if not steps:
            return worst_case
        return min(_distance(own, ladder[-1]) + _REMAINDER * max(steps[-2:]), worst_case)

    def _confirmed(self, point: np.ndarray, value: float) -> tuple[float, float]:
        return value, self.error(point)

    @cached_property
    def _exact(self) -> CircuitObjective | None:
        with suppress(TooCostlyError):
            return self._compile(method="auto")
        return None

    @cached_property
    def _ladder(self) -> list[CircuitObjective]:
        """The objectives for a run of consecutive k, which includes this one."""
        ladder: list[CircuitObjective] = [self]
        most_tensors = max(_CHEAP_TENSORS, _GROWTH * self._tensor_count)
        with suppress(TooCostlyError):
            for k in range(self._k + 1, self._k + 1 + _MOST_WIDER):
                ladder.append(self._compile(method="cones", k=k))
                growth = ladder[-1]._tensor_count / max(ladder[-2]._tensor_count, 1)
                if growth * ladder[-1]._tensor_count > most_tensors:
                    break
        if len(ladder) < 3 and self._k > 0:
            with suppress(TooCostlyError):
                ladder.insert(0, self._compile(method="cones", k=self._k - 1))
        return ladder


def _distance(terms: np.ndarray, other_terms: np.ndarray) -> float:
    return float(np.abs(terms - other_terms).sum())
