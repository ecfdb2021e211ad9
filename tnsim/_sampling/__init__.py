"""Samples of a circuit's qubits, and objectives made from them.

`sampler` chooses between the exact methods `ancestral`, `state`, `amplitudes` and `marginals`, or
takes `messages` if it is asked to. `quality` judges samples by messages, and `tails` is the CVaR.
"""

from tnsim._sampling.sampler import sample
from tnsim._sampling.tails import cvar

__all__ = ["cvar", "sample"]
