"""What the machine offers, and running work on all of its cores."""

import gc
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

from tnsim._core.checks import positive_number
from tnsim._runtime.allowance import cpu_quota, free_memory
from tnsim._runtime.background import in_background, result_of

Task = TypeVar("Task")

DEFAULT_MAX_WORK = 1e12
"""The multiplications that one value may take unless the user says otherwise: some minutes."""

MEMORY_SHARE = 0.5
"""The share of the free memory that a job may take unless the user sets a limit."""

_SECONDS_OF_GRACE = 0.3
"""After Ctrl-C, a task that takes longer than this to end is left to end in the background."""

_this_thread = threading.local()
_blas_lock = threading.Lock()
_blas_limits: list[Any] = []
"""One entry for each `serial_blas` that is open, all of them the limit that the first one set."""


def cores() -> int:
    """Return the threads to use: one in a worker, and otherwise one for each core allowed.

    numba counts the cores that the process may run on, or takes ``NUMBA_NUM_THREADS``.
    """
    if in_worker():
        return 1
    return math.ceil(min(numba.config.NUMBA_NUM_THREADS, cpu_quota()))


def in_worker() -> bool:
    """Say whether this thread is inside `one_thread`."""
    return getattr(_this_thread, "is_worker", False)


@contextmanager
def one_thread() -> Iterator[None]:
    """Make `cores` return 1 on this thread and keep BLAS serial, so that no work fans out."""
    before = in_worker()
    _this_thread.is_worker = True
    try:
        with serial_blas():
            yield
    finally:
        _this_thread.is_worker = before


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread. That is process-wide, so the last context to close undoes it."""
    with _blas_lock:
        _blas_limits.append(
            _blas_limits[0] if _blas_limits else _blas().limit(limits=1, user_api="blas")
        )
    try:
        yield
    finally:
        with _blas_lock:
            limit = _blas_limits.pop()
            if not _blas_limits:
                limit.restore_original_limits()


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (numba calls SciPy's BLAS, which must be loaded to be found)

    return ThreadpoolController()


def memory_budget(memory_limit: float | None) -> float:
    """Return the user's limit in bytes, or else a share of what this process can still allocate."""
    if memory_limit is not None:
        return positive_number("memory_limit (in bytes)", memory_limit)
    return MEMORY_SHARE * free_memory()


def format_bytes(count: float) -> str:
    """Write a size such as ``1.5 GB``."""
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


@contextmanager
def collector_paused() -> Iterator[None]:
    """Hold off the cycle collector, which would scan millions of new tuples again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def share_out(
    worker: Callable[[Iterator[Task]], None], tasks: Sequence[Task], threads: int
) -> None:
    """Run `worker` on up to `threads` threads, each drawing tasks from one queue.

    The calling thread is one of them. After an error or Ctrl-C no further task starts.
    """
    queue = iter(tasks)
    helpers = min(threads, len(tasks)) - 1
    if helpers <= 0:
        worker(queue)
        return
    lock = threading.Lock()
    done = threading.Event()

    def draw() -> Iterator[Task]:
        while not done.is_set():
            with lock:
                task = next(queue, None)
            if task is None:
                return
            yield task

    def work() -> None:
        try:
            worker(draw())
        finally:
            done.set()

    futures = [in_background(work) for _ in range(helpers)]
    try:
        work()
        for future in futures:
            result_of(future)
    except BaseException as error:
        done.set()
        wait(futures, _SECONDS_OF_GRACE if isinstance(error, KeyboardInterrupt) else None)
        raise
