"""Refuse a circuit file that would not fit in memory, or would never be read to its end."""

from collections.abc import Sequence

from tnsim._files.circuits.source import StatementError
from tnsim._runtime import allowance, circuit_sizes

MOST_BITS = 1_000_000
"""The limit on qubits and classical bits together."""

MOST_IDLE_STEPS = 300_000
"""How many statements and turns of loops may run beyond those that gates pay for."""

STEPS_PER_GATE = 50
"""How many more of them each gate pays for."""


GATES_PER_DEFINITION = 3
"""The circuit that holds the body of a gate takes the memory of about this many gates."""

QUBITS_PER_BARRIER_GATE = 100
"""A barrier across this many qubits takes the memory of about one gate."""


def check_bits(count: int) -> None:
    """Refuse a circuit with this many qubits and classical bits, if they are too many."""
    if count > MOST_BITS:
        raise StatementError(f"the circuit has more than the limit of {MOST_BITS:,} bits")


def check_parser_memory(needed: float) -> None:
    """Refuse a file whose parser would need more bytes than are free."""
    free = allowance.free_memory()
    if needed > free:
        raise StatementError(
            f"parsing needs about {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB is free"
        )


class Budget:
    """Counts the gates of a circuit as it is read, and the steps that yield none."""

    def __init__(self) -> None:
        self.most_gates = circuit_sizes.most_gates()
        self._steps_left = MOST_IDLE_STEPS

    def check(self, gates: int) -> None:
        """Refuse a circuit of this many gates, if they do not fit."""
        if gates > self.most_gates:
            raise StatementError(
                f"the circuit unrolls to more than the {self.most_gates:,} gates "
                "that fit in the free memory"
            )

    def note_gate(self) -> None:
        """Allow for the classical steps that go with one more gate."""
        self._steps_left += STEPS_PER_GATE

    def step(self, count: int = 1) -> None:
        """Count classical steps, and refuse a program that runs on without applying gates."""
        self._steps_left -= count
        if self._steps_left < 0:
            raise StatementError(
                f"the program takes more than the limit of {MOST_IDLE_STEPS:,} steps "
                "that apply no gate"
            )


def count_of(values: Sequence[object]) -> int:
    """Return the length of a sequence, even of a range that is too long for `len`."""
    if isinstance(values, range) and values:
        return (values[-1] - values[0]) // values.step + 1
    return len(values)
