"""Spin glasses, their ground states, and the passage between logical and parity bits."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core.checks import bit_rows, checked_seed
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._models.lhz import as_couplings, checked_spins, qubit_table
from tnsim._runtime.machine import format_bytes, memory_budget
from tnsim._runtime.walsh import transform

_MOST_SPINS = 60
"""The states of more spins cannot be numbered with 64 bits."""


def couplings(
    spins: int, *, kind: Literal["signs", "gaussian"] = "signs", seed: int | None = 0
) -> np.ndarray:
    """Draw a symmetric matrix with zero diagonal: ±1 ("signs"), or "gaussian" of variance 1."""
    if kind not in ("signs", "gaussian"):
        raise InputError(f"kind must be 'signs' or 'gaussian'; got {kind!r}")
    rng = np.random.default_rng(checked_seed(seed))
    shape = (checked_spins(spins),) * 2
    drawn = rng.choice([-1.0, 1.0], shape) if kind == "signs" else rng.normal(size=shape)
    upper = np.triu(drawn, 1)
    return upper + upper.T


def ground_state(couplings: ArrayLike) -> tuple[float, np.ndarray]:
    """Return the least value of ``Σ J Z Z`` over i < j, and bits that attain it.

    The energies of all states are the Walsh-Hadamard transform of the couplings, with each J_ij at
    the number that has the bits i and j. Reversing all spins changes nothing, so spin 0 stays +1.
    """
    spins, fields = as_couplings(couplings)
    needed = 4 * 2.0 ** min(spins, 99)  # Eight bytes for every other state, within a float's range.
    if spins > _MOST_SPINS or needed > memory_budget(None):
        raise TooCostlyError(
            f"trying all states of {spins} spins takes {format_bytes(needed)} "
            "or more; classical.cut bounds larger instances"
        )
    i, j = np.triu_indices(spins, 1)
    pair_masks = (1 << i) | (1 << j)
    energies = np.zeros(2 ** (spins - 1))
    energies[pair_masks >> 1] = fields
    transform(energies)
    best = int(energies.argmin())
    bits = ((best << 1) >> np.arange(spins)) & 1
    return float(energies[best]), bits.astype(np.uint8)


def encode(bits: ArrayLike) -> np.ndarray:
    """Return the parity bits of rows of N logical bits."""
    rows = bit_rows("bits", bits)
    i, j = np.triu_indices(rows.shape[-1], 1)
    return rows[..., i] ^ rows[..., j]


def decode(samples: ArrayLike) -> np.ndarray:
    """Read rows of parity bits along each of the N qubit lines.

    ``result[..., t, :]`` are the logical bits by line t, with bit t set to 0. The lines agree, up
    to reversal, exactly if no constraint is broken.
    """
    rows = bit_rows("bits", samples)
    spins = (1 + math.isqrt(1 + 8 * rows.shape[-1])) // 2
    if spins * (spins - 1) != 2 * rows.shape[-1]:
        raise InputError(f"a row must have N(N-1)/2 parity bits; got {rows.shape[-1]}")
    return np.where(np.eye(spins, dtype=bool), 0, rows[..., qubit_table(spins)])
