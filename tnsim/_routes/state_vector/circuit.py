"""A circuit on a state vector, forwards and backwards. `kernels` defines the costate."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tnsim._circuit.operations import Gate, Rotation, Unitary
from tnsim._routes.state_vector import blocks, tiles
from tnsim._routes.state_vector.blocks import BLOCK_SIZE, BlockTable
from tnsim._routes.state_vector.stages import Block, Diagonal, Step, steps_of
from tnsim._routes.state_vector.sweeps import FEWEST_BITS, TILE_BITS, PlannedSweep, plan_sweeps
from tnsim._routes.state_vector.wide_gates import MaskedRotation, PlacedMatrix, pauli_masks
from tnsim._runtime.machine import cores, share_out
from tnsim._runtime.simd import LANES, empty_packs

_DIAGONAL_WORK = 8
"""A diagonal takes about this many multiplications for each amplitude."""

_ROTATION_WORK = 2
"""A rotation on three wires or more takes this many."""

_TILES_PER_PART = 16
"""A *part* is the tiles of a sweep that a thread takes at once."""


class _FusedSweep(NamedTuple):
    """A sweep that is ready to run at any angles."""

    planned: PlannedSweep
    table: BlockTable

    def apply(self, state: np.ndarray, angles: np.ndarray) -> None:
        matrices, phases = self._numbers_at(angles)

        def run(_: int, origins: np.ndarray, workspace: np.ndarray) -> None:
            tiles.run_sweep(self.planned.sweep, origins, matrices, phases, state, workspace)

        self._share_out(run, len(state))

    def undo(
        self, state: np.ndarray, costate: np.ndarray, angles: np.ndarray, slopes: np.ndarray
    ) -> None:
        """Undo the sweep on both vectors, and add the derivatives by its angles to `slopes`."""
        matrices, phases = self._numbers_at(angles)
        inverses = matrices.conj().swapaxes(1, 2).copy()
        # Each part has sums of its own, so that the result does not depend on the threads.
        overlaps = np.zeros((self._part_count, *matrices.shape), dtype=complex)
        by_rotation = np.zeros((self._part_count, len(phases)))

        def run(part: int, origins: np.ndarray, workspace: np.ndarray) -> None:
            vectors = state, costate, workspace
            sums = overlaps[part], by_rotation[part]
            tiles.undo_sweep(self.planned.sweep, origins, inverses, phases, *vectors, *sums)

        self._share_out(run, len(state))
        blocks.add_slopes(self.table, angles, overlaps.sum(axis=0), slopes)
        np.add.at(slopes, self.planned.angles, by_rotation.sum(axis=0))

    @property
    def _part_count(self) -> int:
        return -(-len(self.planned.origins) // _TILES_PER_PART)

    def _numbers_at(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the matrix of each block, and the phase of each Z rotation."""
        matrices = np.empty((len(self.planned.blocks), BLOCK_SIZE, BLOCK_SIZE), dtype=complex)
        blocks.multiply_out(self.table, angles, matrices)
        return matrices, np.exp(-0.5j * angles[self.planned.angles])

    def _share_out(self, run: Callable[[int, np.ndarray, np.ndarray], None], size: int) -> None:
        """Call `run` on all cores with the number of each part, its tiles and a workspace."""
        origins = self.planned.origins.reshape(self._part_count, -1)

        def worker(queue: Iterator[int]) -> None:
            workspace = empty_packs(3 * min(size, 2**TILE_BITS) // LANES + tiles.SPARE_PACKS)
            for part in queue:
                run(part, origins[part], workspace)

        share_out(worker, range(len(origins)), cores())


class StateCircuit:
    """The gates of a lowered circuit, ready to act on a state vector of the given `wires`.

    Attributes:
        bit: The power of two that stands for each wire in a position.
        size: The number of amplitudes.
    """

    def __init__(self, gates: list[Gate], wires: list[int]) -> None:
        self.bit = {wire: 1 << place for place, wire in enumerate(wires)}
        self.size = 2 ** len(wires)
        self._steps = steps_of(gates)

    def __getstate__(self) -> dict[str, object]:
        """Leave the sweeps behind, since they are laid out for the lanes of this processor."""
        return {name: value for name, value in vars(self).items() if name != "_actions"}

    @property
    def work(self) -> float:
        """The complex multiplications, or their equivalent, that it takes to prepare the state."""
        return float(self.size * sum(map(_work_per_amplitude, self._steps)))

    def prepare(self, angles: np.ndarray) -> np.ndarray:
        """Return the final state."""
        state = np.zeros(self._padded_size, dtype=complex)
        state[0] = 1
        for action in self._actions:
            if isinstance(action, PlacedMatrix):
                action.apply(state)
            else:
                action.apply(state, angles)
        return state[: self.size]

    def slopes(self, angles: np.ndarray, state: np.ndarray, costate: np.ndarray) -> np.ndarray:
        """Return the derivative by each angle. Both vectors are used up."""
        if padding := self._padded_size - self.size:
            state, costate = (np.pad(vector, (0, padding)) for vector in (state, costate))
        slopes = np.zeros(len(angles))
        for action in reversed(self._actions):
            if isinstance(action, _FusedSweep):
                action.undo(state, costate, angles, slopes)
            elif isinstance(action, MaskedRotation):
                slopes[action.angle] += action.undo(state, costate, angles)
            else:
                inverse = action.adjoint()
                inverse.apply(state)
                inverse.apply(costate)
        return slopes

    @property
    def _padded_size(self) -> int:
        return max(self.size, 2**FEWEST_BITS)

    @cached_property
    def _actions(self) -> list[_FusedSweep | MaskedRotation | PlacedMatrix]:
        """The passes through the state. They are planned late, as another route may be chosen."""
        actions: list[_FusedSweep | MaskedRotation | PlacedMatrix] = []
        for step in plan_sweeps(self._steps, self.bit, self._padded_size):
            if isinstance(step, PlannedSweep):
                actions.append(_FusedSweep(step, BlockTable.of(step.blocks)))
                continue
            bits = [self.bit[wire] for wire in step.qubits]
            if isinstance(step, Unitary):
                actions.append(PlacedMatrix.on(step.matrix.tensor, bits))
            else:
                actions.append(MaskedRotation(*pauli_masks(step.axes, bits), step.angle))
        return actions


def _work_per_amplitude(step: Step) -> int:
    if isinstance(step, Diagonal):
        return _DIAGONAL_WORK
    if isinstance(step, Rotation):
        return _ROTATION_WORK
    assert isinstance(step, Block | Unitary)
    return 2 ** len(step.qubits)
