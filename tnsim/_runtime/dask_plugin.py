"""Keep objects on a Dask cluster for as long as they are needed. Importing this needs Dask."""

import asyncio
import secrets
import weakref
from contextlib import suppress
from typing import Any

from distributed import Client, Scheduler, SchedulerPlugin, WorkerPlugin

_placed: weakref.WeakKeyDictionary[Client, set[str]] = weakref.WeakKeyDictionary()
"""The names of the objects that each client has on its cluster."""

_unused: set[str] = set()
"""The names that wait to be withdrawn. A finaliser must not wait for the scheduler itself."""


class Holder(WorkerPlugin):
    """Keeps an object on every worker, present and future."""

    def __init__(self, payload: Any) -> None:
        self.payload = payload


class Janitor(SchedulerPlugin):
    """Removes a client's objects from the workers when it disconnects, even if it was killed."""

    def __init__(self, client_id: str) -> None:
        self.name = _prefix(client_id)
        self._client_id = client_id

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client_id:
            self._sweeping = asyncio.create_task(self._sweep(scheduler))

    async def _sweep(self, scheduler: Scheduler) -> None:
        for name in list(scheduler.worker_plugins):
            if name.startswith(self.name):
                await scheduler.unregister_worker_plugin(None, name)
        scheduler.remove_plugin(self.name)


def place(client: Client, payload: Any) -> str:
    """Send `payload` to all workers, and return the name of the plugin that holds it there."""
    if client not in _placed:
        _placed[client] = set()
        with suppress(Exception):  # The scheduler's machine may lack tnsim. Nothing else needs it.
            client.register_plugin(Janitor(client.id))
    withdraw_unused(client)
    name = _prefix(client.id) + secrets.token_hex(8)
    _placed[client].add(name)
    client.register_plugin(Holder(payload), name=name)
    return name


def mark_unused(name: str) -> None:
    """Let the next call of `place` or `withdraw_unused` remove an object."""
    _unused.add(name)


def withdraw_unused(client: Client) -> None:
    """Remove the objects that were marked as unused from the cluster of `client`."""
    for name in _placed.get(client, set()) & _unused:
        _placed[client].discard(name)
        _unused.discard(name)
        if client.status == "running":
            with suppress(Exception):  # The scheduler may be gone, and the objects with it.
                client.unregister_worker_plugin(name)


def withdraw_all(client: Client) -> None:
    """Remove all that `client` has placed on its cluster."""
    _unused.update(_placed.get(client, ()))
    withdraw_unused(client)


def _prefix(client_id: str) -> str:
    return f"tnsim-{client_id}-"
