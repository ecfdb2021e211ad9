"""Exact energies and gradients of variational quantum circuits on graphs.

The public interface is the names in ``__all__``, here and in the submodules listed there.
They are imported on first use, so that importing ``tnsim`` is instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from tnsim._errors import InputError, TnsimError, TooCostlyError

if TYPE_CHECKING:
    from tnsim import analytic, ansatz, classical, graphs, hamiltonians
    from tnsim._compile import compile, cone_network, expectation
    from tnsim._files import read_graph
    from tnsim._objective import Objective
    from tnsim._optimize import Solution, maximize, minimize

__version__ = "0.1.0"

__all__ = [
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
    "expectation",
    "graphs",
    "hamiltonians",
    "maximize",
    "minimize",
    "read_graph",
]

_HOME = {
    "Objective": "_objective",
    "Solution": "_optimize",
    "compile": "_compile",
    "cone_network": "_compile",
    "expectation": "_compile",
    "maximize": "_optimize",
    "minimize": "_optimize",
    "read_graph": "_files",
}


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(_import_module(f"tnsim.{_HOME[name]}"), name)
    if name in __all__:
        return _import_module(f"tnsim.{name}")
    raise AttributeError(f"module 'tnsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
