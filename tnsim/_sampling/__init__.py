"""Exact samples of a circuit's qubits, and objectives made from them."""

from tnsim._sampling.sampler import sample
from tnsim._sampling.tails import cvar

__all__ = ["cvar", "sample"]
