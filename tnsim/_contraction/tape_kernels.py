"""Replay the steps of a `Tape`, forwards for values and backwards for derivatives.

All tensors lie in one array, the *space*. A step is a nest of loops, one for each of its indices::

    for every value of the indices:
        space[out] += space[x] * space[y]

where each of the three positions is its tensor's offset plus the strides of the indices that are 1.
A tensor has a stride of zero along an index that it lacks. No symmetry is assumed.

The nest is run as one binary counter, with the innermost index as bit 0. Counting up sets one bit
and clears all those below it, so each position makes a *jump* that depends on that bit alone::

    counter      000 → 001 → 010 → 011 → 100
    bit set          0     1     0     2
    jump[bit] = stride[bit] - stride[bit - 1] - ... - stride[0]

The array `jumps` has a line (out, x, y) for each index of each step. The end of a step reads one
line too many, so there is a spare line after the last.

Subscripts are unsigned here, which spares numba its tests for negative ones.
"""

from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import inlined, jit
from tnsim._runtime.simd import popcount

_OUT, _X, _Y = range(3)
"""The columns of `jumps`."""


class LoopNest(NamedTuple):
    """One step, which is one line of the array `steps`."""

    index_count: int
    first_jump: int
    """The line of `jumps` for bit 0."""
    out: int
    """The offset of the result, as `x` and `y` are those of the operands."""
    x: int
    y: int


@jit
def run_forward(steps: np.ndarray, jumps: np.ndarray, space: np.ndarray) -> None:
    """Run all steps on `space`, which holds the inputs and is zero elsewhere."""
    for step in range(len(steps)):
        index_count, first_jump, out, x, y = steps[step]
        if not index_count:
            space[out] += space[x] * space[y]
        # Both values of the innermost index are done at once, so the counter is odd at each jump.
        out_stride, x_stride, y_stride = jumps[first_jump]
        for counter in range(1, 1 << index_count, 2):
            even_product = space[np.uint64(x)] * space[np.uint64(y)]
            x += x_stride
            y += y_stride
            odd_product = space[np.uint64(x)] * space[np.uint64(y)]
            space[np.uint64(out)] += even_product
            out += out_stride
            space[np.uint64(out)] += odd_product

            jump = np.uint64(first_jump + _bit_set_after(counter))
            out += jumps[jump, _OUT]
            x += jumps[jump, _X]
            y += jumps[jump, _Y]


@jit
def run_backward(
    steps: np.ndarray, jumps: np.ndarray, space: np.ndarray, adjoints: np.ndarray
) -> None:
    """Apply the product rule to all steps, from the last to the first.

    `space` is as `run_forward` left it, and `adjoints` is laid out alike. It comes with the weight
    of each entry in a sum, and leaves with the derivative of that sum by each entry. Nothing is
    conjugated, since the sum is a polynomial in the entries.
    """
    for step in range(len(steps) - 1, -1, -1):
        index_count, first_jump, out, x, y = steps[step]
        for counter in range(1 << index_count):
            out_adjoint = adjoints[np.uint64(out)]
            adjoints[np.uint64(x)] += out_adjoint * space[np.uint64(y)]
            adjoints[np.uint64(y)] += out_adjoint * space[np.uint64(x)]

            jump = np.uint64(first_jump + _bit_set_after(counter))
            out += jumps[jump, _OUT]
            x += jumps[jump, _X]
            y += jumps[jump, _Y]


@inlined
def _bit_set_after(counter: int) -> int:
    """Return the bit that adding one sets, which is the number of ones that `counter` ends in."""
    return popcount(counter & ~(counter + 1))
