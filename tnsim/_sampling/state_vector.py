"""Sampling from the full state of the wires that gates touch."""

import numpy as np

from tnsim.cones.operations import PAULI, Gate, Rotation

BYTES_AN_AMPLITUDE = 64
"""The state, and the copies that a gate makes."""


def draw(
    gates: list[Gate], wires: list[int], angles: np.ndarray, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the bits of each of `wires` (rows) in each shot. A rotation's angle is its number."""
    axis_of = {wire: axis for axis, wire in enumerate(wires)}
    state = np.zeros((2,) * len(wires), dtype=complex)
    state.flat[0] = 1
    for gate in gates:
        axes = [axis_of[wire] for wire in gate.qubits]
        if not isinstance(gate, Rotation):
            state = _apply(gate.matrix.tensor, axes, state)
            continue
        half, phases = angles[gate.angle] / 2, np.ones((1,) * state.ndim)
        for letter, axis in zip(gate.axes, axes, strict=True):  # P is a phase after a bit flip.
            column = PAULI[letter].sum(axis=1)
            phases = phases * column.reshape([2 if k == axis else 1 for k in range(state.ndim)])
        flips = [axis for letter, axis in zip(gate.axes, axes, strict=True) if letter != "Z"]
        turned = np.flip(state, tuple(flips)) * (-1j * np.sin(half) * phases)
        state *= np.cos(half)
        state += turned
        del turned
    chances = np.abs(state).ravel() ** 2
    del state
    outcomes = rng.choice(len(chances), shots, p=chances / chances.sum())
    return np.array([(outcomes >> bit & 1).astype(np.uint8) for bit in range(len(wires))][::-1])


def _apply(tensor: np.ndarray, axes: list[int], state: np.ndarray) -> np.ndarray:
    count = len(axes)
    moved = np.tensordot(tensor, state, (list(range(count, 2 * count)), axes))
    return np.moveaxis(moved, list(range(count)), axes)
