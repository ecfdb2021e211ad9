"""The one form in which tnsim says how far a value can be trusted."""

import math
from dataclasses import dataclass

from tnsim._core.checks import positive_number
from tnsim._core.doubts import warn


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its error, as the ``estimate`` of every objective returns it."""

    value: float
    """The computed value."""
    error: float
    """How far `value` may be off, beyond rounding. It is zero for an exact method, and otherwise
    an estimate and not a proved bound."""


def checked_tolerance(tolerance: float | None) -> float:
    """Return the largest error that a user's `tolerance` accepts, which for None is infinite."""
    return math.inf if tolerance is None else positive_number("tolerance", tolerance)


def warn_if_unmet(tolerance: float, error: float, circumstances: str) -> None:
    """Warn if `error` is over `tolerance`, which comes from `checked_tolerance`.

    Args:
        tolerance: The largest error that the user accepts.
        error: The error of the estimate that is returned all the same.
        circumstances: The words that follow the error, such as "at k=2; raise k".
    """
    if error > tolerance:
        warn(f"the tolerance {tolerance:g} was not met: the error is {error:.1e} {circumstances}")
