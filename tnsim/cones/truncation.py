"""k-local truncation: give each term its own copy of the circuit around it.

The copy keeps the wires within k gates of the term. A gate that reaches further stays, but each
wire outside is replaced, for that gate alone, by a fresh one in the state that its leading
one-qubit gates prepare.
"""

from tnsim._errors import TooCostlyError
from tnsim.cones.operations import Gate

_MOST_GATES = 10_000_000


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
    copies: list[Gate] = []
    count, moved = 0, []
    for term in terms:
        ball = rim = set(term)
        for _ in range(min(k, wires)):
            rim = {far for wire in rim for at in on_wire[wire] for far in gates[at].qubits} - ball
            ball = ball | rim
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
        if len(copies) > _MOST_GATES:
            raise TooCostlyError(
                f"the {k}-local circuits have over {_MOST_GATES:,} gates in all; use a smaller k"
            )
    return copies, count, moved
