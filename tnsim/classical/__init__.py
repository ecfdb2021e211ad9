"""Classical baselines: simple states, and work on cuts."""

from tnsim.classical._greedy import cut_weights, greedy
from tnsim.classical._states import CutEnergy, cut, king, match, zero

__all__ = ["CutEnergy", "cut", "cut_weights", "greedy", "king", "match", "zero"]
