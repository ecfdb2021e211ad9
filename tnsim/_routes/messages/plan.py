"""The printable account of an approximation by messages."""

from dataclasses import dataclass

from tnsim._routes.plan import Plan
from tnsim._runtime.machine import format_bytes


@dataclass(frozen=True, repr=False, kw_only=True)
class MessagePlan(Plan):
    """What one evaluation by messages will do. It has no cones.

    A qubit's history is the sequence of values that it takes between its gates. A message tells one
    qubit how the graph beyond a neighbour weighs each of its histories.
    """

    steps: int
    """The steps in the longest history of a qubit."""
    messages: int
    """The number of messages on the whole graph."""
    distinct_messages: int
    """The messages that differ, and so are computed, before any correction."""
    bond: int | None = None
    """The bond to which messages are compressed, or None if they are held in full."""
    loops: int = 0
    """All cycles of up to this many edges are corrected."""
    cycles: int = 0
    """The number of cycles that are corrected."""
    pairs: int = 0
    """The pairs of touching cycles whose joint effect is corrected too."""

    def _summary(self) -> list[tuple[str, str]]:
        corrected = f"{self.cycles:,} of up to {self.loops} edges, and {self.pairs:,} pairs"
        return [
            ("method", self.method),
            ("qubits", f"{self.qubits:,}"),
            ("terms", f"{self.terms:,}"),
            ("steps", f"{self.steps:,} in the longest history"),
            ("messages", f"{self.messages:,}, of which {self.distinct_messages:,} distinct"),
            ("bond", "not compressed" if self.bond is None else str(self.bond)),
            ("cycles", corrected if self.cycles else "none corrected"),
            ("work", f"{self.work:.2g} multiplications a value"),
            ("memory", f"{format_bytes(self.memory)} on {self.threads} thread(s)"),
        ]
