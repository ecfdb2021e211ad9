"""What an objective tells an optimiser about itself: where to start, and in which units."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from tnsim._core.parameters import Layout

_PHASE_RAMP = (0.55, 1.75)
_MIXER_RAMP = (1.35, 0.25)
"""The angles at the start and at the end of the circuit, in units of their scale."""


GrowthRule: TypeAlias = Literal["interpolate", "pad"]
"""With "pad", added layers of zeros are tried as a start beside the interpolated schedule."""


class Growth(NamedTuple):
    """How the parameter vectors divide into layers, so that a shallower solution can be grown."""

    depth: int | None = None
    """The number of layers in every vector, if that is known."""
    roles: np.ndarray | None = None
    """Otherwise a label for each parameter, equal for those that do one job in different layers."""
    rule: GrowthRule = "interpolate"


class Periods(NamedTuple):
    """How far the angles of a circuit can be turned, which lets a search look everywhere."""

    lengths: np.ndarray
    """The change in each parameter that takes its average gate through one full turn."""
    is_mixer: np.ndarray
    """Whether each parameter drives a mixer, so that half of its period flips the qubits."""


@dataclass(frozen=True, eq=False)
class Landscape:
    """Hints that make a search faster. They never change what is computed at a point."""

    starts: list[np.ndarray]
    """Promising points; the optimiser begins at the best of them."""
    scale: np.ndarray
    """For each parameter, a change that moves the value appreciably."""
    magnitude: float
    """How much the value changes in such a move."""
    growth: Growth = Growth()  # noqa: RUF009  (it is immutable)
    """How the parameters divide into layers, so that a solution with fewer can be grown."""
    is_rough: bool = False
    """Whether the gradient is only as good as the value, so that an optimum may be an artefact."""
    remedy: str = ""
    """What to tell a user whose optimum is too uncertain for that reason."""
    periods: Periods | None = None
    """The period of each angle, if known. Without these, later starts stay near the first."""
    work: float = math.inf
    """What one value costs, in multiplications. If that is little, the default is more starts."""


def ramps(scale: np.ndarray, when: np.ndarray, is_phase: np.ndarray) -> list[np.ndarray]:
    """Return schedules in which phases rise and mixers fall, with two heights and both signs.

    Args:
        scale: The natural size of each parameter.
        when: Where each parameter acts, from 0 at the start of the circuit to 1 at its end.
        is_phase: Whether each parameter belongs to a phase layer, as γ does, and not to a mixer.
    """
    rising = np.interp(when, (0, 1), _PHASE_RAMP)
    falling = np.interp(when, (0, 1), _MIXER_RAMP)
    return [
        scale * np.where(is_phase, height * rising, sign * falling)
        for height in (1, 0.5)
        for sign in (1, -1)
    ]


def layered_landscape(
    layout: Layout, layers: int, scale: np.ndarray, phases: np.ndarray, magnitude: float
) -> Landscape:
    """Return ramps for vectors that list their angles layer by layer.

    `phases` picks the angles of the phase layers out of the flat array.
    """
    layer = np.zeros(layout.size)
    for positions in layout.groups.values():
        layer[positions] = np.arange(len(positions)) * layers // max(len(positions), 1)
    is_phase = np.zeros(layout.size, bool)
    is_phase[phases] = True
    starts = ramps(scale, (layer + 0.5) / max(layers, 1), is_phase)
    return Landscape(starts, scale, magnitude, Growth(layers))
