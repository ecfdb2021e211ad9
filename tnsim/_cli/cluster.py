"""The executor that ``--scheduler`` names."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

import click

import tnsim

_MOST_PROCESSES = 512
_SECONDS_TO_CONNECT = 10


def cluster(scheduler: str | None) -> Any:
    """A process pool or a Dask client, which is closed with the command."""
    if scheduler is None:
        return None
    keep = click.get_current_context().with_resource
    if scheduler.isdecimal():
        if not 1 <= int(scheduler) <= _MOST_PROCESSES:
            raise tnsim.InputError(f"--scheduler takes 1 to {_MOST_PROCESSES} local processes")
        return keep(_pool(int(scheduler)))
    return keep(_client(scheduler))


@contextmanager
def _client(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler, and leave no plan on its workers at the end."""
    try:
        from distributed import Client
    except ImportError:
        raise tnsim.InputError("--scheduler needs Dask; install tnsim[cluster]") from None
    from tnsim._runtime.dask_plugin import withdraw_all

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise tnsim.InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            yield client
        finally:
            withdraw_all(client)


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Yield a pool whose workers end with the command, even in a task or after a kill."""
    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    with ProcessPoolExecutor(workers, context, _end_with_command, (watched,)) as pool, held:
        yield pool


def _end_with_command(pipe: Any) -> None:
    """Make this worker leave Ctrl-C to the command, and exit once that closes `pipe`."""

    def wait() -> None:
        pipe.poll(None)  # It becomes readable when its other end closes.
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", UserWarning)  # The command warns about its own result.
    threading.Thread(target=wait, daemon=True).start()
