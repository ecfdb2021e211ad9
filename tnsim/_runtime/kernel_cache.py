"""Keep compiled kernels on disk, and never load one that was made from other source code.

numba notices a change to a kernel's own file only, though the kernel's code holds that of its
helpers in other files. After an upgrade it would go on running the old helpers. So the name of each
file in the cache includes an *edition*, a digest of all that the code depends on. Processors of
different kinds thus never write to one file either, which numba does without a lock.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

import tnsim

_PACKAGE = Path(__file__).parents[1]

_MARKS_OF_COMPILED_CODE = (b"from tnsim._runtime.jit import", b"import numba", b"from numba")
"""Only source files with one of these count, so that editing another needs no compiling."""


def enable_cache(kernel: Dispatcher) -> None:
    """Cache `kernel`, unless neither the package's folder nor the user's cache can be written."""
    function = kernel.py_func
    name = function.__qualname__
    function.__qualname__ = f"{name}.{_edition()}"  # numba names the files after this.
    with suppress(RuntimeError):
        kernel.enable_caching()
    function.__qualname__ = name


def has_empty_cache(kernel: Any) -> bool:
    """Say whether `kernel` can be cached on disk, and nothing from its package is there yet."""
    folder = None if numba.config.DISABLE_JIT else kernel.stats.cache_path
    return folder is not None and not any(Path(folder).glob(f"*.{_edition()}-*.nbi"))


def despite_faulty_cache(kernel: Dispatcher, fetch: Callable[[], Any]) -> Any:
    """Call `fetch`, which loads or compiles `kernel`, and get past a damaged file or full disk."""
    try:
        return fetch()
    except (EOFError, UnpicklingError):
        with suppress(OSError):
            kernel.recompile()  # This empties the kernel's cache.
    except OSError:
        pass  # If only the storing failed, numba now has the kernel in memory.
    return fetch()


@cache
def _edition() -> str:
    """Return a digest of the versions, the processor and the source of all compiled code."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(repr((tnsim.__version__, numba.__version__, processor)).encode())
    for path in sorted(_PACKAGE.rglob("[!.]*.py")):
        source = path.read_bytes()
        if any(mark in source for mark in _MARKS_OF_COMPILED_CODE):
            digest.update(source)
    return digest.hexdigest()[:8]
