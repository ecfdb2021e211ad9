"""Many calls on one large object, spread over the user's executor or Dask client.

The object travels to each worker once. Dask gets it as a worker plugin, which also reaches workers
that join or restart later. A process pool reads it from a temporary file. Each call runs on one
thread, because the executor already has a worker for each core.
"""

import os
import pickle
import queue
import secrets
import sys
import tempfile
import threading
import warnings
import weakref
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from contextlib import closing, suppress
from itertools import islice
from typing import Any, NamedTuple, Protocol, TypeAlias

from tnsim._core.errors import InputError, TnsimError
from tnsim._runtime.machine import cores, one_thread


class DaskClient(Protocol):
    """Stands for ``distributed.Client``, which need not be installed."""

    def scheduler_info(self, *args: Any, **options: Any) -> Any:
        """Describe the cluster."""


ExecutorLike: TypeAlias = futures.Executor | DaskClient
"""A ``concurrent.futures.Executor`` or a Dask client, whose workers share the work."""

_CALLS_PER_WORKER = 2
"""A worker has its next call at hand when it ends one."""

_MOST_RECEIVED = 8
"""A pool's worker keeps this many objects, and then forgets the least recently used."""
_received: OrderedDict[str, Any] = OrderedDict()
"""In a pool's worker: the objects that it has read, by their files."""
_receiving = threading.Lock()


def checked_executor(executor: ExecutorLike | None) -> ExecutorLike | None:
    """Return `executor`, unless it is of a kind that cannot be used."""
    if not (executor is None or isinstance(executor, futures.Executor) or _is_dask(executor)):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask Client; got {executor!r}"
        )
    return executor


def _is_dask(executor: Any) -> bool:
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))


def _failures() -> tuple[type[BaseException], ...]:
    """Return the exceptions which mean that the workers are gone, and not that a call failed."""
    killed = getattr(sys.modules.get("distributed"), "KilledWorker", futures.BrokenExecutor)
    return futures.BrokenExecutor, futures.CancelledError, killed


class _Delivery(NamedTuple):
    """How a worker gets the object: as ``fetch(key)``."""

    fetch: Callable[[Any], Any]
    key: Any


class _Submitted(NamedTuple):
    """A call that is under way, with what it takes to submit it again."""

    future: futures.Future
    item: Any
    delivery: _Delivery


class Shared:
    """`payload`, at hand on the workers of `executor` for as long as this object lives."""

    def __init__(self, executor: ExecutorLike, payload: object) -> None:
        self._executor: Any = checked_executor(executor)
        self._is_dask = _is_dask(executor)
        self._release: Callable[[], object] = lambda: None
        if self._is_dask:
            self._delivery = _Delivery(_from_plugin, self._register(payload))
        elif isinstance(executor, futures.ThreadPoolExecutor):
            self._delivery = _Delivery(_itself, payload)
        else:
            self._delivery = _Delivery(_from_file, self._store(payload))

    @property
    def workers(self) -> int:
        """How many calls can run at once, as far as can be told."""
        if self._is_dask:
            self._check_running()
            if not (threads := sum(self._executor.nthreads().values())):
                warnings.warn("the Dask cluster has no workers; waiting for one", stacklevel=1)
            return threads or cores()
        return getattr(self._executor, "_max_workers", None) or cores()

    def map(
        self, function: Callable[[Any, Any], Any], items: Iterable[Any], workers: int
    ) -> Iterator[tuple[int, Any]]:
        """Yield ``k, function(payload, item k)`` as each ends. Closing cancels the rest."""
        waiting = enumerate(items)
        running: dict[int, _Submitted] = {}
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()

        def begin(number: int, item: Any) -> None:
            future = self._submit(function, item)
            running[number] = _Submitted(future, item, self._delivery)
            future.add_done_callback(lambda _: ended.put(number))

        try:
            while True:
                for number, item in islice(waiting, _CALLS_PER_WORKER * workers - len(running)):
                    begin(number, item)
                if not running:
                    return
                number = ended.get()
                call = running.pop(number)
                try:
                    yield number, call.future.result()
                except _OutOfReachError:  # The worker is on another machine.
                    if call.delivery is self._delivery:
                        with open(call.delivery.key, "rb") as file:
                            self._delivery = _Delivery(_itself, pickle.load(file))
                    begin(number, call.item)
        except _failures() as error:
            raise TnsimError(f"the workers or their scheduler are gone: {error!r}") from error
        finally:
            for call in running.values():
                with suppress(Exception):  # The client may be gone.
                    call.future.cancel()

    def close(self) -> None:
        """Take the payload back now, and not when this object is collected."""
        self._release()
        if self._is_dask:
            from tnsim._runtime import dask_plugin

            dask_plugin.withdraw_unused(self._executor)

    def _submit(self, function: Callable[[Any, Any], Any], item: Any) -> futures.Future:
        options = {"pure": False} if self._is_dask else {}
        try:
            return self._executor.submit(_OpaqueTask(self._delivery, function, item), **options)
        except futures.BrokenExecutor:
            raise
        except RuntimeError as error:
            raise InputError(f"the executor takes no more work: {error}") from error

    def _check_running(self) -> None:
        if self._executor.status != "running":
            raise InputError(f"the executor takes no more work: it is {self._executor.status}")

    def _store(self, payload: Any) -> str:
        try:
            handle, path = tempfile.mkstemp(f"-{secrets.token_hex(8)}.pickle", "tnsim-")
            self._release = weakref.finalize(self, _remove, path, os.getpid())
            with open(handle, "wb") as file:
                pickle.dump(payload, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise TnsimError(f"cannot hand the plan to the workers; set TMPDIR: {error}") from error
        return path

    def _register(self, payload: Any) -> str:
        from tnsim._runtime import dask_plugin

        self._check_running()
        name = dask_plugin.place(self._executor, payload)
        self._release = weakref.finalize(self, dask_plugin.mark_unused, name)
        return name


def spread(
    executor: ExecutorLike | None,
    function: Callable[[Any, Any], Any],
    payload: object,
    items: Iterable[Any],
) -> Generator[tuple[int, Any], None, None]:
    """Do `Shared.map` for an object that is used once. Without an executor, the calls run here."""
    if executor is None:
        yield from ((number, function(payload, item)) for number, item in enumerate(items))
    else:
        with closing(Shared(executor, payload)) as shared:
            yield from shared.map(function, items, shared.workers)


class _OpaqueTask:
    """A task. As one opaque object, its arguments are not searched through by Dask."""

    def __init__(self, delivery: _Delivery, function: Callable[[Any, Any], Any], item: Any) -> None:
        self.__name__ = "tnsim"
        self.delivery = delivery
        self.function = function
        self.item = item

    def __call__(self) -> Any:
        with one_thread():
            payload = self.delivery.fetch(self.delivery.key)
            return self.function(payload, self.item)


class _OutOfReachError(Exception):
    """The worker cannot see the temporary file, so the object must come with each call."""


def _itself(payload: Any) -> Any:
    return payload


def _from_plugin(name: str) -> Any:
    from distributed import get_worker

    holder: Any = get_worker().plugins[name]
    return holder.payload


def _from_file(path: str) -> Any:
    with _receiving:
        if path not in _received:
            try:
                with open(path, "rb") as file:
                    _received[path] = pickle.load(file)
            except OSError:
                raise _OutOfReachError from None
            if len(_received) > _MOST_RECEIVED:
                _received.popitem(last=False)
        _received.move_to_end(path)
        return _received[path]


def _remove(path: str, owner: int) -> None:
    if os.getpid() == owner:  # A forked worker inherits the finaliser.
        with suppress(OSError):
            os.unlink(path)
