"""The Walsh-Hadamard transform, in place and on all cores, and the means to split other loops."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tnsim._runtime.jit import helper, jit
from tnsim._runtime.machine import cores, share_out

_TILE = 2**15
"""The numbers that are transformed together, in the cache."""

_RUN = 2**8
"""A tile is gathered from contiguous runs of at least this many."""

_LEAST_PART = 2**16
_MOST_PARTS = 256


def part_count(size: int) -> int:
    """Into how many parts a loop over `size` numbers is cut."""
    return min(size // _LEAST_PART, _MOST_PARTS)


def in_parts(kernel: Callable[..., Any], count: int, size: int, *arguments: Any) -> Any:
    """Sum ``kernel(first, last, *arguments)`` over parts of ``range(count)``, on all cores.

    The loop covers `size` numbers in all. The parts and the order of their sum are fixed, so the
    result does not depend on the number of threads.
    """
    parts = min(part_count(size), count)
    if parts <= 1:
        return kernel(0, count, *arguments)
    results = [0] * parts

    def worker(queue: Iterator[int]) -> None:
        for k in queue:
            results[k] = kernel(k * count // parts, (k + 1) * count // parts, *arguments)

    share_out(worker, range(parts), cores())
    return sum(results)


def transform(values: np.ndarray) -> None:
    """Replace ``values[i]`` by ``Σ_j (-1)^popcount(i & j) values[j]``."""
    tile = min(len(values), _TILE)
    in_parts(_low_bits, len(values) // tile, len(values), values, tile)
    stride = tile
    while stride < len(values):
        rows = min(_TILE // _RUN, len(values) // stride)
        in_parts(_high_bits, len(values) // tile, len(values), values, stride, rows, tile // rows)
        stride *= rows


@jit
def _low_bits(first: int, last: int, values: np.ndarray, tile: int) -> int:
    for k in range(first, last):
        _butterflies(values[k * tile : (k + 1) * tile], np.int64(1))
    return 0


@jit
def _high_bits(first: int, last: int, values: np.ndarray, stride: int, rows: int, run: int) -> int:
    """Transform across `rows` runs that lie `stride` apart, by way of a contiguous copy."""
    tile = np.empty(rows * run)
    for k in range(first, last):
        group, column = divmod(k * run, stride)
        origin = group * stride * rows + column
        for row in range(rows):
            _copy(values[origin + row * stride :], tile[row * run :], run)
        _butterflies(tile, run)
        for row in range(rows):
            _copy(tile[row * run :], values[origin + row * stride :], run)
    return 0


@helper
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for k in range(count):
        target[k] = source[k]


@helper
def _butterflies(x: np.ndarray, stride: Any) -> None:
    """Transform over the bits from `stride` up, two at a time."""
    while 4 * stride <= len(x):
        if stride < 16:  # Too short to vectorise, so slicing would only cost.
            for base in range(0, len(x), 4 * stride):
                for k in range(base, base + stride):
                    i, j = np.uint64(k), np.uint64(k + stride)
                    m, n = np.uint64(k + 2 * stride), np.uint64(k + 3 * stride)
                    x[i], x[j], x[m], x[n] = _four(x[i], x[j], x[m], x[n])
        else:
            for base in range(0, len(x), 4 * stride):
                a, b = x[base:], x[base + stride :]
                c, d = x[base + 2 * stride :], x[base + 3 * stride :]
                for k in range(stride):
                    a[k], b[k], c[k], d[k] = _four(a[k], b[k], c[k], d[k])
        stride *= 4
    if stride < len(x):
        upper = x[stride:]
        for k in range(stride):
            x[k], upper[k] = x[k] + upper[k], x[k] - upper[k]


@helper
def _four(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)
