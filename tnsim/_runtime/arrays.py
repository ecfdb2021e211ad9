"""New arrays for compiled code. numba takes several times as long to compile NumPy's own."""

import numpy as np

from tnsim._runtime.jit import helper


@helper
def filled(count: int, value: bool | int | float | np.number) -> np.ndarray:
    """Return ``np.full(count, value)``, whose entries have the type of `value`."""
    array = np.empty(count, type(value))
    for place in range(count):
        array[place] = value
    return array


@helper
def counting(count: int) -> np.ndarray:
    """Return ``np.arange(count)``."""
    array = np.empty(count, np.int64)
    for place in range(count):
        array[place] = place
    return array
