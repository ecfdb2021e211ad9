"""Checks of plain arguments, made once where a user passes them. `name` is for messages."""

import math
import reprlib
from numbers import Integral, Real
from typing import Any

import numpy as np

from tnsim._core.errors import InputError


def whole_number(name: str, value: Any, *, least: int, most: float = math.inf) -> int:
    """Return `value` as an int. A float such as 1e6 is accepted if it is whole."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}")
    if value > most:
        raise InputError(f"{name} must be at most {most:,}; got {value!r}")
    return int(value)


def checked_seed(seed: Any) -> int | None:
    """Return a seed, or None for fresh randomness."""
    return None if seed is None else whole_number("seed", seed, least=0)


def positive_number(name: str, value: Any) -> float:
    """Return `value` as a float above zero. Infinity is accepted."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value) or value <= 0:
        raise InputError(f"{name} must be a positive number; got {value!r}")
    return float(value)


def real_number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    array = real_array(name, value)
    if array.ndim:
        raise InputError(f"{name} must be one number; got {value!r}")
    return float(array)


def bit_rows(name: str, values: Any, length: int | None = None) -> np.ndarray:
    """Return `values` as a new array of bytes, whose last axis is a row of 0s and 1s."""
    try:
        rows = np.asarray(values)
    except ValueError:  # The rows differ in length.
        rows = np.empty(())
    fits = rows.ndim and (rows.shape[-1] > 0 if length is None else rows.shape[-1] == length)
    if not fits or ((rows != 0) & (rows != 1)).any():
        contents = f"{length} 0s and 1s" if length else "0s and 1s"
        raise InputError(f"{name} must be rows of {contents}")
    return np.array(rows.real, dtype=np.uint8, order="C")


def real_array(name: str, values: Any) -> np.ndarray:
    """Return `values` as a new array of finite floats."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "US" or values is None:
            raise TypeError
        array = array.astype(complex)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(f"{name} must be real numbers; got {reprlib.repr(values)}") from None
    bad = ~np.isfinite(array) | (array.imag != 0)
    if bad.any():
        culprit = np.asarray(values)[bad][0]
        raise InputError(f"{name} must be real and finite; got {culprit}")
    return array.real.copy()


def true_or_false(name: str, value: object) -> bool:
    """Return `value`, which must be a boolean."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False; got {value!r}")
    return bool(value)
