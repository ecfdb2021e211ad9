"""Classical baselines: the energies of states that are simple to describe."""

from tnsim.classical._states import CutEnergy, cut, king, match, zero

__all__ = ["CutEnergy", "cut", "king", "match", "zero"]
