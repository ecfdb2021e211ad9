"""What one evaluation may use."""

from dataclasses import dataclass
from typing import Any

from tnsim._core.checks import positive_number
from tnsim._runtime.executors import ExecutorLike, checked_executor
from tnsim._runtime.machine import DEFAULT_MAX_WORK, memory_budget


@dataclass(frozen=True)
class Limits:
    """A route that would pass these raises `TooCostlyError`, before it allocates anything large."""

    memory: float
    """Bytes of workspace, over all threads."""
    work: float
    """Complex multiplications in one value."""
    executor: ExecutorLike | None = None
    """Whose workers evaluate, in place of this process's threads."""

    def __getstate__(self) -> dict[str, Any]:
        """Leave the executor behind, since a copy in another process does its own work."""
        return vars(self) | {"executor": None}

    @classmethod
    def checked(
        cls,
        memory_limit: float | None = None,
        max_work: float = DEFAULT_MAX_WORK,
        executor: ExecutorLike | None = None,
    ) -> "Limits":
        """Return the limits that a user's options stand for."""
        return cls(
            memory_budget(memory_limit),
            positive_number("max_work", max_work),
            checked_executor(executor),
        )
