"""The one module that needs Dask."""

from typing import Any

from distributed import WorkerPlugin


class Holder(WorkerPlugin):
    """Keeps an object on every worker, present and future."""

    def __init__(self, payload: Any) -> None:
        self.payload = payload
