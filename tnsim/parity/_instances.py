"""Spin glasses, their ground states, and the passage between logical and parity bits."""

import math
from typing import Any

import numpy as np

from tnsim._core.checks import bit_rows, checked_seed
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._models.lhz import as_couplings, checked_spins, qubit_table
from tnsim._runtime.machine import format_bytes, memory_budget
from tnsim._runtime.walsh import transform


def couplings(spins: int, *, kind: str = "signs", seed: int | None = 0) -> np.ndarray:
    """A random symmetric matrix with zero diagonal: ±1 ("signs"), or "gaussian" of variance 1."""
    if kind not in ("signs", "gaussian"):
        raise InputError(f"kind must be 'signs' or 'gaussian'; got {kind!r}")
    rng, shape = np.random.default_rng(checked_seed(seed)), (checked_spins(spins),) * 2
    upper = np.triu(
        rng.choice([-1.0, 1.0], shape) if kind == "signs" else rng.normal(size=shape), 1
    )
    return upper + upper.T


def ground_state(couplings: Any) -> tuple[float, np.ndarray]:
    """The least value of ``Σ J Z Z`` over i < j, and bits that attain it, by trying them all."""
    spins, fields = as_couplings(couplings)
    if spins > 60 or 4 * 2**spins > memory_budget(None):
        raise TooCostlyError(
            f"trying all states of {spins} spins takes {format_bytes(4 * 2.0 ** min(spins, 99))} "
            "or more; classical.cut bounds larger instances"
        )
    energies, (i, j) = np.zeros(2 ** (spins - 1)), np.triu_indices(spins, 1)
    energies[(1 << i | 1 << j) >> 1] = fields  # The first spin stays +1.
    transform(energies)
    best = int(energies.argmin())
    return float(energies[best]), (2 * best >> np.arange(spins) & 1).astype(np.uint8)


def encode(bits: Any) -> np.ndarray:
    """The parity bits of rows of N logical bits."""
    rows = bit_rows("bits", bits)
    i, j = np.triu_indices(rows.shape[-1], 1)
    return rows[..., i] ^ rows[..., j]


def decode(samples: Any) -> np.ndarray:
    """Read rows of parity bits along each of the N qubit lines.

    ``result[..., t, :]`` are the logical bits by line t, with bit t set to 0. The lines agree, up
    to reversal, exactly if no constraint is broken.
    """
    rows = bit_rows("bits", samples)
    spins = (1 + math.isqrt(1 + 8 * rows.shape[-1])) // 2
    if spins * (spins - 1) != 2 * rows.shape[-1]:
        raise InputError(f"a row must have N(N-1)/2 parity bits; got {rows.shape[-1]}")
    return rows[..., qubit_table(spins)] * ~np.eye(spins, dtype=bool)
