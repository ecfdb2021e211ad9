"""Exact samples of a circuit's qubits, and objectives made from them."""

from tnsim._sampling.cvar import cvar
from tnsim._sampling.sampler import sample

__all__ = ["cvar", "sample"]
