"""Energies, gradients and bit strings of variational quantum circuits on large graphs.

Build a circuit with `ansatz` or Qiskit, and a cost with `hamiltonians`. `compile` makes an exact
`Objective` of the two, and `approximate` an estimated one. `maximize` or `minimize` finds its best
angles, and `sample` draws bit strings. `solve` takes all of these steps.

The public interface is the names in ``__all__``, here and in the submodules listed there. They are
imported on first use, so that importing ``tnsim`` is instant.
"""

from typing import TYPE_CHECKING

from tnsim._core.errors import InputError, TnsimError, TooCostlyError
from tnsim._core.lazy import lazy_getattr as _lazy_getattr
from tnsim._core.moved import register_old_modules as _register_old_modules

if TYPE_CHECKING:
    from tnsim import (
        analytic,
        ansatz,
        autodiff,
        classical,
        graphs,
        guarantees,
        hamiltonians,
        hardware,
        noise,
        parity,
        plot,
        typing,
    )
    from tnsim._contraction.path_optimizer import PathOptimizer
    from tnsim._core.estimate import Estimate
    from tnsim._core.objective import Objective
    from tnsim._files.circuits import read_circuit
    from tnsim._files.graphs.detection import read_graph
    from tnsim._files.problems import read_problem
    from tnsim._optimize.search import maximize, minimize
    from tnsim._optimize.solution import Solution
    from tnsim._quantities.amplitude import amplitude
    from tnsim._quantities.reduced_state import density_matrix
    from tnsim._quantities.variance import variance
    from tnsim._routes.compile import compile, expectation
    from tnsim._routes.cones.quimb_network import cone_network
    from tnsim._routes.k_local import k_local
    from tnsim._routes.messages.objective import approximate
    from tnsim._sampling import cvar, sample
    from tnsim._tasks.bind import bind
    from tnsim._tasks.estimator import Estimator
    from tnsim._tasks.per_edge import per_edge
    from tnsim._tasks.sampler import Sampler
    from tnsim._tasks.solve import solve
    from tnsim._tasks.solving.cut import Cut
    from tnsim._tasks.to_quimb import to_quimb

__version__ = "0.2.0"

__all__ = [
    "Cut",
    "Estimate",
    "Estimator",
    "InputError",
    "Objective",
    "PathOptimizer",
    "Sampler",
    "Solution",
    "TnsimError",
    "TooCostlyError",
    "amplitude",
    "analytic",
    "ansatz",
    "approximate",
    "autodiff",
    "bind",
    "classical",
    "compile",
    "cone_network",
    "cvar",
    "density_matrix",
    "expectation",
    "graphs",
    "guarantees",
    "hamiltonians",
    "hardware",
    "k_local",
    "maximize",
    "minimize",
    "noise",
    "parity",
    "per_edge",
    "plot",
    "read_circuit",
    "read_graph",
    "read_problem",
    "sample",
    "solve",
    "to_quimb",
    "typing",
    "variance",
]

_HOME = {
    "Cut": "_tasks.solving.cut",
    "Estimate": "_core.estimate",
    "Estimator": "_tasks.estimator",
    "Objective": "_core.objective",
    "PathOptimizer": "_contraction.path_optimizer",
    "Sampler": "_tasks.sampler",
    "Solution": "_optimize.solution",
    "amplitude": "_quantities.amplitude",
    "approximate": "_routes.messages.objective",
    "bind": "_tasks.bind",
    "compile": "_routes.compile",
    "cone_network": "_routes.cones.quimb_network",
    "cvar": "_sampling",
    "density_matrix": "_quantities.reduced_state",
    "expectation": "_routes.compile",
    "k_local": "_routes.k_local",
    "maximize": "_optimize.search",
    "minimize": "_optimize.search",
    "per_edge": "_tasks.per_edge",
    "read_circuit": "_files.circuits",
    "read_graph": "_files.graphs.detection",
    "read_problem": "_files.problems",
    "sample": "_sampling",
    "solve": "_tasks.solve",
    "to_quimb": "_tasks.to_quimb",
    "variance": "_quantities.variance",
}

__getattr__ = _lazy_getattr(__name__, {name: _HOME.get(name, name) for name in __all__})
_register_old_modules()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
