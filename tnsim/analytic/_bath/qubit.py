"""The correlations of a qubit in its bath, by sweeps along the steps, and their adjoint.

A sweep carries the qubit's 2 × 2 state times each kept moment of the modes. Hermiticity and the
spin flip leave two real numbers of each, its *channels*. The channel *same* is the entry (+, +).
The channel *apart* is the entry (+, -), divided by i to the power of the moment's *charge*: its
number of quanta, plus its *sector*. The sector is 0 for the qubit's state, and 1 once a spin has
been measured. A phase step acts on each channel by itself, and a turn mixes the two at odd charges.

One sweep goes forwards from the start, and one backwards from the measurement of Y. They meet in
the middle of each step (see `ladders`), where the ket's spin is ``m + τ``: 1 in either channel::

    start --o--o--o--[ step r ]--o--o-- Y
            forwards ->        <- backwards

The adjoint adds one more sweep in each direction, which picks up the spin at every step on its way.
A name that ends in ``_bar`` is an adjoint: a result moves by ``Re(z_bar dz)``.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tnsim._runtime.machine import cores, share_out
from tnsim.analytic._bath import ladders
from tnsim.analytic._bath.modes import Modes
from tnsim.analytic._bath.occupations import Occupations
from tnsim.analytic._columns import ColumnInputs

_SAME, _APART = _CHANNELS = range(2)
_FORWARDS, _BACKWARDS = _DIRECTIONS = range(2)

_KET_SPIN = np.array([1, -1j])
"""What the ket's spin makes of each channel. It changes the sector, and so the charge."""

_RUNAWAY_CORRELATION = 2
"""No true correlation is above 1."""

_THREADED_SIZE = 2000
"""With fewer moments, the two directions are too quick for threads to pay."""


class _Steps(NamedTuple):
    """What the steps do, in the terms of `ladders`."""

    matrices: tuple[np.ndarray, np.ndarray]
    """For each direction and step, the matrix of the half on which that direction enters."""
    shifts: np.ndarray
    """``[direction, step, channel, mode]``: the shift of the same half."""
    factors: np.ndarray
    """``[step, moment]``: Γ(D)."""
    damping: np.ndarray
    """``[step, channel]``: what the bath's noise within the step leaves."""
    turns: np.ndarray
    """The turn after each step. The last takes Y to Z."""


class _Passage(NamedTuple):
    """The moments that one sweep has passed, as ``[step, channel, moment]``."""

    middles: np.ndarray
    """On arriving at the middle of each step."""
    ends: np.ndarray
    """Between each step and its turn."""


class BathColumns:
    """Computes columns of correlations with the `kept` moments, for at most so many `steps`.

    `start_sign` is ⟨X⟩ in the start state. An instance holds its work space, and so serves one
    evaluation at a time.
    """

    needs_generic_angles = True  # The adjoint divides by the strengths of modes and by pivots.

    def __init__(self, kept: Occupations, steps: int, start_sign: float) -> None:
        self._kept = kept
        self._start_sign = start_sign
        self._highest_occupations = kept.counts.max(axis=0)
        shape = (steps, len(_CHANNELS), kept.size)
        self._plain = [_Passage(np.empty(shape), np.empty(shape)) for _ in _DIRECTIONS]

    @cached_property
    def _with_spins(self) -> list[_Passage]:
        """The work space of the sweeps that only the adjoint makes."""
        return [_Passage(*map(np.empty_like, sweep)) for sweep in self._plain]

    def column(self, inputs: ColumnInputs) -> np.ndarray:
        """Return the correlation of the ket's spin at each step with Y after the last.

        Raises:
            FloatingPointError: The truncation has made a correlation run away.
        """
        modes = Modes(inputs.gamma, inputs.kernel, self._highest_occupations)
        steps = self._steps(inputs, modes)
        self._sweep_both_ways(steps, None)
        count = len(inputs.gamma)
        forwards, backwards = (sweep.middles[:count] for sweep in self._plain)
        by_channel = np.einsum("tcn,tn,tcn->tc", forwards, steps.factors, backwards)
        column = (by_channel * steps.damping) @ _KET_SPIN
        if not (np.abs(column) < _RUNAWAY_CORRELATION).all():
            raise FloatingPointError
        return column

    def column_back(self, inputs: ColumnInputs, column_bar: np.ndarray) -> ColumnInputs:
        """Return the adjoints of the `inputs`, given that of their `column`."""
        modes = Modes(inputs.gamma, inputs.kernel, self._highest_occupations)
        steps = self._steps(inputs, modes)
        spin_weights = np.outer(column_bar, _KET_SPIN).real
        self._sweep_both_ways(steps, spin_weights)
        overlaps = self._overlaps(steps, spin_weights)

        # The last row and column of the overlaps belong to the two shifts.
        felt_bar = 2 * overlaps[:, _APART, -1, :-1]
        fed_bar = 2 * overlaps[:, :, :-1, -1].mT * [1, -1]
        carried_bar = overlaps[:, :, :-1, :-1].sum(axis=1)
        gamma = inputs.gamma
        gamma_bar = (
            (felt_bar * modes.felt).sum(axis=1)
            + (fed_bar * modes.fed).sum(axis=(1, 2))
            - 4 * gamma * overlaps[:, _APART, -1, -1]
        )
        kernel_bar = modes.kernel_bar(
            gamma[:, None] * felt_bar, gamma[:, None, None] * fed_bar, carried_bar
        )
        return ColumnInputs(gamma_bar, self._turn_bar(len(gamma)), kernel_bar)

    def _steps(self, inputs: ColumnInputs, modes: Modes) -> _Steps:
        gamma = inputs.gamma
        shifts = np.zeros((len(_DIRECTIONS), len(gamma), len(_CHANNELS), self._kept.modes))
        shifts[_FORWARDS, :, _APART] = 2 * gamma[:, None] * modes.felt
        shifts[_BACKWARDS] = 2 * gamma[:, None, None] * (modes.fed * [1, -1]).mT
        diagonals = modes.factored.diagonal(axis1=1, axis2=2).copy()
        return _Steps(
            matrices=(modes.factored.mT.copy(), modes.factored),
            shifts=shifts,
            factors=np.array([ladders.diagonal_factors(self._kept, row) for row in diagonals]),
            damping=np.column_stack([np.ones(len(gamma)), np.exp(-2 * gamma**2)]),
            turns=np.append(inputs.turn[:-1], np.pi / 2),
        )

    def _sweep_both_ways(self, steps: _Steps, spin_weights: np.ndarray | None) -> None:
        """Make the plain sweeps, and if there are `spin_weights`, those that pick up spins."""

        def worker(directions: Iterator[int]) -> None:
            with np.errstate(all="ignore"):  # The caller looks for what is not finite.
                for direction in directions:
                    self._sweep(steps, direction, None)
                    if spin_weights is not None:
                        self._sweep(steps, direction, spin_weights)

        share_out(worker, _DIRECTIONS, cores() if self._kept.size >= _THREADED_SIZE else 1)

    def _sweep(self, steps: _Steps, direction: int, spin_weights: np.ndarray | None) -> None:
        """Pass all steps in one direction.

        With ``spin_weights[step, channel]``, the sweep begins at zero, and gains those multiples of
        the plain sweep in the middle of each step.
        """
        kept = self._kept
        plain = self._plain[direction]
        sweep = plain if spin_weights is None else self._with_spins[direction]
        sector = direction if spin_weights is None else 1 - direction
        moments = np.zeros((len(_CHANNELS), kept.size))
        if spin_weights is None:
            moments[:, 0] = (0.5, 0.5 * self._start_sign) if direction == _FORWARDS else (2, 0)

        order = range(len(steps.turns))
        for step in order if direction == _FORWARDS else reversed(order):
            if direction == _BACKWARDS:
                ladders.turn(kept, sector, -steps.turns[step], moments)
                sweep.ends[step] = moments
            entry = steps.matrices[direction][step]
            for channel, shift in enumerate(steps.shifts[direction, step]):
                ladders.apply_transposed_half(kept, entry, shift, moments[channel])
            sweep.middles[step] = moments
            if spin_weights is not None:
                moments += spin_weights[step, :, None] * plain.middles[step]
            moments *= steps.factors[step]
            moments[_APART] *= steps.damping[step, _APART]
            way_out = steps.matrices[1 - direction][step]
            for channel, shift in enumerate(steps.shifts[1 - direction, step]):
                ladders.apply_half(kept, way_out, shift, moments[channel])
            if direction == _FORWARDS:
                sweep.ends[step] = moments
                ladders.turn(kept, sector, steps.turns[step], moments)

    def _overlaps(self, steps: _Steps, spin_weights: np.ndarray) -> np.ndarray:
        """Return the `lowered_overlaps` of each step and channel, for the modes outside the step.

        The spin has been picked up before the step, or else within or after it.
        """
        count = len(steps.turns)
        size = self._kept.modes + 1
        overlaps = np.zeros((count, len(_CHANNELS), size, size))
        forwards, backwards = (sweep.middles for sweep in self._plain)
        spin_before, spin_after = (sweep.middles for sweep in self._with_spins)

        def worker(places: Iterator[tuple[int, ...]]) -> None:
            for place in places:
                step, _ = place
                spin_later = spin_after[place] + spin_weights[place] * backwards[place]
                pairs = ((backwards[place], spin_before[place]), (spin_later, forwards[place]))
                for pair in pairs:
                    overlaps[place] += ladders.lowered_overlaps(
                        self._kept, steps.factors[step], *pair
                    )

        threads = cores() if self._kept.size >= _THREADED_SIZE else 1
        share_out(worker, list(np.ndindex(count, len(_CHANNELS))), threads)
        overlaps *= steps.damping[:, :, None, None]

        # So far they are for the modes in the middle, which L and U lead to and from.
        triangles = np.zeros((len(_DIRECTIONS), count, 1, size, size))
        triangles[:, :, 0, :-1, :-1] = np.tril(np.array(steps.matrices), -1)
        upper_inverse_t, lower_inverse = np.linalg.inv(triangles + np.eye(size))
        return lower_inverse.mT @ overlaps @ upper_inverse_t

    def _turn_bar(self, count: int) -> np.ndarray:
        """Return the derivative by each turn. The last is none of the inputs, and gets zero."""
        turn_bar = np.zeros(count)
        pairs = (
            (self._plain[_FORWARDS], self._with_spins[_BACKWARDS]),
            (self._with_spins[_FORWARDS], self._plain[_BACKWARDS]),
        )
        for sector, (forwards, backwards) in enumerate(pairs):
            # A quarter turn takes the channel apart to same, with the signs of the turn's rate.
            signs = np.array([np.zeros(self._kept.size), np.ones(self._kept.size)])
            ladders.turn(self._kept, sector, np.pi / 2, signs)
            for step in range(count - 1):
                same, apart = forwards.ends[step]
                same_bar, apart_bar = backwards.ends[step]
                turn_bar[step] += signs[_SAME] @ (same_bar * apart - apart_bar * same)
        return turn_bar
