"""Let pickles open that name a class by a module which has since moved."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

_MOVED = {
    "tnsim._errors": "tnsim._core.errors",
    "tnsim._recipes": "tnsim._models.recipes",
    "tnsim._solution": "tnsim._optimize.solution",
    "tnsim._solve": "tnsim._tasks.solve",
    "tnsim.contraction": "tnsim._contraction",
    "tnsim.contraction.plan": "tnsim._routes.plan",
}
"""The modules of release 0.1 whose results users may have pickled, and where they are now."""


def register_old_modules() -> None:
    """Add a stand-in for each old module, which imports the new one when it is first used."""
    for old_name, new_name in _MOVED.items():
        stand_in = ModuleType(old_name)
        vars(stand_in)["__getattr__"] = partial(_look_up, new_name)
        sys.modules.setdefault(old_name, stand_in)


def _look_up(module: str, name: str) -> object:
    if name.startswith("__"):  # Tools that survey all modules must not set off imports.
        raise AttributeError(name)
    return getattr(import_module(module), name)
