"""The one form in which tnsim says how far a value can be trusted."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its error."""

    value: float
    error: float
    """How far `value` may be off, beyond rounding. It is zero for an exact method, and otherwise
    an estimate and not a proved bound."""
