"""The result of `solve`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._core.estimate import Estimate
from tnsim._sampling.quality import SampleQuality

_SHOWN = ("value", "bound", "sampled", "coin_flips", "annealed", "expected", "quality")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cut:
    """The best bit string that a circuit led to, and how good it is. On a graph, that is a cut.

    `solve` returns it.
    """

    value: float
    """The weight of the cut, or the cost of the string. It is exact even if the samples were
    not."""
    bound: float
    """A value that no bit string beats. If `value` equals it, the string is optimal."""
    sampled: float
    """The mean value of the circuit's samples, before any classical step."""
    sides: np.ndarray
    """0 or 1 for each of ``graph.nodes``, or for each qubit of the cost."""
    interrupted: bool = False
    """Whether Ctrl-C cut the comparisons short. That leaves the plainest bound, and None for the
    baselines that were not reached."""
    coin_flips: float | None = None
    """What `value` is when fair coins take the place of the circuit."""
    annealed: float | None = None
    """The value after one run of simulated annealing, which uses no circuit."""
    annealed_sides: np.ndarray | None = None
    """The bit string of that run."""
    circuit: QuantumCircuit | None = None
    """The ansatz that was sampled."""
    params: dict[str, Any] | None = None
    """The angles at which it was sampled."""
    expected: Estimate | None = None
    """The circuit's expected value with its error, if the angles were found by optimising that."""
    quality: SampleQuality | None = None
    """With ``approximate=True``, the quality of the samples, as `sample` gives it."""

    def __repr__(self) -> str:
        known = [name for name in _SHOWN if getattr(self, name) is not None]
        return f"Cut({', '.join(f'{name}={getattr(self, name)!r}' for name in known)})"
