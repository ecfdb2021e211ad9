"""The conditional value at risk of a diagonal cost (Barkoutsos et al., 2020)."""

import math
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.ket.builder import build_ket
from tnsim._circuit.ket.landscape import survey_landscape
from tnsim._circuit.ket.templates import FACTORS
from tnsim._circuit.observables import as_observable, check_diagonal, check_width
from tnsim._circuit.reading.instructions import Evolution
from tnsim._core import conventions
from tnsim._core.checks import positive_number, whole_number
from tnsim._core.errors import InputError
from tnsim._core.objective import Landscape, Objective
from tnsim._sampling.sampler import Sampler


def cvar(
    circuit: QuantumCircuit,
    cost: Any,
    *,
    alpha: float = 0.05,
    shots: int = 1000,
    tail: str = "upper",
    seed: int = 0,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    evolution: Evolution = "exact",
) -> Objective:
    """The mean of `cost` over the best share `alpha` of sampled bit strings.

    This is an estimate from `shots` samples, and has no gradient: optimise it with
    ``method="COBYLA"``. Every evaluation uses the same `seed`, so it is a fixed function. `tail`
    is "upper" for `maximize` and "lower" for `minimize`. The ``error`` of their solution comes
    from a second, independent set of samples.
    """
    if positive_number("alpha", alpha) > 1:
        raise InputError(f"alpha is a share of the shots, at most 1; got {alpha!r}")
    if tail not in ("upper", "lower"):
        raise InputError(f"tail must be 'upper' or 'lower'; got {tail!r}")
    if isinstance(circuit, QuantumCircuit):
        circuit = circuit.copy()  # The objective must not follow later changes to it.
    sampler = Sampler(circuit, shots, memory_limit, max_work, evolution)
    return _Cvar(
        circuit,
        cost,
        sampler,
        alpha,
        1 if tail == "upper" else -1,
        whole_number("seed", seed, least=0),
    )


class _Cvar(Objective):
    _is_approximate = True

    def __init__(
        self,
        circuit: QuantumCircuit,
        cost: Any,
        sampler: Sampler,
        alpha: float,
        sign: int,
        seed: int,
    ) -> None:
        self._circuit, self._cost = circuit, as_observable(cost)
        check_width(self._cost, circuit)
        check_diagonal(self._cost)
        self._sampler, self._alpha, self._sign, self._seed = sampler, alpha, sign, seed
        self._layout = sampler.layout
        self._convention = conventions.of_circuit(circuit)

    def _value(self, point: np.ndarray) -> float:
        return self._mean_of_tail(self._sampled_costs(point, self._seed))

    def _confirmed(self, point: np.ndarray, value: float) -> tuple[float, float]:
        """An optimiser favours points where its own samples are lucky, so fresh ones judge it."""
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
        return value, float(luck + 2 * standard_error + unseen)

    def _sampled_costs(self, point: np.ndarray, seed: int) -> np.ndarray:
        bits = self._sampler.draw(point, seed).T
        costs = np.zeros(bits.shape[1])
        for letters, qubits, coefficient in self._cost.to_sparse_list():
            term = coefficient.real
            for letter, qubit in zip(letters, qubits, strict=True):
                term = term * np.array(FACTORS[letter][1:])[bits[qubit]]
            costs += term
        return costs

    def _mean_of_tail(self, costs: np.ndarray) -> float:
        shares = np.clip(self._alpha * len(costs) - np.arange(len(costs)), 0, 1)
        return float(np.average(np.sort(costs)[:: -self._sign], weights=shares))

    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        raise InputError("a sampled objective has no gradient; optimise it with method='COBYLA'")

    def _landscape(self) -> Landscape:
        magnitude = float(np.abs(np.array(self._cost.coeffs)).sum())
        ket = build_ket(self._circuit, self._cost, evolution=self._sampler.evolution)
        return survey_landscape(ket, self._layout, magnitude or 1)
