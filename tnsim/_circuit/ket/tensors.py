"""The numbers in the tensors: each is ``cos(angle/2) * even + sin(angle/2) * odd``."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tnsim._circuit.angles import ZERO_ANGLE

Template = tuple[np.ndarray, np.ndarray]
"""The even and the odd part of a tensor."""


@dataclass(frozen=True)
class Tensors:
    """The distinct tensors of a circuit, flattened row by row and laid end to end."""

    start: np.ndarray
    """Where each tensor begins, and where the last one ends."""
    angle: np.ndarray
    """The number of each tensor's angle."""
    even: np.ndarray
    odd: np.ndarray

    def at(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return all entries, and their derivatives with respect to their own angles."""
        half, sizes = angles[self.angle] / 2, np.diff(self.start)
        cos, sin = np.repeat(np.cos(half), sizes), np.repeat(np.sin(half), sizes)
        return cos * self.even + sin * self.odd, (cos * self.odd - sin * self.even) / 2


class TensorTable:
    """Gives equal tensors one number."""

    def __init__(self) -> None:
        self._templates: dict[Hashable, Template] = {}
        self._numbers: dict[tuple[Hashable, int], int] = {}

    def number(self, make: Callable[..., Template], *args: Any, angle: int = ZERO_ANGLE) -> int:
        """Return the number of the tensor with the template ``make(*args)`` at `angle`."""
        key = (make, args)
        number = self._numbers.get((key, angle))
        if number is None:
            if key not in self._templates:
                even, odd = make(*args)
                self._templates[key] = (even.ravel(), odd.ravel())
            number = self._numbers[key, angle] = len(self._numbers)
        return number

    def finish(self) -> Tensors:
        """Return all the tensors numbered so far."""
        templates = [self._templates[key] for key, _ in self._numbers]
        nothing = np.empty(0, dtype=complex)
        return Tensors(
            start=np.cumsum([0, *(even.size for even, _ in templates)]),
            angle=np.array([angle for _, angle in self._numbers], dtype=np.int64),
            even=np.concatenate([nothing, *(even for even, _ in templates)]),
            odd=np.concatenate([nothing, *(odd for _, odd in templates)]),
        )
