"""One published number, and the verdict on it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

UNEXPLAINED = "differs"
"""The verdict on a difference whose cause has not been found."""


class Known(NamedTuple):
    """A difference that has been looked into."""

    verdict: str
    value: str
    """What tnsim has to give in place of the published number."""
    reason: str


@dataclass(frozen=True)
class Comparison:
    """A number in a paper, beside the value that tnsim gives for it."""

    source: str
    """The table or equation."""
    quantity: str
    published: str
    """With the digits that were printed."""
    value: float
    method: str
    known: Known | None = None
    tolerance: float | None = None
    """By default one unit of the last printed digit, since papers both round and cut off."""
    is_formula: bool = False
    """Whether the paper prints no number here, so that `published` is its formula's value."""

    @property
    def difference(self) -> float:
        return self.value - float(self.published)

    @property
    def verdict(self) -> str:
        """A known difference excuses only its own value."""
        target = self.known.value if self.known else self.published
        unit = 10.0 ** int(Decimal(target).as_tuple().exponent)
        if not abs(self.value - float(target)) <= (self.tolerance or unit):
            return "MISMATCH"
        return self.known.verdict if self.known else "ok"
