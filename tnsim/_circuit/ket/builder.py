"""The whole circuit as one tensor network with hyperedges, from which cones are cut.

Consecutive gates that commute on a qubit, because each is diagonal along the same axis, hang on
one index. Only a gate that is not diagonal there starts a new index. The network therefore does
not depend on the order of commuting gates. Constant one-qubit gates and changes of basis are
gathered in a frame, and become a tensor only when the axis changes.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._circuit import frames
from tnsim._circuit.angles import ZERO_ANGLE, Angles, AngleTable, constant_angle
from tnsim._circuit.formulas import Symbolic
from tnsim._circuit.ket import templates
from tnsim._circuit.ket.tensors import Tensors, TensorTable
from tnsim._circuit.ladders import untangle
from tnsim._circuit.observables import check_width
from tnsim._circuit.operations import NO_AXIS, Gate, Operation, Rotation, Unitary
from tnsim._circuit.reading.instructions import Evolution, read_operations
from tnsim._circuit.truncation import truncate
from tnsim._core.ragged import starts_of
from tnsim._runtime.circuit_sizes import check_room_to_compile

# The kind of a tensor is these flags, plus ARITY times its number of legs.
SYMMETRIC = 1
VARIES = 2
OBSERVED = 4
ARITY = 8

_WIDEST_DIAGONAL = 4
"""A wider rotation is split into one small tensor a qubit, joined by a private index."""

MOST_SMALL = 50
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
    small: tuple[list[Gate], list[int]] | None = None
    """The gates and each qubit's last wire, if they are few enough for a state vector."""


def build_ket(
    circuit: QuantumCircuit,
    observable: SparseObservable,
    k: int | None = None,
    evolution: Evolution = "exact",
) -> Ket:
    """Convert `circuit`, with the terms of `observable` at its end; k-locally if `k` is given."""
    operations = read_operations(circuit, evolution=evolution, scratch_wires=k is None)
    check_room_to_compile(len(circuit.data), circuit.num_parameters)
    check_width(observable, circuit)
    angles, size = AngleTable(circuit.parameters), circuit.num_qubits
    gates, wire_of = untangle([_numbered(operation, angles) for operation in operations], size)
    size = len(wire_of)  # With any scratch wires.
    counts: np.ndarray = np.diff(np.array(observable.boundaries, dtype=np.int64))
    matters = np.array(observable.coeffs) != 0
    kept, counts = np.repeat(matters, counts), counts * matters
    wires = [wire_of[qubit] for qubit in np.array(observable.indices)[kept].tolist()]
    if k is not None:
        terms = [wires[first:last] for first, last in pairwise(starts_of(counts).tolist())]
        gates, size, terms = truncate(gates, size, terms, k)
        wires = [wire for term in terms for wire in term]

    builder = _Builder(size, angles)
    for gate in gates:
        if isinstance(gate, Rotation):
            builder.rotate(gate)
        else:
            builder.apply(gate)
    letter = {int(bit): bit.label for bit in SparseObservable.BitTerm}
    letters = [letter[bit] for bit in np.array(observable.bit_terms)[kept].tolist()]
    ket = builder.finish(counts, list(map(cache(builder.observe), letters, wires)))
    return replace(ket, small=(gates, wire_of)) if k is None and _is_small(gates) else ket


def _is_small(gates: list[Gate]) -> bool:
    wires: set[int] = set()
    for gate in gates:
        wires.update(gate.qubits)
        if len(wires) > MOST_SMALL:
            return False
    return True


def _numbered(operation: Operation, angles: AngleTable) -> Operation:
    """Let go of each Qiskit expression at once: a million of them take much memory."""
    if isinstance(operation, Rotation) and isinstance(operation.angle, Symbolic):
        axes, qubits, angle = operation
        return Rotation(axes, qubits, _angle_number(angles.number(angle)))
    return operation


class AngleNumber(int):
    """An angle's number in the table, as opposed to its value."""

    __slots__ = ()


_angle_number = lru_cache(maxsize=4096)(AngleNumber)
"""Gates share these objects, which keeps a large circuit's list of them small."""


class _Builder:
    """Appends gates, keeping the current index and frame of every wire."""

    def __init__(self, wires: int, angles: AngleTable) -> None:
        self.index = [_UNSTARTED] * wires
        self.frame = [frames.IDENTITY] * wires
        self.angles = angles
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
            if not isinstance(angle, AngleNumber):
                self.frame[wire] = frames.times(frames.rotation(axes, constant_angle(angle)), frame)
                return
            if not frames.alignment(frame, axes):
                self.advance(wire, frames.IDENTITY, axes, angle)
                return
        number = angle if isinstance(angle, AngleNumber) else self.angles.number(angle)
        if number == ZERO_ANGLE:
            return
        sign = 1
        for axis, wire in zip(axes, wires, strict=True):
            sign *= self.align(wire, axis)
        legs = [2 * self.index[wire] for wire in wires]
        if len(legs) <= _WIDEST_DIAGONAL:
            tensor = self.tensors.number(templates.parity_rotation, len(legs), sign, angle=number)
            self.add(tensor, legs, SYMMETRIC)
            return
        private = 2 * self.new_index(-1) + 1
        self.add(self.tensors.number(templates.rotation_weights, sign, angle=number), [private])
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
        aligned = frames.alignment(frame, templates.FACTORS[letter][0])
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

    def finish(self, factor_counts: np.ndarray, factors: list[int]) -> Ket:
        tensors, angles = self.tensors.finish(), self.angles.finish()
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
            factor_start=starts_of(factor_counts),
            factors=np.array(factors, dtype=np.int64),
        )
        return Ket(wiring, np.array(self.wire, dtype=np.int64), tensors, angles)
