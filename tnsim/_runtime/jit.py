"""Three ways to compile a hot loop with numba.

numba notices a change to a cached function's own file only. After editing a function that another
file's functions call, delete the ``__pycache__`` folders.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.types import unliteral

from tnsim._runtime.background import interruptible
from tnsim._runtime.compile_watch import watchers
from tnsim._runtime.linking import HelperCompiler
from tnsim._runtime.machine import collector_paused

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """For a function that Python calls: release the GIL, and cache on disk where possible."""
    try:
        dispatcher = numba.jit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        dispatcher = numba.jit(function, nogil=True, **_OPTIONS)
    if not numba.config.DISABLE_JIT:  # LLVM takes seconds at a time, and is deaf to Ctrl-C.
        load = partial(_load, function.__module__, dispatcher.compile)
        dispatcher.compile = partial(interruptible, load)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """For a function that only compiled code calls. Leaving Python out compiles faster."""
    return _for_compiled_callers(function, forceinline=False)


def inlined(function: Function) -> Function:
    """For a helper that is copied into each caller, where constant arguments specialise it."""
    return _for_compiled_callers(function, forceinline=True, _nrt=False)


def has_empty_cache(kernel: Callable[..., Any]) -> bool:
    """Say whether `kernel` can be cached on disk, and nothing from its package is there yet."""
    folder = None if numba.config.DISABLE_JIT else cast(Any, kernel).stats.cache_path
    return folder is not None and not any(Path(folder).glob("*.nbi"))


def _for_compiled_callers(function: Function, **options: bool) -> Function:
    dispatcher = numba.jit(
        function, no_cpython_wrapper=True, pipeline_class=HelperCompiler, **_OPTIONS, **options
    )
    if not numba.config.DISABLE_JIT:
        dispatcher.get_call_template = partial(_without_literals, dispatcher.get_call_template)
    return cast(Function, dispatcher)


def _without_literals(
    type_call: Callable[..., Any], positional: Sequence[Any], named: Mapping[str, Any]
) -> Any:
    """Type a call. numba would give each constant a type of its own, and compile once for each.

    That includes the first value of a counter, which is a constant until its loop has been typed.
    """
    return type_call(
        tuple(map(unliteral, positional)), {name: unliteral(kind) for name, kind in named.items()}
    )


def _load(module: str, load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    """Fetch a kernel of `module` from the cache on disk, or else compile it."""
    for watcher in watchers:
        watcher.before_lookup(module)
    with collector_paused():
        return load_or_compile(signature)


class _Announcer(event.Listener):
    """Tells the watchers of each kernel that is compiled. numba sends no event for a cached one."""

    def on_start(self, started: event.Event) -> None:
        dispatcher = started.data["dispatcher"]
        for watcher in watchers:
            is_kept = dispatcher.stats.cache_path is not None
            watcher.before_compiling(dispatcher.py_func.__module__, is_kept)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
