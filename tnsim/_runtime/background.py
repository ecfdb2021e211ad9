"""Keep Ctrl-C working during long calls of compiled code.

Python handles a signal on its main thread, and only between two of its own instructions. So a long
call runs on another thread while the main one waits. After Ctrl-C that call is abandoned: it runs
to its end in the background, or until the process exits, and its result is dropped.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.1
"""On Windows, a signal does not end a wait."""


def in_background(function: Callable[[], Result]) -> Future[Result]:
    """Start `function` on a thread that does not hold up the exit of the process."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="tnsim", daemon=True).start()
    return future


def result_of(future: Future[Result]) -> Result:
    """Wait for a result in a way that Ctrl-C can end."""
    while not future.done():
        wait([future], _SECONDS_BETWEEN_LOOKS)
    return future.result()


def interruptible(
    function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Result:
    """Call a function that releases the GIL, and give up on it at Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        return function(*args, **kwargs)
    return result_of(in_background(lambda: function(*args, **kwargs)))
