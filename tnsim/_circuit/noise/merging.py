"""Join the depolarising channels on one pair of wires, since each doubles the cost of that edge.

Such a channel commutes with every gate on the pair and with every Pauli channel, so the two after
the CNOTs of a ZZ rotation are one.
"""

from typing import NamedTuple

from tnsim._circuit.noise import paulis
from tnsim._circuit.operations import Channel, NoisyGate, PauliNoise


class _Movable(NamedTuple):
    """A depolarising channel that commutes with all that has followed it."""

    position: int
    noise: PauliNoise
    wires: set[int]


def merged(gates: list[NoisyGate]) -> list[NoisyGate]:
    """Move each depolarising channel on two wires into their next Pauli channel, where it can."""
    kept: list[NoisyGate | None] = []
    movable_on: dict[int, _Movable] = {}
    for gate in gates:
        noise = _pair_noise(gate)
        for wire in gate.qubits:
            earlier = movable_on.get(wire)
            if earlier is None or (noise is None and _commutes(gate, earlier)):
                continue
            if noise is not None and earlier.wires == set(gate.qubits):
                kept[earlier.position] = None
                noise = paulis.composed(earlier.noise, noise)
            for blocked in earlier.wires:
                del movable_on[blocked]
        if noise is not None and paulis.depolarising_strength(noise) is not None:
            movable = _Movable(len(kept), noise, set(gate.qubits))
            movable_on.update(dict.fromkeys(gate.qubits, movable))
        kept.append(gate if noise is None else Channel(noise, gate.qubits))
    return [gate for gate in kept if gate is not None]


def _pair_noise(gate: NoisyGate) -> PauliNoise | None:
    """Return the process of a Pauli channel on two wires, and None for anything else."""
    if isinstance(gate, Channel) and isinstance(gate.process, PauliNoise) and len(gate.qubits) == 2:
        return gate.process
    return None


def _commutes(gate: NoisyGate, earlier: _Movable) -> bool:
    if isinstance(gate, Channel):
        return isinstance(gate.process, PauliNoise)
    return earlier.wires.issuperset(gate.qubits)
