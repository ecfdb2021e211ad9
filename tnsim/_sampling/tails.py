"""The conditional value at risk of a diagonal cost (Barkoutsos et al., 2020)."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._checks import positive_number, whole_number
from tnsim._errors import InputError
from tnsim._objective import Landscape, Objective
from tnsim._sampling.sampler import Sampler
from tnsim.cones.ket import build_ket
from tnsim.cones.landscape import survey_landscape
from tnsim.cones.observables import as_observable, check_diagonal, check_width
from tnsim.cones.templates import FACTORS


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
) -> Objective:
    """The mean of `cost` over the best share `alpha` of sampled bit strings.

    This is an estimate from `shots` samples, and has no gradient: optimise it with
    ``method="COBYLA"``. Every evaluation uses the same `seed`, so it is a fixed function. `tail`
    is "upper" for `maximize` and "lower" for `minimize`.
    """
    if positive_number("alpha", alpha) > 1:
        raise InputError(f"alpha is a share of the shots, at most 1; got {alpha!r}")
    if tail not in ("upper", "lower"):
        raise InputError(f"tail must be 'upper' or 'lower'; got {tail!r}")
    sampler = Sampler(circuit, shots, memory_limit, max_work)
    return _Cvar(
        circuit,
        cost,
        sampler,
        alpha,
        1 if tail == "upper" else -1,
        whole_number("seed", seed, least=0),
    )


class _Cvar(Objective):
    _convention = "the parameters of the Qiskit circuit"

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

    def _value(self, point: np.ndarray) -> float:
        bits = self._sampler.draw(point, self._seed).T
        costs = np.zeros(bits.shape[1])
        for letters, qubits, coefficient in self._cost.to_sparse_list():
            term = coefficient.real
            for letter, qubit in zip(letters, qubits, strict=True):
                term = term * np.array(FACTORS[letter][1:])[bits[qubit]]
            costs += term
        shares = np.clip(self._alpha * len(costs) - np.arange(len(costs)), 0, 1)
        return float(np.average(np.sort(costs)[:: -self._sign], weights=shares))

    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        raise InputError("a sampled objective has no gradient; optimise it with method='COBYLA'")

    def _landscape(self) -> Landscape:
        magnitude = float(np.abs(np.array(self._cost.coeffs)).sum())
        return survey_landscape(build_ket(self._circuit, self._cost), self._layout, magnitude or 1)
