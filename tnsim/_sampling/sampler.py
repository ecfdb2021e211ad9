"""Choose how to sample a circuit."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.angles import AngleTable
from tnsim._circuit.ladders import untangle
from tnsim._circuit.operations import Operation, Rotation
from tnsim._circuit.reading.instructions import Evolution, read_operations
from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import TooCostlyError
from tnsim._core.parameters import Layout, Params
from tnsim._routes.cones.planning import Limits
from tnsim._routes.state_vector.stages import StateCircuit
from tnsim._runtime.circuit_sizes import check_room_to_compile
from tnsim._runtime.machine import collector_paused, format_bytes, memory_budget
from tnsim._sampling import ancestral, marginals

_BYTES_AN_AMPLITUDE = 32
_MOST_STATE_QUBITS = 26
"""Above this, marginals are tried before a state vector."""


def sample(
    circuit: QuantumCircuit,
    params: Params = None,
    *,
    shots: int,
    seed: int | None = None,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    evolution: Evolution = "exact",
) -> np.ndarray:
    """Measure every qubit, exactly. Returns 0s and 1s of shape (shots, qubits).

    Column k is qubit k. A circuit that is a Bayesian network, such as one round of ZY, takes
    linear time at any size. Any other takes a state vector or tensor-network marginals, within
    `memory_limit` (bytes) and `max_work` (multiplications). `evolution` is as in `compile`.
    """
    sampler = Sampler(circuit, shots, memory_limit, max_work, evolution)
    return sampler.draw(sampler.layout.flatten(params), checked_seed(seed))


class Sampler:
    """A circuit that has been read once, to be sampled at any angles."""

    @collector_paused()
    def __init__(
        self,
        circuit: QuantumCircuit,
        shots: Any,
        memory_limit: Any,
        max_work: Any,
        evolution: Evolution,
    ) -> None:
        operations = read_operations(circuit, evolution=evolution)
        check_room_to_compile(len(circuit.data), circuit.num_parameters)
        self.evolution = evolution
        self._circuit, self._shots = circuit, whole_number("shots", shots, least=1)
        self._limits = Limits.checked(memory_limit, max_work)
        needed = self._shots * (2 * circuit.num_qubits + 24)
        if needed > max(self._limits.memory, memory_budget(None)):
            raise TooCostlyError(f"the samples alone take {format_bytes(needed)}; use fewer shots")
        self.layout, table = Layout.of_circuit(circuit.parameters), AngleTable(circuit.parameters)

        def numbered(operation: Operation) -> Operation:
            if isinstance(operation, Rotation):
                return Rotation(*operation[:2], table.number(operation.angle))
            return operation

        self._gates, self._wire_of = untangle(list(map(numbered, operations)), circuit.num_qubits)
        self._angles = table.finish()
        self._network = ancestral.as_network(self._gates, circuit.num_qubits)

    def draw(self, point: np.ndarray, seed: int | None) -> np.ndarray:
        rng, angles = np.random.default_rng(seed), self._angles.at(point)
        if self._network is not None:
            return ancestral.draw(self._network, angles, self._shots, rng)[self._wire_of].T
        wires = sorted({wire for gate in self._gates for wire in gate.qubits})
        amplitudes = 2 ** len(wires)
        fits = _BYTES_AN_AMPLITUDE * amplitudes <= self._limits.memory
        fits = fits and amplitudes * len(self._gates) <= self._limits.work
        if not fits or len(wires) > _MOST_STATE_QUBITS:
            try:
                drawn = marginals.draw(
                    self._circuit,
                    point,
                    self._shots,
                    rng,
                    self._limits.memory,
                    self._limits.work,
                    self.evolution,
                )
                return drawn.T
            except TooCostlyError:
                if not fits:
                    raise
        drawn = np.zeros((len(self._wire_of), self._shots), dtype=np.uint8)
        chances = np.empty(amplitudes)
        np.abs(StateCircuit(self._gates, wires).prepare(angles, chances), out=chances)
        chances *= chances
        chances /= chances.sum()
        outcomes = rng.choice(amplitudes, self._shots, p=chances)
        for bit, wire in enumerate(wires):
            drawn[wire] = outcomes >> bit & 1
        return drawn[self._wire_of].T
