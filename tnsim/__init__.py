"""Exact energies and gradients of variational quantum circuits on graphs.

The public interface is the names in ``__all__``, here and in the submodules listed there.
They are imported on first use, so that importing ``tnsim`` is instant.
"""

from typing import TYPE_CHECKING

from tnsim._errors import InputError, TnsimError, TooCostlyError
from tnsim._lazy import lazy_getattr as _lazy_getattr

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
        plot,
    )
    from tnsim._compile import compile, cone_network, expectation
    from tnsim._estimator import Estimator
    from tnsim._files.circuits import read_circuit
    from tnsim._files.graphs import read_graph
    from tnsim._k_local import k_local
    from tnsim._objective import Objective
    from tnsim._optimize import maximize, minimize
    from tnsim._per_edge import per_edge
    from tnsim._sampling import cvar, sample
    from tnsim._solution import Solution
    from tnsim._solve import Cut, solve

__version__ = "0.1.0"

__all__ = [
    "Cut",
    "Estimator",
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
    "per_edge",
    "plot",
    "read_circuit",
    "read_graph",
    "sample",
    "solve",
]

_HOME = {
    "Cut": "_solve",
    "Estimator": "_estimator",
    "Objective": "_objective",
    "Solution": "_solution",
    "compile": "_compile",
    "cone_network": "_compile",
    "cvar": "_sampling",
    "expectation": "_compile",
    "k_local": "_k_local",
    "maximize": "_optimize",
    "minimize": "_optimize",
    "per_edge": "_per_edge",
    "read_circuit": "_files.circuits",
    "read_graph": "_files.graphs",
    "sample": "_sampling",
    "solve": "_solve",
}

__getattr__ = _lazy_getattr(__name__, {name: _HOME.get(name, name) for name in __all__})


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
