"""Choose how to sample a circuit."""

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.lowered import lower
from tnsim._circuit.reading.evolution import Evolution
from tnsim._circuit.reading.instructions import MOST_QUBITS_WITHOUT_SCRATCH
from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.errors import TooCostlyError
from tnsim._core.parameters import Params
from tnsim._routes.limits import Limits
from tnsim._routes.state_vector.stages import StateCircuit
from tnsim._runtime.machine import DEFAULT_MAX_WORK, collector_paused, format_bytes, memory_budget
from tnsim._sampling import ancestral, marginals

_BYTES_PER_SHOT = 24
_BYTES_PER_BIT = 2
_BYTES_PER_AMPLITUDE = 32

_MOST_STATE_QUBITS = 26
"""Above this, marginals are tried before a state vector."""


def sample(
    circuit: QuantumCircuit,
    params: Params = None,
    *,
    shots: int,
    seed: int | None = None,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> np.ndarray:
    """Measure every qubit, exactly. Returns 0s and 1s of shape (shots, qubits).

    Column k is qubit k. A circuit that is a Bayesian network, such as one round of ZY, takes
    linear time at any size. Any other takes a state vector or tensor-network marginals, within
    `memory_limit` (bytes) and `max_work` (multiplications). `evolution` is as in `compile`.
    """
    sampler = Sampler(circuit, shots, Limits.checked(memory_limit, max_work), evolution)
    return sampler.draw(sampler.circuit.layout.flatten(params), checked_seed(seed))


class Sampler:
    """A circuit that has been lowered once, to be sampled at any angles."""

    @collector_paused()
    def __init__(
        self, circuit: QuantumCircuit, shots: int, limits: Limits, evolution: Evolution
    ) -> None:
        self._shots = whole_number("shots", shots, least=1)
        self._limits = limits
        self.circuit = lower(circuit, evolution, scratch_wires=False)
        needed = self._shots * (_BYTES_PER_BIT * circuit.num_qubits + _BYTES_PER_SHOT)
        if needed > max(limits.memory, memory_budget(None)):
            raise TooCostlyError(f"the samples alone take {format_bytes(needed)}; use fewer shots")
        self._network = ancestral.as_network(self.circuit.gates, self.circuit.wires)
        # Scratch wires would spoil the other two methods, but they make marginals cheaper.
        self._for_marginals = self.circuit
        if self._network is None and circuit.num_qubits > MOST_QUBITS_WITHOUT_SCRATCH:
            self._for_marginals = lower(circuit, evolution)

    def draw(self, point: np.ndarray, seed: int | None) -> np.ndarray:
        """Return the bit of each qubit (columns) in each shot (rows)."""
        rng = np.random.default_rng(seed)
        circuit = self.circuit
        angles = circuit.angles.at(point)
        if self._network is not None:
            return ancestral.draw(self._network, angles, self._shots, rng)[circuit.wire_of].T
        wires = sorted(circuit.busy_wires())
        state_fits = self._state_fits(len(wires))
        if not state_fits or len(wires) > _MOST_STATE_QUBITS:
            try:
                return marginals.draw(self._for_marginals, point, self._shots, rng, self._limits).T
            except TooCostlyError:
                if not state_fits:
                    raise
        return self._from_state_vector(wires, angles, rng)[circuit.wire_of].T

    def _state_fits(self, wire_count: int) -> bool:
        amplitudes = 2**wire_count
        return (
            _BYTES_PER_AMPLITUDE * amplitudes <= self._limits.memory
            and amplitudes * len(self.circuit.gates) <= self._limits.work
        )

    def _from_state_vector(
        self, wires: list[int], angles: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Return the bits of each wire (rows) in each shot. Those not among `wires` stay 0."""
        chances = np.empty(2 ** len(wires))
        np.abs(StateCircuit(self.circuit.gates, wires).prepare(angles, chances), out=chances)
        chances *= chances
        chances /= chances.sum()
        outcomes = rng.choice(len(chances), self._shots, p=chances)
        drawn = np.zeros((self.circuit.wires, self._shots), dtype=np.uint8)
        for bit, wire in enumerate(wires):
            drawn[wire] = (outcomes >> bit) & 1
        return drawn
