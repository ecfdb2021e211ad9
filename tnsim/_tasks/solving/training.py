"""The objectives of one task and one ansatz at any depth, and where to begin optimising them."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim import analytic, ansatz
from tnsim._circuit.noise.models import NoiseLike
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._core.objective import Objective
from tnsim._core.parameters import NamedParams
from tnsim._optimize.solution import Solution
from tnsim._routes.compile import compile
from tnsim._routes.objective import CircuitObjective
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._tasks.solving.encodings import Encoding

_QUICK_WORK = 1e9
"""An exact value of this many multiplications takes under a second."""


class Training:
    """The expectation of a task's cost in an ansatz.

    Args:
        encoding: The task and the ansatz.
        limits: Keywords that `compile` and `approximate` share.
        approximation: The other keywords of `approximate`, or None for exact values.
        noise: The noise of the expectation. No sample has it, so only train with it.
        prefers_exact: Whether to be exact all the same where that is quick, unless `approximation`
            has keywords.
    """

    def __init__(
        self,
        encoding: Encoding,
        limits: dict[str, Any],
        approximation: dict[str, Any] | None,
        *,
        noise: NoiseLike | None = None,
        prefers_exact: bool = False,
    ) -> None:
        self.encoding = encoding
        self.task = encoding.task
        self.limits = limits
        self.approximation = approximation
        self.noise_model = noise
        self._prefers_exact = prefers_exact

    def compile(self, p: int) -> CircuitObjective:
        """Return the expectation at depth `p`."""
        circuit = self.read_out(self.encoding.circuit(p))
        observable = self.encoding.observable
        options: dict[str, Any] = {**self.limits, "noise": self.noise_model}
        if self.approximation is None:
            return compile(circuit, observable, **options)
        if self._prefers_exact and not self.approximation:
            quick = dict(options)
            quick["max_work"] = min(_QUICK_WORK, quick.get("max_work", DEFAULT_MAX_WORK))
            with suppress(TooCostlyError):
                return compile(circuit, observable, **quick)
        from tnsim._routes.messages.objective import approximate  # Slow to import.

        return approximate(circuit, observable, **self.approximation, **options)

    def read_out(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return `circuit`, under noise with the final measurements that readout errors act on."""
        return circuit if self.noise_model is None else circuit.measure_all(inplace=False)

    def start(
        self, objective: Objective, p: int, shallower: Solution | None
    ) -> NamedParams | Solution | None:
        """Return where to begin at depth `p`, given the solution with one layer less."""
        has_tree_angles = self.task.is_maximum_cut and self.encoding.build is ansatz.qaoa
        start = self._tree_angles(p) if has_tree_angles else None
        if start is None or (shallower is not None and objective(start) < shallower.value):
            return shallower
        return start

    def _tree_angles(self, p: int) -> NamedParams | None:
        """Return the best known angles for a tree with this graph's typical degree and weight."""
        _, edges, all_weights = self.task.graph
        weights = all_weights[all_weights != 0].tolist()
        if not weights:
            return None
        degree = 2 * len(weights) / len(np.unique(edges))
        try:
            params = analytic.best_angles(degree, p)
        except InputError:
            return None
        typical = math.hypot(*weights) / math.sqrt(len(weights))
        return {**params, "gamma": params["gamma"] / typical}
