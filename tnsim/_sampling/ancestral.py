"""Sampling in linear time, for circuits that are Bayesian networks.

After its last gate that is not diagonal in Z, a wire is *settled*: it may as well be measured.
Suppose that every gate has at most one wire that is not yet settled, its *target*, and call the
others its *controls*. Once the bits of the controls are drawn, each gate acts on its target alone,
so a wire is a vector of two numbers. A control settles before its target, so the wires can be drawn
one by one in the order in which they settle, which is known as ancestral sampling. One round of the
ZY ansatz, whose gates are rotations about Z on one wire times Y on another, is such a circuit.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tnsim._circuit.frames import as_matrix, rotation
from tnsim._circuit.operations import Gate, Matrix, Rotation
from tnsim._core.ragged import starts_of
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import inlined, jit

_MOST_TABULATED_CONTROLS = 31
"""This only keeps the number of patterns from overflowing. The shots set the real limit."""


class _Dependencies(NamedTuple):
    """What the bit of each wire depends on, as flat arrays.

    The gates of each wire are laid end to end, and so are the controls of each gate. A gate has
    several 2×2 matrices for its target, and its controls choose one of them.
    """

    wires: np.ndarray
    """The wires in the order in which they are drawn."""
    gate_start: np.ndarray
    """Where the gates that target each of those wires begin, and where the last ones end."""
    control_start: np.ndarray
    """Where the controls of each gate begin, and where the last ones end."""
    control_wire: np.ndarray
    control_mask: np.ndarray
    """What each control, if its bit is 1, XORs into its gate's choice of matrix."""


class BayesianNetwork(NamedTuple):
    """A circuit without the gates on settled wires alone, which change no probability."""

    dependencies: _Dependencies
    gates: list[tuple[Gate, int]]
    """The gates in the order of `dependencies`, each with its target's place among its qubits."""


def as_network(gates: list[Gate], wires: int) -> BayesianNetwork | None:
    """Return the circuit as a Bayesian network, or None if it is not one."""
    settled_after = [-1] * wires
    for time, gate in enumerate(gates):
        for wire, axis in zip(gate.qubits, gate.axes, strict=True):
            if axis != "Z":
                settled_after[wire] = time

    gates_on: list[list[tuple[Gate, int]]] = [[] for _ in range(wires)]
    for time, gate in enumerate(gates):
        unsettled = [place for place, wire in enumerate(gate.qubits) if settled_after[wire] >= time]
        if len(unsettled) > 1:
            return None
        if unsettled:
            (target_place,) = unsettled
            gates_on[gate.qubits[target_place]].append((gate, target_place))

    order = sorted(range(wires), key=settled_after.__getitem__)
    ordered_gates = [entry for wire in order for entry in gates_on[wire]]
    control_wire: list[int] = []
    control_mask: list[int] = []
    for gate, target_place in ordered_gates:
        controls = gate.qubits[:target_place] + gate.qubits[target_place + 1 :]
        control_wire += controls
        if isinstance(gate, Rotation):  # The parity of the controls chooses the sign of the angle.
            control_mask += [1] * len(controls)
        else:  # The controls spell the choice in binary, most significant first.
            control_mask += [1 << power for power in reversed(range(len(controls)))]
    dependencies = _Dependencies(
        wires=np.array(order, dtype=np.int64),
        gate_start=starts_of(np.array([len(gates_on[wire]) for wire in order])),
        control_start=starts_of(np.array([len(gate.qubits) - 1 for gate, _ in ordered_gates])),
        control_wire=np.array(control_wire, dtype=np.int64),
        control_mask=np.array(control_mask, dtype=np.int64),
    )
    return BayesianNetwork(dependencies, ordered_gates)


def draw(
    network: BayesianNetwork, angles: np.ndarray, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the bit of each wire (rows) in each shot. A rotation's angle indexes `angles`."""
    matrices, first_matrix = _target_matrices(network, angles)
    return interruptible(_draw, network.dependencies, matrices, first_matrix, shots, rng)


def _target_matrices(network: BayesianNetwork, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the 2×2 matrices of all gates, and where those of each gate begin among them."""
    matrices: list[np.ndarray] = []

    @cache
    def add_rotation(axis: str, angle: int) -> int:
        first = len(matrices)
        matrices.extend(as_matrix(rotation(axis, sign * angles[angle])) for sign in (1, -1))
        return first

    @cache
    def add_constant(matrix: Matrix, target_place: int) -> int:
        first = len(matrices)
        qubit_count = len(matrix.axes)
        choices = 2 ** (qubit_count - 1)
        # The gate is diagonal on its controls, so its matrices are the blocks on that diagonal.
        target_axes = (target_place, qubit_count + target_place)
        blocks = np.moveaxis(matrix.tensor, target_axes, (-2, -1)).reshape(choices, choices, 2, 2)
        matrices.extend(blocks[choice, choice] for choice in range(choices))
        return first

    first_matrix = [
        add_rotation(gate.axes[target_place], gate.angle)
        if isinstance(gate, Rotation)
        else add_constant(gate.matrix, target_place)
        for gate, target_place in network.gates
    ]
    stacked = np.array(matrices, dtype=complex).reshape(-1, 2, 2)
    return stacked, np.array(first_matrix, dtype=np.int64)


@jit
def _draw(
    dependencies: _Dependencies,
    matrices: np.ndarray,
    first_matrix: np.ndarray,
    shots: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw one wire after another, for all shots at once. Its controls are always drawn by then.

    A *pattern* holds the bits of all the controls of a wire's gates, with the first as its lowest
    bit. Unless there are more patterns than shots, the chance of a 1 is worked out once for each
    pattern, and the shots look it up.
    """
    wires, gate_start, control_start, control_wire, _ = dependencies
    drawn = np.empty((len(wires), shots), np.uint8)
    control_bit = np.empty(len(control_wire), np.uint8)
    pattern_of_shot = np.empty(shots, np.int64)
    chance_of_pattern = np.empty(shots)
    for turn, wire in enumerate(wires):
        first_control = control_start[gate_start[turn]]
        control_count = control_start[gate_start[turn + 1]] - first_control

        if control_count > _MOST_TABULATED_CONTROLS or (1 << control_count) > shots:
            for shot in range(shots):
                for control in range(first_control, first_control + control_count):
                    control_bit[control] = drawn[control_wire[control], shot]
                chance = _chance_of_one(dependencies, matrices, first_matrix, turn, control_bit)
                drawn[wire, shot] = rng.random() < chance
            continue

        for pattern in range(1 << control_count):
            for place in range(control_count):
                control_bit[first_control + place] = (pattern >> place) & 1
            chance = _chance_of_one(dependencies, matrices, first_matrix, turn, control_bit)
            chance_of_pattern[pattern] = chance
        pattern_of_shot[:] = 0
        for place in range(control_count):
            bits = drawn[control_wire[first_control + place]]
            for shot in range(shots):
                pattern_of_shot[shot] |= np.int64(bits[shot]) << place
        for shot in range(shots):
            drawn[wire, shot] = rng.random() < chance_of_pattern[pattern_of_shot[shot]]
    return drawn


@inlined
def _chance_of_one(
    dependencies: _Dependencies,
    matrices: np.ndarray,
    first_matrix: np.ndarray,
    turn: int,
    control_bit: np.ndarray,
) -> float:
    """Apply to |0⟩ the gates of the wire that is drawn at this turn, and return its chance of 1."""
    _, gate_start, control_start, _, control_mask = dependencies
    zero, one = 1 + 0j, 0j
    for gate in range(gate_start[turn], gate_start[turn + 1]):
        choice = 0
        for control in range(control_start[gate], control_start[gate + 1]):
            choice ^= control_mask[control] * control_bit[control]  # A branch would mispredict.
        chosen = first_matrix[gate] + choice
        zero, one = (
            matrices[chosen, 0, 0] * zero + matrices[chosen, 0, 1] * one,
            matrices[chosen, 1, 0] * zero + matrices[chosen, 1, 1] * one,
        )
    return one.real**2 + one.imag**2
