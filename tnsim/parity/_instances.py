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
    """Draw the couplings J of a spin glass in which every pair of spins is coupled.

    Args:
        spins: The number N of logical spins, 2 or more.
        kind: "signs" for ±1 with equal chances, or "gaussian" for mean 0 and variance 1.
        seed: The seed of the draw, or None for a fresh one.

    Returns:
        A symmetric N×N array with zeros on its diagonal.

    Raises:
        InputError: `spins` is out of range, or `kind` is unknown.
    """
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

    Args:
        couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
            diagonal.

    Returns:
        The energy, and N bits of which the first is 0. A bit 0 is the spin +1.

    Raises:
        InputError: The couplings are not real and symmetric, or their diagonal is not zero.
        TooCostlyError: The energies of all states would not fit in the memory that is free.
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
    """Return the parity bits ``x_i XOR x_j`` of logical bits x, for the pairs i < j.

    Args:
        bits: A row of N 0s and 1s, or an array of such rows.

    Returns:
        A row of N (N - 1) / 2 bits for each, with the pairs in lexicographic order.

    Raises:
        InputError: An entry is neither 0 nor 1.

    Examples:
        >>> from tnsim import parity
        >>> parity.encode([0, 1, 1]).tolist()
        [1, 1, 0]
    """
    rows = bit_rows("bits", bits)
    i, j = np.triu_indices(rows.shape[-1], 1)
    return rows[..., i] ^ rows[..., j]


def decode(samples: ArrayLike) -> np.ndarray:
    """Read logical bits from parity bits, along each of the N lines of qubits.

    Line t is made of the qubits that pair spin t with another. The lines agree, up to reversal,
    exactly if no constraint is broken.

    Args:
        samples: A row of N (N - 1) / 2 parity bits, or an array of such rows, as from `sample`.

    Returns:
        An array whose ``[..., t, :]`` are the logical bits by line t, with bit t set to 0.

    Raises:
        InputError: The length of a row is not N (N - 1) / 2, or an entry is neither 0 nor 1.
    """
    rows = bit_rows("samples", samples)
    spins = (1 + math.isqrt(1 + 8 * rows.shape[-1])) // 2
    if spins * (spins - 1) != 2 * rows.shape[-1]:
        raise InputError(f"a row must have N(N-1)/2 parity bits; got {rows.shape[-1]}")
    return np.where(np.eye(spins, dtype=bool), 0, rows[..., qubit_table(spins)])
