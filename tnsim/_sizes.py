"""Refuse, before it is built, a circuit that would not fit in memory."""

from tnsim._allowance import free_memory

BYTES_PER_GATE = 1500
"""What a gate costs at the least: in Qiskit's circuit, in the network and in its cones."""


def most_gates() -> int:
    """Return the number of gates that can be built and compiled in the memory that is free."""
    return int(free_memory() / BYTES_PER_GATE)
