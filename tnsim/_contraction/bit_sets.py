"""Sets of small integers as bits, for compiled code.

Several sets share a two-dimensional array of 64-bit *words*. Set s has the member m if bit
``m % 64`` of ``sets[s, m // 64]`` is one, so a union or an intersection takes a word at a time.
"""

import numpy as np

from tnsim._runtime.jit import helper, inlined
from tnsim._runtime.simd import popcount

_WORD_SHIFT = 6
_WORD_BITS = 1 << _WORD_SHIFT


@helper
def empty_sets(count: int, bound: int) -> np.ndarray:
    """Make `count` empty sets, for members below `bound`."""
    return np.zeros((count, (bound + _WORD_BITS - 1) // _WORD_BITS), np.int64)


@inlined
def has_member(sets: np.ndarray, which: int, member: int) -> bool:
    """Say whether the set ``sets[which]`` has `member`."""
    return sets[which, member >> _WORD_SHIFT] & _bit(member) != 0


@inlined
def add_member(sets: np.ndarray, which: int, member: int) -> None:
    """Put `member` into the set ``sets[which]``."""
    sets[which, member >> _WORD_SHIFT] |= _bit(member)


@inlined
def remove_member(sets: np.ndarray, which: int, member: int) -> None:
    """Take `member` out of the set ``sets[which]``."""
    sets[which, member >> _WORD_SHIFT] &= ~_bit(member)


@inlined
def pop_lowest(word: int, bits: int) -> tuple[int, int]:
    """Return the lowest member in `bits`, the word number `word` of a set, and the other bits."""
    lowest_bit = bits & -bits
    return _WORD_BITS * word + popcount(lowest_bit - 1), bits & (bits - 1)


@inlined
def _bit(member: int) -> int:
    return 1 << (member & (_WORD_BITS - 1))
