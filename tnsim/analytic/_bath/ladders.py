"""What one step does to the moments of the bath's modes, and the derivatives of that.

The moment of the occupations n is stored divided by ``√(Π_j n_j!)``. Moments are then the
amplitudes of oscillators, with the usual raising operators b† and lowering operators b. Replacing
the modes y by ``M y`` is an operator Γ(M), whose transpose is Γ(Mᵀ), and adding a vector v to them
is ``exp(v · b†)``. A *half* of a step is both, for a lower triangular M with a diagonal of ones::

    half(M, v) = exp(v · b†) Γ(M).

It moves quanta only between moments that are kept, so it is exact on them. A whole step is
``half(L, v) Γ(D) half(Uᵀ, w)ᵀ`` with D diagonal, so its transpose has the same form. The *middle*
of a step is the place of Γ(D).

`moments` is laid out as `occupations` describes.
"""

import numpy as np

from tnsim._runtime.jit import helper, inlined, jit
from tnsim.analytic._bath.occupations import LENGTH, SOURCE, TARGET, Occupations

_NEGLIGIBLE = 1e-18
"""The series of ``exp(v b†)`` ends at a term whose entries are all below this."""


@jit
def apply_half(
    kept: Occupations, matrix: np.ndarray, shift: np.ndarray, moments: np.ndarray
) -> None:
    """Apply a half to `moments`, in place. Only what is below the diagonal of `matrix` is read."""
    modes = len(shift)
    for mode in range(modes - 1, 0, -1):
        for other in range(mode):
            _replace(kept, mode, other, matrix[mode, other], moments, False)
    for mode in range(1, modes):
        _replace(kept, mode, mode, shift[mode], moments, False)
    _shift_first_mode(kept, shift[0], moments, False)


@jit
def apply_transposed_half(
    kept: Occupations, matrix: np.ndarray, shift: np.ndarray, moments: np.ndarray
) -> None:
    """Apply the transpose of `apply_half`."""
    modes = len(shift)
    _shift_first_mode(kept, shift[0], moments, True)
    for mode in range(1, modes):
        _replace(kept, mode, mode, shift[mode], moments, True)
    for mode in range(1, modes):
        for other in range(mode):
            _replace(kept, mode, other, matrix[mode, other], moments, True)


@jit
def diagonal_factors(kept: Occupations, diagonal: np.ndarray) -> np.ndarray:
    """Return Γ(D): for each moment, the product of the `diagonal` raised to its occupations."""
    factors = np.ones(kept.starts[-1])
    for row in range(len(kept.counts)):
        factor = factors[kept.starts[row]]
        for mode in range(1, len(diagonal)):  # Those rows are dearer, so they come later.
            if kept.raised[row, mode] >= 0:
                factors[kept.starts[kept.raised[row, mode]]] = factor * diagonal[mode]
        for place in range(kept.starts[row], kept.starts[row + 1]):
            factors[place] = factor
            factor *= diagonal[0]
    return factors


@jit
def turn(kept: Occupations, sector: int, angle: float, moments: np.ndarray) -> None:
    """Turn the qubit about X, in place. `qubit` explains the two channels and the `sector`."""
    cos = np.cos(angle)
    sin = np.sin(angle)
    for row in range(len(kept.counts)):
        first_charge = kept.counts[row].sum() + sector
        first_odd = kept.starts[row] + 1 - first_charge % 2
        signed_sin = sin if first_charge & 2 else -sin
        for place in range(first_odd, kept.starts[row + 1], 2):
            same = moments[0, place]
            apart = moments[1, place]
            moments[0, place] = cos * same + signed_sin * apart
            moments[1, place] = cos * apart - signed_sin * same
            signed_sin = -signed_sin


@jit
def lowered_overlaps(
    kept: Occupations, factors: np.ndarray, left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """Return ``(b_i left)ᵀ Γ(D) (b_j right)``, which is the derivative of Γ(D) by the entry (i, j).

    Γ(D) is given by its `factors`. The result has one more row and column, in which b is left out.
    """
    modes = kept.counts.shape[1]
    overlaps = np.zeros((modes + 1, modes + 1))
    lowered_left = np.empty((modes + 1, len(kept.roots)))
    lowered_right = np.empty_like(lowered_left)
    lengths = np.empty(modes + 1, np.int64)
    for row in range(len(kept.counts)):
        start = kept.starts[row]
        for mode in range(modes + 1):
            lengths[mode] = _lower_row(kept, row, mode, left, lowered_left[mode])
            _lower_row(kept, row, mode, right, lowered_right[mode])
            for n in range(lengths[mode]):
                lowered_right[mode, n] *= factors[start + n]
        for i in range(modes + 1):
            for j in range(modes + 1 if lengths[i] else 0):
                total = 0.0
                for n in range(min(lengths[i], lengths[j])):
                    total += lowered_left[i, n] * lowered_right[j, n]
                overlaps[i, j] += total
    return overlaps


@inlined
def _lower_row(
    kept: Occupations, row: int, mode: int, moments: np.ndarray, lowered: np.ndarray
) -> int:
    """Write a `row` of ``b_mode moments``, and return its length. Past the last mode, b is 1."""
    is_minor = 0 < mode < kept.counts.shape[1]
    source = kept.raised[row, mode] if is_minor else row
    if source < 0:
        return 0
    start = kept.starts[source] + (mode == 0)
    length = kept.starts[source + 1] - start
    factor = np.sqrt(kept.counts[source, mode]) if is_minor else 1.0
    for n in range(length):
        lowered[n] = moments[start + n] * (factor if mode else kept.roots[n + 1])
    return length


@inlined
def _replace(
    kept: Occupations,
    mode: int,
    other: int,
    coefficient: float,
    moments: np.ndarray,
    transposed: bool,
) -> None:
    """Add `coefficient` times a stronger mode to a minor one, or times 1 if they are equal."""
    if coefficient == 0:
        return
    pair = mode * kept.counts.shape[1] + other
    first = kept.move_starts[pair]
    last = kept.move_starts[pair + 1] - 1
    for count in range(last + 1 - first):
        move = last - count if transposed else first + count
        target = np.uint64(kept.moves[move, SOURCE if transposed else TARGET])
        source = np.uint64(kept.moves[move, TARGET if transposed else SOURCE])
        length = np.uint64(kept.moves[move, LENGTH])
        factor = coefficient * kept.move_factors[move]
        if other:
            for n in range(length):
                moments[target + n] += factor * moments[source + n]
        else:
            for n in range(length):
                moments[target + n] += factor * kept.roots[n + np.uint64(1)] * moments[source + n]


@helper
def _shift_first_mode(
    kept: Occupations, shift: float, moments: np.ndarray, transposed: bool
) -> None:
    """Apply ``exp(shift b†)`` of the first mode, or its transpose, to each row."""
    if shift == 0:
        return
    longest = len(kept.roots) - 1
    # ``terms[l, n]`` is the entry of ``(shift b†)^l / l!`` that takes n to n + l.
    terms = np.empty((longest, longest))
    terms[0] = 1.0
    orders = 1
    while orders < longest and abs(terms[orders - 1, longest - orders]) > _NEGLIGIBLE:
        for n in range(longest - orders):
            terms[orders, n] = terms[orders - 1, n] * kept.roots[n + orders] * (shift / orders)
        orders += 1

    before = np.empty(longest)
    for row in range(len(kept.counts)):
        start = kept.starts[row]
        length = kept.starts[row + 1] - start
        for n in range(length):
            before[n] = moments[start + n]
        for order in range(1, min(orders, length)):
            target = np.uint64(start if transposed else start + order)
            source = np.uint64(order if transposed else 0)
            for n in range(np.uint64(length - order)):
                moments[target + n] += terms[order, n] * before[source + n]
