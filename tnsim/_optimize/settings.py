"""What decides the course of each start, apart from the seed, as a checkpoint stores it."""

from typing import Any, Literal, NamedTuple

import numpy as np

from tnsim._optimize.descent import Descent

_ROUNDING = 1e-9
"""Points and bounds may differ by this share when they are computed on another machine."""


class Settings(NamedTuple):
    """A checkpoint is resumed only by a call that has the same settings."""

    goal: int
    method: str
    bounds: list[float] | None
    """Every lowest value and then every highest one."""
    options: str
    initial: list[float] | Literal["grown"] | None
    """A start that is grown from the depth before may change when that depth gets more starts."""
    smooth: int | None
    """A file that lacks this was made without smoothing."""

    @classmethod
    def of(cls, descent: Descent, initial: list[float] | Literal["grown"] | None) -> "Settings":
        """Return the settings of a search."""
        box = np.nan_to_num(np.concatenate([descent.low, descent.high]))  # JSON has no infinity.
        options = sorted((name, str(value)) for name, value in descent.options.items())
        return cls(
            goal=int(descent.goal),
            method=descent.method,
            bounds=box.tolist() if descent.is_bounded else None,
            options=str(options),
            initial=initial,
            smooth=descent.smooth,
        )

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Settings":
        """Read the settings from their stored form."""
        return cls._make(record.get(_STORED_KEYS[name]) for name in cls._fields)

    def as_record(self) -> dict[str, Any]:
        """Return the stored form."""
        return {key: getattr(self, name) for name, key in _STORED_KEYS.items()}

    def first_difference(self, stored: "Settings") -> str | None:
        """Name the first setting that differs, in words for the user."""
        for name, words in _WORDS.items():
            if not _agree(getattr(self, name), getattr(stored, name)):
                return words
        return None


_STORED_KEYS = {
    "goal": "goal (maximize or minimize)",
    "method": "method",
    "bounds": "set of bounds",
    "options": "set of options",
    "initial": "initial point",
    "smooth": "smooth",
}
"""These are fixed by version 1 of the format, whatever the messages come to say."""

_WORDS = {
    "goal": "another goal (maximize or minimize)",
    "method": "another method",
    "bounds": "another set of bounds",
    "options": "another set of options",
    "initial": "another initial point",
    "smooth": "another setting of smooth",
}


def _agree(given: object, stored: object) -> bool:
    if given == stored:
        return True
    if not (isinstance(given, list) and isinstance(stored, list) and len(given) == len(stored)):
        return False
    return all(
        isinstance(old, float) and abs(new - old) <= _ROUNDING * abs(new)
        for new, old in zip(given, stored, strict=True)
    )
