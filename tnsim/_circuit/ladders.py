"""Undo the spelling that transpilers and QASM files give to rotations and swaps.

A pair of equal CNOTs around rotations is the same rotations on other Pauli strings, so
``cx-rz-cx`` and whole ladders become one gate whose commutation can be seen. Swaps, also those
spelt as CNOTs, only rename wires.
"""

from bisect import bisect_right, insort
from itertools import chain
from operator import attrgetter

from tnsim._circuit.operations import CX, Gate, Operation, Permutation, Rotation, Unitary

# Paulis on (control, target), and what conjugation by a CNOT turns them into.
_CONJUGATE = {
    "ZI": "ZI", "IX": "IX", "ZX": "ZX",
    "IZ": "ZZ", "ZZ": "IZ", "XI": "XX", "XX": "XI",
    "IY": "ZY", "ZY": "IY", "YI": "YX", "YX": "YI",
}  # fmt: skip


def untangle(operations: list[Operation], num_qubits: int) -> tuple[list[Gate], list[int]]:
    """Return equivalent gates on wires, and the wire that each qubit ends on.

    Scratch wires among the operations count as further qubits, so the list may be the longer.
    """
    highest = max(chain.from_iterable(map(attrgetter("qubits"), operations)), default=-1)
    num_qubits = max(num_qubits, highest + 1)
    wire_of = list(range(num_qubits))
    plain = [op for op in operations if not isinstance(op, Permutation) and not _is_cx(op)]
    if len(plain) == len(operations):
        return plain, wire_of
    wires = _Wires(num_qubits)
    renamed = False
    for operation in operations:
        if isinstance(operation, Permutation):
            origins = [wire_of[qubit] for qubit in operation.origins]
            for qubit, wire in zip(operation.qubits, origins, strict=True):
                wire_of[qubit] = wire
            renamed = True
            continue
        qubits = operation.qubits
        if renamed:
            operation = operation._replace(qubits=tuple(wire_of[qubit] for qubit in qubits))
        if not _is_cx(operation):
            wires.append(operation)
            continue
        if wires.remove_last_cx(*operation.qubits[::-1]):
            # cx(b, a) then cx(a, b) is cx(a, b) then a swap.
            a, b = qubits
            wire_of[a], wire_of[b] = wire_of[b], wire_of[a]
            renamed = True
        wires.append_cx(*operation.qubits)
    return [gate for gate in wires.gates if gate is not None], wire_of


def _is_cx(gate: Gate) -> bool:
    return isinstance(gate, Unitary) and gate.matrix is CX


class _Wires:
    """A list of gates, with the positions of those on each wire."""

    def __init__(self, count: int) -> None:
        self.gates: list[Gate | None] = []
        self.on_wire: list[list[int]] = [[] for _ in range(count)]
        self.open_cx: dict[tuple[int, int], int] = {}

    def append(self, gate: Gate) -> None:
        position = len(self.gates)
        self.gates.append(gate)
        for wire in gate.qubits:
            self.on_wire[wire].append(position)

    def remove_last_cx(self, control: int, target: int) -> bool:
        """Remove this CNOT if it is the latest gate on both of its wires."""
        last = [self.open_cx.get((control, target))]
        if not self.on_wire[control][-1:] == self.on_wire[target][-1:] == last:
            return False
        self.replace(self.open_cx.pop((control, target)), None)
        return True

    def append_cx(self, control: int, target: int) -> None:
        partner = self.open_cx.pop((control, target), None)
        if partner is None or not self.cancel(partner, control, target):
            self.open_cx[control, target] = len(self.gates)
            self.append(Unitary(CX, (control, target)))

    def cancel(self, partner: int, control: int, target: int) -> bool:
        """Drop the CNOT at `partner` and conjugate the gates since, if all of them allow it."""
        changed: dict[int, Gate] = {}
        for wire in (control, target):
            positions = self.on_wire[wire]
            for position in positions[bisect_right(positions, partner) :]:
                gate = self.gates[position]
                assert gate is not None
                conjugated = _conjugated(gate, control, target)
                if conjugated is None:
                    return False
                changed[position] = conjugated
        self.replace(partner, None)
        for position, gate in changed.items():
            self.replace(position, gate)
        return True

    def replace(self, position: int, gate: Gate | None) -> None:
        old = self.gates[position]
        before, after = set(old.qubits if old else ()), set(gate.qubits if gate else ())
        for wire in before - after:
            del self.on_wire[wire][bisect_right(self.on_wire[wire], position) - 1]
        for wire in after - before:
            insort(self.on_wire[wire], position)
        self.gates[position] = gate


def _conjugated(gate: Gate, control: int, target: int) -> Gate | None:
    """The gate between two CNOTs as one gate, or None if that is not simple."""
    axis = dict(zip(gate.qubits, gate.axes, strict=True))
    pair = axis.get(control, "I") + axis.get(target, "I")
    image = _CONJUGATE.get(pair)
    if image == pair:
        return gate
    if image is None or not isinstance(gate, Rotation):
        return None
    axis[control], axis[target] = image[0], image[1]
    wires = tuple(wire for wire in axis if axis[wire] != "I")
    return Rotation("".join(axis[wire] for wire in wires), wires, gate.angle)
