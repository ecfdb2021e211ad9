"""The Walsh-Hadamard transform, in place and on all cores, and the means to split other loops.

The transform of 2ⁿ numbers is one *butterfly*, ``(a, b) → (a + b, a - b)``, over each of the n bits
of their positions, in any order. To pass through memory only a few times, it does many bits on one
*tile*, a set of numbers that fits in the cache. For the low bits a tile is contiguous. For higher
ones it is gathered from contiguous *runs* that lie a stride apart::

    values   | run 0 . . . . | run 1 . . . . | run 2 . . . . | run 3 . . . . |
             |←── stride ───→|
    tile     | run 0 | run 1 | run 2 | run 3 |
"""

from collections.abc import Callable, Iterator
from typing import TypeVar, cast

import numpy as np

from tnsim._runtime.jit import helper, jit
from tnsim._runtime.machine import cores, share_out

_TILE_SIZE = 2**15
_LEAST_RUN_SIZE = 2**8

_LEAST_VECTORISED_STRIDE = 16
"""A shorter loop gains nothing from vector instructions, so slicing for them would only cost."""

_LEAST_PART_SIZE = 2**16
_MOST_PARTS = 256

Summand = TypeVar("Summand")


def part_count(size: int) -> int:
    """Return the number of parts, for threads to share, of a loop over `size` numbers."""
    return min(size // _LEAST_PART_SIZE, _MOST_PARTS)


def in_parts(kernel: Callable[..., Summand], count: int, size: int, *arguments: object) -> Summand:
    """Sum ``kernel(first, last, *arguments)`` over parts of ``range(count)``, on all cores.

    The parts and the order of their sum are fixed, so the result does not depend on the number of
    threads.

    Args:
        kernel: A function that handles ``range(first, last)`` and releases the GIL.
        count: The length of the whole loop.
        size: How many numbers the whole loop covers, which sets the number of parts.
        arguments: The kernel's other arguments.
    """
    parts = min(part_count(size), count)
    if parts <= 1:
        return kernel(0, count, *arguments)
    results: list = [0] * parts

    def worker(queue: Iterator[int]) -> None:
        for part in queue:
            first = part * count // parts
            last = (part + 1) * count // parts
            results[part] = kernel(first, last, *arguments)

    share_out(worker, range(parts), cores())
    return cast(Summand, sum(results))


def transform(values: np.ndarray) -> None:
    """Replace ``values[i]`` by ``Σ_j (-1)^popcount(i & j) values[j]``.

    `values` is a contiguous real array whose length is a power of two.
    """
    size = len(values)
    tile_size = min(size, _TILE_SIZE)
    tile_count = size // tile_size
    in_parts(_transform_low_bits, tile_count, size, values, tile_size)
    stride = tile_size
    while stride < size:
        run_count = min(_TILE_SIZE // _LEAST_RUN_SIZE, size // stride)
        run_size = tile_size // run_count
        in_parts(_transform_high_bits, tile_count, size, values, stride, run_count, run_size)
        stride *= run_count


@jit
def _transform_low_bits(first: int, last: int, values: np.ndarray, tile_size: int) -> int:
    """Transform the contiguous tiles from `first` up to `last`. Return 0 for `in_parts` to add."""
    for number in range(first, last):
        _butterflies(values[number * tile_size : (number + 1) * tile_size], 1)
    return 0


@jit
def _transform_high_bits(
    first: int, last: int, values: np.ndarray, stride: int, run_count: int, run_size: int
) -> int:
    """Transform across the runs of the tiles from `first` up to `last`, and return 0.

    Seen as an array ``[group, run, column]`` with `stride` columns, `values` is transformed along
    its middle axis. A tile is `run_size` columns of one group.
    """
    tile = np.empty(run_count * run_size)
    for number in range(first, last):
        group, column = divmod(number * run_size, stride)
        origin = group * run_count * stride + column
        for run in range(run_count):
            _copy(values[origin + run * stride :], tile[run * run_size :], run_size)
        _butterflies(tile, run_size)
        for run in range(run_count):
            _copy(tile[run * run_size :], values[origin + run * stride :], run_size)
    return 0


@helper
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@helper
def _butterflies(tile: np.ndarray, stride: int) -> None:
    """Transform over the bits of a position that are worth `stride` or more, two bits at a time.

    A block of four strides holds the quarters a, b, c and d, in which the two bits are 00 to 11.
    """
    while 4 * stride <= len(tile):
        if stride < _LEAST_VECTORISED_STRIDE:
            for block in range(0, len(tile), 4 * stride):
                for place in range(block, block + stride):
                    # Unsigned subscripts spare numba its tests for negative ones.
                    in_a = np.uint64(place)
                    in_b = np.uint64(place + stride)
                    in_c = np.uint64(place + 2 * stride)
                    in_d = np.uint64(place + 3 * stride)
                    transformed = _two_bits(tile[in_a], tile[in_b], tile[in_c], tile[in_d])
                    tile[in_a], tile[in_b], tile[in_c], tile[in_d] = transformed
        else:
            for block in range(0, len(tile), 4 * stride):
                a = tile[block:]
                b = tile[block + stride :]
                c = tile[block + 2 * stride :]
                d = tile[block + 3 * stride :]
                for k in range(stride):
                    a[k], b[k], c[k], d[k] = _two_bits(a[k], b[k], c[k], d[k])
        stride *= 4
    if stride < len(tile):  # One bit is left over.
        a = tile
        b = tile[stride:]
        for k in range(stride):
            a[k], b[k] = a[k] + b[k], a[k] - b[k]


@helper
def _two_bits(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    """Return the transform of four numbers."""
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)
