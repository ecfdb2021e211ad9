"""One way to compile hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where that is possible."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.jit(function, cache=True, **options))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(Function, numba.jit(function, **options))


def inlined(function: Function) -> Function:
    """Compile into each caller, so that constant arguments specialise the code."""
    return cast(Function, numba.jit(function, forceinline=True, error_model="numpy"))
