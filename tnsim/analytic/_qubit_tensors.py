"""The tensors of single qubits and single gates, from which `_atoms` builds its networks.

They are recorded on a `Tape`. Each entry of one of the tape's inputs has the form

    even cos(factor angle) + odd sin(factor angle)

for one angle, which covers constants, rotations about an axis and ZZ phases alike.

Every index is one spin, at one step, on one *side*: the ket or the bra.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import wraps
from typing import NamedTuple, TypeVar, cast

import numpy as np

from tnsim._contraction.tape import Operand, Tape, Tensor
from tnsim.analytic._qubits import PAULIS, SPIN_PRODUCTS

KET, BRA = SIDES = (0, 1)

_NO_ANGLE = -1
"""The position of a constant's angle. Its factor is zero, so any angle would do."""

_Method = TypeVar("_Method", bound=Callable[..., object])


def recorded_once(method: _Method) -> _Method:
    """Make a method return its earlier result for equal arguments, from ``self.recorded``.

    Unlike `functools.cache`, this lets the results go when the instance does.
    """

    @wraps(method)
    def remembering(self: "QubitTensors", *arguments: Hashable) -> object:
        key = (method, *arguments)
        if key not in self.recorded:
            self.recorded[key] = method(self, *arguments)
        return self.recorded[key]

    return cast(_Method, remembering)


class QubitKind(NamedTuple):
    """One member of the distribution from which each qubit is drawn."""

    start: np.ndarray
    """The state, times the root of its probability."""
    turns: Sequence[Sequence[tuple[int, np.ndarray]]]
    """After each phase layer, ``exp(-i angle P)`` in turn: the angle's position, and P."""


class TapeInputs(NamedTuple):
    """How the entries of a tape's inputs depend on the angles. Each array runs over the entries."""

    even: np.ndarray
    odd: np.ndarray
    angle_at: np.ndarray
    """The flat position of the entry's angle."""
    factor: np.ndarray

    def at(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the entries at the angles `point`, and the derivative of each by its angle."""
        turn = self.factor * np.append(point, 0)[self.angle_at]
        cos = np.cos(turn)
        sin = np.sin(turn)
        return cos * self.even + sin * self.odd, self.factor * (cos * self.odd - sin * self.even)

    def summed_by_angle(self, slopes: np.ndarray, angle_count: int) -> np.ndarray:
        """Add up a number for each entry into one for each angle, leaving out the constants."""
        constants_first = np.bincount(self.angle_at - _NO_ANGLE, slopes, minlength=angle_count + 1)
        return constants_first[1:]


class QubitTensors:
    """Records the inputs of a tape, and the amplitudes of a qubit that is one of `kinds`."""

    def __init__(self, tape: Tape, kinds: Sequence[QubitKind]) -> None:
        self.recorded: dict[Hashable, object] = {}
        self._tape = tape
        self._kinds = kinds
        self._entries: list[tuple[complex, complex, int, float]] = []

    def inputs(self) -> TapeInputs:
        """Return the description of all the inputs that have been recorded."""
        even, odd, angle_at, factor = zip(*self._entries, strict=True)
        return TapeInputs(
            even=np.array(even, complex),
            odd=np.array(odd, complex),
            angle_at=np.array(angle_at, int),
            factor=np.array(factor, float),
        )

    def constant(self, values: np.ndarray) -> Tensor:
        """Record a tensor that depends on no angle."""
        return self._input(values, np.zeros_like(values), _NO_ANGLE, 0.0)

    @recorded_once
    def phase(self, angle_at: int, factor: float) -> Tensor:
        """Record ``exp(-i factor angle ZZ)``, indexed by its two spins."""
        return self._input(np.ones((2, 2)), -1j * SPIN_PRODUCTS, angle_at, factor)

    @recorded_once
    def mean_amplitude(self, steps: int, pauli: int | None) -> Tensor:
        """Record f of Li et al.: a qubit's ket amplitude times its bra's, averaged over the kinds.

        Its indices are (ket 0, bra 0, ket 1, …) for `steps` steps. After those, `pauli` is
        measured. Without one, ket and bra share their next spin, which is one more index.
        """
        kets = [(step, KET) for step in range(steps)]
        bras = [(step, BRA) for step in range(steps)]
        legs = [(step, side) for step in range(steps) for side in SIDES]
        last_ket = (steps, KET)
        if pauli is None:
            last_bra = last_ket
            legs.append(last_ket)
        else:
            last_bra = (steps, BRA)

        total = self._tape.zeros(len(legs))
        for kind in range(len(self._kinds)):
            operands: list[Operand] = [
                (self._amplitude(kind, steps, KET), [*kets, last_ket]),
                (self._amplitude(kind, steps, BRA), [*bras, last_bra]),
            ]
            if pauli is not None:
                operands.append((self.constant(PAULIS[pauli]), [last_bra, last_ket]))
            self._tape.contract(operands, legs, into=total)
        return total

    @recorded_once
    def _amplitude(self, kind: int, last_step: int, side: int) -> Tensor:
        """Record the amplitude of one side's spins at the steps up to and with `last_step`."""
        if not last_step:
            return self.constant(_on_side(self._kinds[kind].start, side))
        earlier = (self._amplitude(kind, last_step - 1, side), range(last_step))
        gate = (self._gate(kind, last_step - 1, side), [last_step, last_step - 1])
        return self._tape.contract([earlier, gate], range(last_step + 1))

    @recorded_once
    def _gate(self, kind: int, step: int, side: int) -> Tensor:
        """Record the product of the rotations after `step`, indexed [new spin, old spin]."""
        gate, *later_rotations = (
            self._input(np.eye(2), _on_side(-1j * pauli, side), angle_at, 1.0)
            for angle_at, pauli in self._kinds[kind].turns[step]
        )
        for rotation in later_rotations:
            gate = self._tape.contract([(rotation, "ab"), (gate, "bc")], "ac")
        return gate

    def _input(self, even: np.ndarray, odd: np.ndarray, angle_at: int, factor: float) -> Tensor:
        for even_entry, odd_entry in zip(even.flat, odd.flat, strict=True):
            self._entries.append((even_entry, odd_entry, angle_at, factor))
        return self._tape.input(even.ndim)


def _on_side(values: np.ndarray, side: int) -> np.ndarray:
    return values.conj() if side == BRA else values
