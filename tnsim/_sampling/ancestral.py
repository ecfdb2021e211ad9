"""Sampling in linear time, for circuits that are Bayesian networks.

After its last gate that is not diagonal in Z, a qubit may as well be measured. If every gate has at
most one qubit that is not yet measured in this sense, that qubit never entangles: given the bits of
the others, it is a vector of two numbers. One round of ZY is such a circuit.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tnsim._circuit.frames import as_matrix, rotation
from tnsim._circuit.operations import Gate, Matrix, Rotation
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import jit


class Network(NamedTuple):
    """The gates that matter, sorted by the wire that they act on, in the order of measuring."""

    wires: np.ndarray
    gate_start: np.ndarray
    control_start: np.ndarray
    controls: np.ndarray
    bits: np.ndarray
    """What each control that is 1 XORs into the number of the gate's matrix."""
    gates: list[tuple[Gate, int]]
    """Each with the place of its target among its qubits."""


def as_network(gates: list[Gate], wires: int) -> Network | None:
    """Return the network, or None if the circuit is not one."""
    settled = [-1] * wires
    for position, gate in enumerate(gates):
        for wire, axis in zip(gate.qubits, gate.axes, strict=True):
            if axis != "Z":
                settled[wire] = position
    acting: list[list[tuple[Gate, int]]] = [[] for _ in range(wires)]
    for position, gate in enumerate(gates):
        live = [place for place, wire in enumerate(gate.qubits) if settled[wire] >= position]
        if len(live) > 1:
            return None
        if live:
            acting[gate.qubits[live[0]]].append((gate, live[0]))
    order = np.argsort(np.array(settled, dtype=int), kind="stable")
    listed = [entry for wire in order.tolist() for entry in acting[wire]]
    controls: list[int] = []
    bits: list[int] = []
    for gate, place in listed:
        others = gate.qubits[:place] + gate.qubits[place + 1 :]
        controls += others
        bits += [1 if isinstance(gate, Rotation) else 1 << k for k in range(len(others))][::-1]
    return Network(
        wires=order,
        gate_start=np.cumsum([0, *(len(acting[wire]) for wire in order.tolist())]),
        control_start=np.cumsum([0, *(len(gate.qubits) - 1 for gate, _ in listed)]),
        controls=np.array(controls, dtype=np.int64),
        bits=np.array(bits, dtype=np.int64),
        gates=listed,
    )


def draw(network: Network, angles: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
    """Return the bits of each wire (rows) in each shot. A rotation's angle is its number."""
    table = [np.eye(2, dtype=complex)]

    @cache
    def turned(axis: str, number: int) -> int:
        table.extend(as_matrix(rotation(axis, sign * angles[number])) for sign in (1, -1))
        return len(table) - 2

    @cache
    def constant(matrix: Matrix, place: int) -> int:
        count = len(matrix.axes)
        blocks = np.moveaxis(matrix.tensor, (place, count + place), (-2, -1))
        table.extend(np.einsum("kkab->kab", blocks.reshape(2 ** (count - 1), -1, 2, 2)))
        return len(table) - 2 ** (count - 1)

    first = [
        turned(gate.axes[place], gate.angle)
        if isinstance(gate, Rotation)
        else constant(gate.matrix, place)
        for gate, place in network.gates
    ]
    arrays = (*network[:-1], np.array(first, dtype=np.int64), np.array(table))
    return interruptible(_draw, *arrays, shots, rng)


@jit
def _draw(
    wires: np.ndarray,
    gate_start: np.ndarray,
    control_start: np.ndarray,
    controls: np.ndarray,
    bits: np.ndarray,
    first: np.ndarray,
    table: np.ndarray,
    shots: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """A wire with few controls has its chance worked out once for each pattern of them."""
    drawn, pattern = np.empty((len(wires), shots), np.uint8), np.empty(shots, np.int64)
    seen, chances = np.empty(len(controls), np.uint8), np.empty(shots)
    for k in range(len(wires)):
        low, high = control_start[gate_start[k]], control_start[gate_start[k + 1]]
        is_tabled = high - low < 32 and 1 << high - low <= shots
        pattern[:] = 0
        for case in range(1 << high - low if is_tabled else shots):
            for control in range(low, high):
                seen[control] = (
                    case >> control - low & 1 if is_tabled else drawn[controls[control], case]
                )
            zero, one = 1 + 0j, 0j
            for gate in range(gate_start[k], gate_start[k + 1]):
                number = 0
                for control in range(control_start[gate], control_start[gate + 1]):
                    number ^= bits[control] * seen[control]
                m = first[gate] + number
                zero, one = (
                    table[m, 0, 0] * zero + table[m, 0, 1] * one,
                    table[m, 1, 0] * zero + table[m, 1, 1] * one,
                )
            chances[case] = one.real**2 + one.imag**2
        for control in range(low, high if is_tabled else low):
            row = drawn[controls[control]]
            for shot in range(shots):
                pattern[shot] |= np.int64(row[shot]) << control - low
        for shot in range(shots):
            drawn[wires[k], shot] = rng.random() < chances[pattern[shot] if is_tabled else shot]
    return drawn
