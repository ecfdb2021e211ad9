"""The whole circuit as one tensor network with hyperedges, from which cones are cut.

Consecutive gates that commute on a qubit, because each is diagonal along the same axis, hang on
one index. Only a gate that is not diagonal there starts a new index. The network therefore does
not depend on the order of commuting gates. Constant one-qubit gates and changes of basis are
gathered in a frame, and become a tensor only when the axis changes.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from tnsim._circuit import frames
from tnsim._circuit.angles import ZERO_ANGLE, Angles
from tnsim._circuit.experiment import Experiment
from tnsim._circuit.ket import templates
from tnsim._circuit.ket.tensors import Tensors, TensorTable
from tnsim._circuit.observables import FACTORS
from tnsim._circuit.operations import NO_AXIS, Rotation, Unitary
from tnsim._core.ragged import starts_of

# The kind of a tensor is these flags, plus ARITY times its number of legs.
SYMMETRIC = 1
VARIES = 2
OBSERVED = 4
ARITY = 8

_WIDEST_DIAGONAL = 4
"""A wider rotation is split into one small tensor a qubit, joined by a private index."""

_UNSTARTED = -1


class Wiring(NamedTuple):
    """Which gates meet at which indices. The factors of the observable count as gates."""

    kind: np.ndarray
    tensor: np.ndarray
    """The number of each gate's tensor."""
    leg_start: np.ndarray
    legs: np.ndarray
    """Twice the index of each leg, plus one if the gate fails to commute with those on it."""
    user_start: np.ndarray
    users: np.ndarray
    """The gates of the circuit on each index, beginning with the one that starts it."""
    factor_start: np.ndarray
    factors: np.ndarray
    """The factors of each term; a term with coefficient zero has none."""


@dataclass(frozen=True)
class Ket:
    """A circuit and an observable, as flat arrays."""

    wiring: Wiring
    wire: np.ndarray
    """The wire of each index; -1 for a private index."""
    tensors: Tensors
    angles: Angles


def build_ket(experiment: Experiment) -> Ket:
    """Convert the circuit of `experiment`, with the factors of its terms at the end."""
    builder = _Builder(experiment.circuit.wires, experiment.circuit.angles)
    for gate in experiment.circuit.gates:
        if isinstance(gate, Rotation):
            builder.rotate(gate)
        else:
            builder.apply(gate)
    observe = cache(builder.observe)  # Terms that have a factor in common share its tensor.
    factors = list(map(observe, experiment.letters, experiment.wires))
    return builder.finish(experiment.factor_start, factors)


class _Builder:
    """Appends gates, keeping the current index and frame of every wire."""

    def __init__(self, wires: int, angles: Angles) -> None:
        self.index = [_UNSTARTED] * wires
        self.frame = [frames.IDENTITY] * wires
        self.angles = angles
        self.varies = angles.varies.tolist()
        self.tensors = TensorTable()
        self.is_symmetric = cache(templates.is_symmetric)
        self.kind: list[int] = []
        self.tensor: list[int] = []
        self.legs: list[int] = []
        self.wire: list[int] = []

    def rotate(self, gate: Rotation) -> None:
        axes, wires, angle = gate
        if len(wires) == 1:
            wire, frame = wires[0], self.frame[wires[0]]
            if not self.varies[angle]:
                turn = frames.rotation(axes, self.angles.offset[angle])
                self.frame[wire] = frames.times(turn, frame)
                return
            if not frames.alignment(frame, axes):
                self.advance(wire, frames.IDENTITY, axes, angle)
                return
        if angle == ZERO_ANGLE:
            return
        sign = 1
        for axis, wire in zip(axes, wires, strict=True):
            sign *= self.align(wire, axis)
        legs = [2 * self.index[wire] for wire in wires]
        if len(legs) <= _WIDEST_DIAGONAL:
            tensor = self.tensors.number(templates.parity_rotation, len(legs), sign, angle=angle)
            self.add(tensor, legs, SYMMETRIC)
            return
        private = 2 * self.new_index(-1) + 1
        self.add(self.tensors.number(templates.rotation_weights, sign, angle=angle), [private])
        for leg in legs:
            self.add(self.tensors.number(templates.identity_or_z), [private, leg])

    def apply(self, gate: Unitary) -> None:
        matrix, wires = gate
        if len(wires) == 1:
            wire = wires[0]
            self.frame[wire] = frames.times(frames.as_frame(matrix.tensor), self.frame[wire])
            return
        signs = tuple(map(self.align, wires, matrix.axes))
        legs = []
        for axis, wire in zip(matrix.axes, wires, strict=True):
            index = self.index[wire]
            if axis == NO_AXIS:
                self.index[wire] = self.new_index(wire)
                legs += [2 * self.index[wire], 2 * index + 1]
            else:
                legs.append(2 * index)
        flags = SYMMETRIC if self.is_symmetric(matrix, signs) else 0
        self.add(self.tensors.number(templates.unitary, matrix, signs), legs, flags)

    def observe(self, letter: str, wire: int) -> int:
        """Add a factor of the observable, and return its number as a gate."""
        if self.index[wire] == _UNSTARTED:
            self.advance(wire, frames.IDENTITY)
        frame, leg = self.frame[wire], 2 * self.index[wire]
        aligned = frames.alignment(frame, FACTORS[letter][0])
        tensor = self.tensors.number(templates.factor, letter, frame)
        self.add(tensor, [leg] if aligned else [leg + 1, leg + 1], OBSERVED)
        return len(self.kind) - 1

    def align(self, wire: int, axis: str) -> int:
        """Make the Pauli `axis` equal ±Z on the wire's index, and return that sign.

        For `NO_AXIS`, make the frame the identity.
        """
        if self.index[wire] != _UNSTARTED:
            if axis == NO_AXIS:
                if self.frame[wire] == frames.IDENTITY:
                    return 1
            elif sign := frames.alignment(self.frame[wire], axis):
                return sign
        self.advance(wire, frames.EIGENBASIS.get(axis, frames.IDENTITY))
        return 1

    def advance(
        self, wire: int, frame: frames.Frame, axis: str | None = None, angle: int = ZERO_ANGLE
    ) -> None:
        """Start a new index in `frame`, through a tensor that may include a rotation."""
        old, change = self.index[wire], self.frame[wire]
        if frame is not frames.IDENTITY:
            change = frames.times(frames.inverse(frame), change)
        first = old == _UNSTARTED
        new = self.index[wire] = self.new_index(wire)
        self.frame[wire] = frame
        tensor = self.tensors.number(templates.one_qubit, axis, change, first, angle=angle)
        self.add(tensor, [2 * new] if first else [2 * new, 2 * old + 1])

    def new_index(self, wire: int) -> int:
        """Make an index, to be started by the next gate added."""
        self.wire.append(wire)
        return len(self.wire) - 1

    def add(self, tensor: int, legs: list[int], flags: int = 0) -> None:
        self.kind.append(ARITY * len(legs) + flags)
        self.tensor.append(tensor)
        self.legs += legs

    def finish(self, factor_start: np.ndarray, factors: list[int]) -> Ket:
        tensors, angles = self.tensors.finish(), self.angles
        tensor, legs = np.array(self.tensor, dtype=np.int64), np.array(self.legs, dtype=np.int64)
        kind = np.array(self.kind, dtype=np.int64) + VARIES * angles.varies[tensors.angle[tensor]]
        owner = np.repeat(np.arange(len(kind)), kind // ARITY)
        in_circuit = kind[owner] & OBSERVED == 0
        owner, index = owner[in_circuit], legs[in_circuit] // 2
        wiring = Wiring(
            kind=kind,
            tensor=tensor,
            leg_start=starts_of(kind // ARITY),
            legs=legs,
            user_start=starts_of(np.bincount(index, minlength=len(self.wire))),
            users=owner[np.argsort(index, kind="stable")],
            factor_start=factor_start,
            factors=np.array(factors, dtype=np.int64),
        )
        return Ket(wiring, np.array(self.wire, dtype=np.int64), tensors, angles)
