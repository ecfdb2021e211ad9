"""Refuse, before it is built, a circuit that would not fit in memory.

The costs are rounded up from the peak memory of whole runs with some 400,000 gates each.
"""

from tnsim._core.errors import TooCostlyError
from tnsim._runtime.allowance import free_memory
from tnsim._runtime.machine import format_bytes

BYTES_PER_GATE = 1500
"""What a gate costs in all: in Qiskit's circuit, in the network and in its cones."""

_BYTES_PER_PARAMETER = 1500
"""What a gate costs on top of that, if it has a parameter of its own."""

_NEGLIGIBLE_BYTES = 4e6
"""For so small a circuit, looking up the free memory would be a good part of the time."""

_SHARE_OF_COMPILING = 0.4
"""This much of the cost is still to come once Qiskit's circuit has been built."""


def most_gates() -> int:
    """Return the number of gates that can be built and compiled in the memory that is free."""
    return int(free_memory() / BYTES_PER_GATE)


def check_room_to_build(gates: int, parameters: int) -> None:
    """Raise `TooCostlyError` unless a circuit of this size can be built and then compiled."""
    _check_room(gates, parameters, share=1)


def check_room_to_compile(gates: int, parameters: int) -> None:
    """Raise `TooCostlyError` unless a circuit of this size, which exists, can be compiled."""
    _check_room(gates, parameters, _SHARE_OF_COMPILING)


def _check_room(gates: int, parameters: int, share: float) -> None:
    whole_cost = BYTES_PER_GATE * gates + _BYTES_PER_PARAMETER * parameters
    needed = share * min(whole_cost, 10**300)  # A larger integer has no float.
    if needed < _NEGLIGIBLE_BYTES:
        return
    free = free_memory()
    if needed > free:
        raise TooCostlyError(
            f"a circuit of {gates:,} gates and {parameters:,} parameters needs about "
            f"{format_bytes(needed)}, and {format_bytes(free)} is free; use fewer layers or qubits"
        )
