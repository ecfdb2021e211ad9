"""The first run after installing: say that it compiles, and share that work with another process.

numba compiles on one core, and only when a kernel is called. So while this process compiles the
kernels that find the cones and order their indices, a second one runs `rehearsal`, which leaves
the rest in numba's cache. If that process fails, this one compiles them as usual.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from tnsim._runtime.compile_watch import watchers, watching

_FIRST_OF_THE_CONES = "tnsim._routes.cones.extract"
"""The module whose kernels are compiled first when a command contracts cones."""
_REHEARSED = (
    "tnsim._contraction.elimination",
    "tnsim._contraction.routines",
    "tnsim._contraction.kernel",
    "tnsim._contraction.trees",
)
"""The modules whose kernels the second process compiles."""

_LEAST_FREE_BYTES = 1e9
"""The second process takes about a third of this."""

_MOST_SECONDS_OF_WAITING = 120


class FirstRun:
    """Follows the compiling of one command, and tells the user of it through `say`."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._has_spoken = False
        self._rehearsal: subprocess.Popen[bytes] | None = None
        self._is_closed = False
        self._lock = threading.Lock()

    def look_ahead(self) -> None:
        """Start the second process at once, if nothing has ever been contracted."""
        from tnsim._contraction.trees import trace
        from tnsim._runtime.kernel_cache import has_empty_cache

        if has_empty_cache(trace):
            self._rehearsal = _start_rehearsal()

    def before_lookup(self, module: str) -> None:
        """Wait for a kernel that the second process is compiling."""
        if self._rehearsal is not None and module in _REHEARSED:
            with suppress(subprocess.TimeoutExpired):
                self._rehearsal.wait(_MOST_SECONDS_OF_WAITING)
            self.close()

    def before_compiling(self, module: str, is_kept: bool) -> None:
        """Speak at the first kernel, and start the second process at the first of the cones."""
        with self._lock:
            if not self._has_spoken:
                self._has_spoken = True
                advice = "later runs reuse them" if is_kept else "set NUMBA_CACHE_DIR to keep them"
                self._say(f"compiling kernels for this processor, which takes a while; {advice}")
            may_start = self._rehearsal is None and not self._is_closed
            if module == _FIRST_OF_THE_CONES and is_kept and may_start:
                self._rehearsal = _start_rehearsal()

    def close(self) -> None:
        """End the second process, if it still runs, and start no other.

        After Ctrl-C, the compiling goes on for a moment on a thread of its own.
        """
        with self._lock:
            self._is_closed = True
        if self._rehearsal is not None:
            self._rehearsal.kill()
            self._rehearsal.wait()


@contextmanager
def first_run_eased(say: Callable[[str], None]) -> Iterator[None]:
    """Follow a command with a `FirstRun`, and leave no process behind."""
    first_run = FirstRun(say)
    try:
        with watching(first_run):
            yield
    finally:
        first_run.close()


def expect_cones() -> None:
    """Tell the `FirstRun`, if there is one, that this command will probably contract cones.

    A command calls this before its slow imports, which the second process can then overlap.
    """
    for watcher in watchers:
        if isinstance(watcher, FirstRun):
            watcher.look_ahead()


def _start_rehearsal() -> "subprocess.Popen[bytes] | None":
    """Start the second process on the same modules as this one, if the machine has room for it."""
    from tnsim._runtime.allowance import free_memory
    from tnsim._runtime.machine import cores

    if cores() < 2 or free_memory() < _LEAST_FREE_BYTES or not sys.executable:
        return None
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "tnsim._cli.rehearsal"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
