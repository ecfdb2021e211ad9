"""The type of a user's own search for contraction paths."""

from collections.abc import Callable
from typing import Any, TypeAlias

PathFinder: TypeAlias = str | Callable[..., Any]
"""The name of a cotengra preset, such as "greedy", or a cotengra or opt_einsum optimiser."""
