"""The conditional value at risk of a diagonal cost (Barkoutsos et al., 2020)."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._circuit.diagonal import DiagonalTerms
from tnsim._circuit.experiment import Experiment
from tnsim._circuit.ket.builder import build_ket
from tnsim._circuit.ket.landscape import survey_landscape
from tnsim._circuit.observables import (
    ObservableLike,
    as_observable,
    check_diagonal,
    check_width,
)
from tnsim._circuit.reading.evolution import Evolution
from tnsim._core.checks import positive_number, whole_number
from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._core.estimate import Estimate, checked_tolerance, warn_if_unmet
from tnsim._core.landscape import Landscape
from tnsim._core.metadata import Metadata
from tnsim._core.objective import BuiltInObjective, Objective, estimate_at_optimum
from tnsim._core.parameters import Params
from tnsim._routes.limits import Limits
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._sampling.sampler import BitSampler

_SIGN_OF_TAIL = {"upper": 1, "lower": -1}

_LARGE_BIAS = 0.02
"""Messages get a warning if they may be off by this share of the summed sizes of the terms."""

_FROM_MESSAGES = "because messages are not exact on the circuit's short cycles; use fewer layers"


def cvar(
    circuit: QuantumCircuit,
    cost: ObservableLike,
    *,
    alpha: float = 0.05,
    shots: int = 1000,
    tail: Literal["upper", "lower"] = "upper",
    seed: int = 0,
    approximate: bool = False,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> Objective:
    """Return the mean of `cost` over the best share `alpha` of sampled bit strings.

    This is the conditional value at risk (CVaR) of Barkoutsos et al. (arXiv:1907.04769). It is an
    estimate from samples, and has no gradient: optimise it with ``method="COBYLA"``.

    Args:
        circuit: A Qiskit circuit without noise, classical feedback, or measurements before its end.
        cost: A Qiskit observable made of Z and the projectors 0 and 1.
        alpha: The share of the samples that counts, above 0 and at most 1. At 1 it is the plain
            mean.
        shots: The number of bit strings in each evaluation.
        tail: "upper" keeps the highest costs, for `maximize`, and "lower" the lowest, for
            `minimize`.
        seed: The seed of every evaluation, so that the objective is a fixed function.
        approximate: Whether to draw the samples by passing messages, as in `sample`.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The multiplications that the shots of one evaluation may take.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Returns:
        An objective of the circuit's parameters. The error of its ``estimate`` comes from a second,
        independent set of samples, and includes that of any messages.

    Raises:
        InputError: The circuit is not unitary, the cost is not diagonal, or an option is out of
            range.
        TooCostlyError: The shots would pass `max_work` or `memory_limit`.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> ring = nx.cycle_graph(4)
        >>> circuit, cut = tnsim.ansatz.qaoa(ring, 1), tnsim.hamiltonians.maxcut(ring)
        >>> best_tenth = tnsim.cvar(circuit, cut, alpha=0.1)
        >>> best_tenth({"gamma": [0.8], "beta": [0.4]})
        4.0
    """
    if positive_number("alpha", alpha) > 1:
        raise InputError(f"alpha is a share of the shots, at most 1; got {alpha!r}")
    if tail not in ("upper", "lower"):
        raise InputError(f"tail must be 'upper' or 'lower'; got {tail!r}")
    seed = whole_number("seed", seed, least=0)
    limits = Limits.checked(memory_limit, max_work)
    sampler = BitSampler(circuit, shots, limits, evolution, approximate)
    observable = as_observable(cost)
    check_width(observable, circuit)
    check_diagonal(observable)
    return _Cvar(sampler, observable, alpha, _SIGN_OF_TAIL[tail], seed, Metadata.of(circuit))


class _Cvar(BuiltInObjective):
    """The mean of one tail of sampled costs, as a function of the circuit's parameters."""

    def __init__(
        self,
        sampler: BitSampler,
        cost: SparseObservable,
        alpha: float,
        sign: int,
        seed: int,
        metadata: Metadata,
    ) -> None:
        self._sampler = sampler
        self._cost = cost
        self._terms = DiagonalTerms.of(cost)
        self._alpha = alpha
        self._sign = sign
        self._seed = seed
        self._metadata = metadata
        self._layout = sampler.circuit.layout
        self.convention = metadata.convention

    def value_at(self, point: np.ndarray) -> float:
        return self._mean_of_tail(self._sampled_costs(point, self._seed))

    def estimate(self, params: Params = None, *, tolerance: float | None = None) -> Estimate:
        """Return the value with its sampling error.

        An optimiser favours points where its own samples are lucky, so fresh ones judge the value.
        An error over `tolerance` gives a warning.
        """
        tolerance = checked_tolerance(tolerance)
        point = self._layout.flatten(params)
        value = self.value_at(point)
        costs = self._sampled_costs(point, self._seed + 1)
        luck = abs(value - self._mean_of_tail(costs))
        # Each sample moves the mean of the tail by how far it lies beyond the tail's edge.
        edge = np.quantile(self._sign * costs, 1 - self._alpha)
        beyond = np.maximum(self._sign * costs - edge, 0)
        standard_error = beyond.std() / (self._alpha * math.sqrt(len(costs)))
        # The samples cannot show an outcome that is rarer than one in all of them.
        terms = self._cost.to_sparse_list()
        largest_term = max((abs(factor) for letters, _, factor in terms if letters), default=0)
        unseen = max(costs.std(), 2 * largest_term) / (self._alpha * len(costs))
        noise = luck + 2 * standard_error + unseen
        bias = self._bias(point, costs)
        error = float(noise + bias)
        cause = _FROM_MESSAGES if bias > noise else f"with {len(costs):,} shots; use more shots"
        warn_if_unmet(tolerance, error, cause)
        sizes = sum(abs(factor) for letters, _, factor in terms if letters)
        if tolerance == math.inf and bias > max(noise, _LARGE_BIAS * sizes):
            warn(f"the CVaR {value:.6g} may be off by {error:.2g} {cause}")
        return Estimate(value=value, error=error)

    def _sampled_costs(self, point: np.ndarray, seed: int) -> np.ndarray:
        return self._terms.at(self._sampler.draw(point, np.random.default_rng(seed)))

    def _bias(self, point: np.ndarray, costs: np.ndarray) -> float:
        """Estimate the error in the mean of approximate samples, as that of their tail too."""
        if self._mean_by_messages is None:
            return 0.0
        mean = estimate_at_optimum(self._mean_by_messages, point)  # This one gives no warning.
        return mean.error + abs(costs.mean() - mean.value)

    @cached_property
    def _mean_by_messages(self) -> Objective | None:
        judge = self._sampler.judge
        return judge.plain_messages(self._cost) if judge else None

    def _mean_of_tail(self, costs: np.ndarray) -> float:
        shares = np.clip(self._alpha * len(costs) - np.arange(len(costs)), 0, 1)
        return float(np.average(np.sort(costs)[:: -self._sign], weights=shares))

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        raise InputError("a sampled objective has no gradient; optimise it with method='COBYLA'")

    def landscape(self) -> Landscape:
        magnitude = float(np.abs(np.array(self._cost.coeffs)).sum())
        ket = build_ket(Experiment.of(self._sampler.circuit, self._cost))
        return survey_landscape(ket, self._layout, magnitude or 1, self._metadata)
