"""How a function of a qubit's history is stored in a real array.

A *history* is the qubit's spin at each step, in the ket and in the bra. As an integer, with a set
bit for the spin -1::

    bit    ...    5      4      3      2      1      0
           ...  bra 2  ket 2  bra 1  ket 1  bra 0  ket 0

A Walsh-Hadamard transform turns a function of the history into its *moments*. Their bits say which
spins are multiplied in before the sum over all histories.

Two symmetries each halve the array.

- Swapping ket and bra conjugates every function here. So only the real number Re + Im is stored,
  and an entry is read together with its *partner*, the entry with ket and bra swapped, which holds
  Re - Im. The transform acts on that form as it is.
- With the spin flip, a function is even or odd under reversing all spins. Then bit 0 is not stored.
  In a history it is 0. In a moment it makes the number of set bits even or odd, as the function is.
"""

from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import inlined

_KET_BITS = 0x1555555555555555

_NIBBLE_PARITIES = 0x6996
"""Bit n of this is the parity of the number of set bits in n, for n below 16."""


class HistoryForm(NamedTuple):
    """The length and the symmetry of a stored function."""

    steps: int
    flip: int
    """1 if the model has the spin flip, and otherwise 0: the number of bits that are not stored."""
    odd: int
    """1 if the function changes sign under the spin flip, and otherwise 0."""


@inlined
def history_at(entry: int, form: HistoryForm) -> tuple[int, int, float]:
    """Return the bits of the history at `entry`, its partner, and the sign to read that with."""
    bits = entry << form.flip
    swapped = _swapped(bits)
    # If the swap sets bit 0, what is stored is the history with all its spins reversed.
    is_reversed = form.flip & entry
    all_spins = (1 << 2 * form.steps) - 1
    partner = (swapped ^ all_spins if is_reversed else swapped) >> form.flip
    sign = -1.0 if is_reversed & form.odd else 1.0
    return bits, partner, sign


@inlined
def moment_at(entry: int, form: HistoryForm) -> tuple[int, int]:
    """Return the bits of the moment at `entry`, and its partner."""
    folded = entry ^ (entry >> 32)
    folded ^= folded >> 16
    folded ^= folded >> 8
    folded ^= folded >> 4
    parity = _NIBBLE_PARITIES >> (folded & 15)
    unstored_bit = form.flip & (parity ^ form.odd)
    bits = (entry << form.flip) | unstored_bit
    return bits, _swapped(bits) >> form.flip


@inlined
def ket_and_bra(bits: int) -> tuple[int, int]:
    """Split a history or a moment into the bits of its ket and those of its bra."""
    return _even_bits(bits), _even_bits(bits >> 1)


@inlined
def read(array: np.ndarray, entry: int, partner: int, sign: float) -> complex:
    """Return the complex value of the function at `entry`."""
    plus = array[entry]
    minus = sign * array[partner]
    return complex((plus + minus) / 2, (plus - minus) / 2)


@inlined
def write(array: np.ndarray, entry: int, partner: int, sign: float, value: complex) -> None:
    """Store `value` at `entry`, and so its conjugate at `partner`."""
    array[partner] = sign * (value.real - value.imag)
    array[entry] = value.real + value.imag


@inlined
def _swapped(bits: int) -> int:
    """Exchange the ket's and the bra's bit at every step."""
    return ((bits & _KET_BITS) << 1) | ((bits >> 1) & _KET_BITS)


@inlined
def _even_bits(bits: int) -> int:
    """Pack bits 0, 2, 4, … together, by closing gaps of 1, 2, 4, 8 and 16 bits in turn."""
    bits &= _KET_BITS
    bits = (bits | bits >> 1) & 0x3333333333333333
    bits = (bits | bits >> 2) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits >> 4) & 0x00FF00FF00FF00FF
    bits = (bits | bits >> 8) & 0x0000FFFF0000FFFF
    return (bits | bits >> 16) & 0xFFFFFFFF
