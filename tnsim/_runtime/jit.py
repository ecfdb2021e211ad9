"""Three ways to compile a hot loop with numba.

numba notices a change to a cached function's own file only. After editing a function that another
file's functions call, delete the ``__pycache__`` folders.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

from tnsim._runtime.background import interruptible

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """For a function that Python calls: release the GIL, and cache on disk where possible."""
    try:
        dispatcher = numba.jit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        dispatcher = numba.jit(function, nogil=True, **_OPTIONS)
    if not numba.config.DISABLE_JIT:  # LLVM takes seconds at a time, and is deaf to Ctrl-C.
        dispatcher.compile = partial(interruptible, dispatcher.compile)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """For a function that only compiled code calls. Leaving Python out compiles faster."""
    return cast(Function, numba.jit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """For a helper that is copied into each caller, where constant arguments specialise it."""
    return cast(
        Function,
        numba.jit(function, no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS),
    )
