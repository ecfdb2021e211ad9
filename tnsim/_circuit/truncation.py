"""k-local truncation: give each term its own copy of the circuit around it.

The copy keeps the wires within k gates of the term. A gate that reaches further stays, but each
wire outside is replaced, for that gate alone, by a fresh one in the state that its leading
one-qubit gates prepare.
"""

from tnsim._circuit.operations import Gate
from tnsim._core.errors import TooCostlyError
from tnsim._runtime.machine import format_bytes, memory_budget

_BYTES_A_GATE = 1000
"""For a copy, its fresh partner and their part of the ket."""


def truncate(
    gates: list[Gate], wires: int, terms: list[list[int]], k: int
) -> tuple[list[Gate], int, list[list[int]]]:
    """Return the gates of all copies, their number of wires, and each term's wires among them."""
    on_wire: list[list[int]] = [[] for _ in range(wires)]
    leading: list[list[Gate]] = [[] for _ in range(wires)]
    for position, gate in enumerate(gates):
        for wire in gate.qubits:
            if len(gate.qubits) == 1 and len(leading[wire]) == len(on_wire[wire]):
                leading[wire].append(gate)
            on_wire[wire].append(position)
    balls, needed, limit = [], 0, memory_budget(None)
    for term in terms:
        ball = rim = set(term)
        for _ in range(min(k, wires)):
            rim = {far for wire in rim for at in on_wire[wire] for far in gates[at].qubits} - ball
            ball = ball | rim
        balls.append(ball)
        needed += _BYTES_A_GATE * sum(len(on_wire[wire]) for wire in ball)
        if needed > limit:
            raise TooCostlyError(
                f"the {k}-local circuits of the first {len(balls):,} terms take over "
                f"{format_bytes(limit)}; use a smaller k, or take the terms in parts"
            )
    copies: list[Gate] = []
    count, moved = 0, []
    for term, ball in zip(terms, balls, strict=True):
        own = {wire: count + number for number, wire in enumerate(sorted(ball))}
        count += len(own)
        for position in sorted({at for wire in ball for at in on_wire[wire]}):
            qubits = []
            for wire in gates[position].qubits:
                qubits.append(own.get(wire, count))
                if wire not in own:
                    copies += [gate._replace(qubits=(count,)) for gate in leading[wire]]
                    count += 1
            copies.append(gates[position]._replace(qubits=tuple(qubits)))
        moved.append([own[wire] for wire in term])
    return copies, count, moved
