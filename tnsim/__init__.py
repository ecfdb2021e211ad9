"""Exact energies and gradients of variational quantum circuits on graphs.

The public interface is the names in ``__all__``, here and in the submodules listed there.
They are imported on first use, so that importing ``tnsim`` is instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from tnsim._errors import InputError, TnsimError, TooCostlyError

if TYPE_CHECKING:
    from tnsim import (
        analytic,
        ansatz,
        classical,
        graphs,
        guarantees,
        hamiltonians,
        hardware,
        parity,
    )
    from tnsim._compile import compile, cone_network, expectation, k_local
    from tnsim._files import read_graph
    from tnsim._objective import Objective
    from tnsim._optimize import Solution, maximize, minimize
    from tnsim._sampling import cvar, sample
    from tnsim._solve import Cut, solve

__version__ = "0.1.0"

__all__ = [
    "Cut",
    "InputError",
    "Objective",
    "Solution",
    "TnsimError",
    "TooCostlyError",
    "analytic",
    "ansatz",
    "classical",
    "compile",
    "cone_network",
    "cvar",
    "expectation",
    "graphs",
    "guarantees",
    "hamiltonians",
    "hardware",
    "k_local",
    "maximize",
    "minimize",
    "parity",
    "read_graph",
    "sample",
    "solve",
]

_HOME = {
    "Cut": "_solve",
    "Objective": "_objective",
    "Solution": "_optimize",
    "compile": "_compile",
    "cone_network": "_compile",
    "cvar": "_sampling",
    "expectation": "_compile",
    "k_local": "_compile",
    "maximize": "_optimize",
    "minimize": "_optimize",
    "read_graph": "_files",
    "sample": "_sampling",
    "solve": "_solve",
}


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(_import_module(f"tnsim.{_HOME[name]}"), name)
    if name in __all__:
        return _import_module(f"tnsim.{name}")
    raise AttributeError(f"module 'tnsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
