"""The compiled ancestral sampler draws the very bits that conditioning a state vector does."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from tnsim._circuit.lowered import lower
from tnsim._sampling import ancestral


def bayesian_circuit():
    circuit = QuantumCircuit(4)
    circuit.ry(1.1, 2)
    circuit.h(0)
    circuit.rzx(0.8, 2, 0)
    circuit.ry(0.4, 0)
    circuit.rx(0.9, 3)
    circuit.ch(0, 3)
    circuit.cy(2, 3)
    circuit.ry(0.6, 1)
    circuit.ccx(3, 0, 1, ctrl_state="01")
    circuit.rzx(1.3, 2, 1)
    circuit.rzz(0.5, 0, 1)
    return circuit


def draw_by_conditioning(circuit, order, shots, rng):
    """Draw each qubit in turn from its probability given the bits of those before it."""
    state = Statevector(circuit)
    drawn = np.zeros((circuit.num_qubits, shots), dtype=int)
    for turn, qubit in enumerate(order):
        given_zero, given_one = state.probabilities(order[: turn + 1]).reshape(2, -1)
        for shot in range(shots):
            past = sum(drawn[earlier, shot] << place for place, earlier in enumerate(order[:turn]))
            chance = given_one[past] / (given_zero[past] + given_one[past])
            drawn[qubit, shot] = rng.random() < chance
    return drawn


@pytest.mark.parametrize("shots", [1, 3, 200])  # Only many shots make patterns worth tabulating.
def test_the_kernel_draws_from_the_conditional_probabilities(shots):
    circuit = bayesian_circuit()
    lowered = lower(circuit, scratch_wires=False)
    network = ancestral.as_network(lowered.gates, lowered.wires)
    angles = lowered.angles.at(np.empty(0))
    for seed in range(10):
        drawn = ancestral.draw(network, angles, shots, np.random.default_rng(seed))
        expected = draw_by_conditioning(circuit, [2, 0, 3, 1], shots, np.random.default_rng(seed))
        assert drawn.tolist() == expected.tolist()
