"""Three ways to compile a hot loop with numba."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.types import unliteral

from tnsim._runtime.background import interruptible
from tnsim._runtime.compile_watch import watchers
from tnsim._runtime.kernel_cache import despite_faulty_cache, enable_cache
from tnsim._runtime.linking import HelperCompiler
from tnsim._runtime.machine import collector_paused

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """For a function that Python calls: release the GIL, and cache on disk where possible."""
    dispatcher = numba.jit(function, nogil=True, **_OPTIONS)
    if not numba.config.DISABLE_JIT:
        enable_cache(dispatcher)
        load = partial(_load, dispatcher, dispatcher.compile)
        dispatcher.compile = partial(interruptible, load)  # LLVM is deaf to Ctrl-C for seconds.
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """For a function that only compiled code calls. Leaving Python out compiles faster."""
    return _for_compiled_callers(function, forceinline=False)


def inlined(function: Function) -> Function:
    """For a helper that is copied into each caller, where constant arguments specialise it."""
    return _for_compiled_callers(function, forceinline=True, _nrt=False)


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


def _load(kernel: Any, load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    """Fetch a kernel from the cache on disk, or else compile it."""
    for watcher in watchers:
        watcher.before_lookup(kernel.py_func.__module__)
    with collector_paused():
        return despite_faulty_cache(kernel, partial(load_or_compile, signature))


class _Announcer(event.Listener):
    """Tells the watchers of each kernel that is compiled. numba sends no event for a cached one."""

    def on_start(self, started: event.Event) -> None:
        dispatcher = started.data["dispatcher"]
        for watcher in watchers:
            module = dispatcher.py_func.__module__ or ""
            if module.startswith("tnsim."):  # numba reports the functions of other packages too.
                watcher.before_compiling(module, is_kept=dispatcher.stats.cache_path is not None)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
