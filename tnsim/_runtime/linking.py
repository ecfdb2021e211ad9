"""Compile a helper only as far as its callers need it.

numba optimises every function together with all that it calls, and makes machine code of that. It
then copies the function into each caller, where the same is done again. The machine code of a
helper is thus never run, and a helper three calls deep is optimised four times. `HelperCompiler`
makes no machine code, and leaves most of the optimising to the kernel that Python calls.

numba lets a function choose its compiler, but the methods that are overridden here are private. So
they are used only with the versions of numba on which they have been tested.
"""

from typing import Any

import numba
from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TESTED_NUMBA = (0, 68)

_ENVIRONMENT_PREFIX = "_ZN08NumbaEnv"
"""Each function has a global pointer with such a name, which numba sets after compiling it."""


class HelperCompiler(Compiler):
    """numba's usual compiler, for a function that is only ever linked into others."""

    def define_pipelines(self) -> Any:
        if numba.version_info.short <= _NEWEST_TESTED_NUMBA:
            state = self.state
            library = _LinkedOnly if state.flags.forceinline else _OptimisedByCaller
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _LinkedOnly(JITCodeLibrary):
    """Holds the LLVM code of a helper for its callers, and makes no machine code of it."""

    _final_module: binding.ModuleRef

    def _finalize_final_module(self) -> None:
        """Set the code aside for linking, and give the engine only the pointers to environments."""
        self._finalize_dynamic_globals()
        self._finalized = True
        code = self._get_module_for_linking()
        pointers = self.codegen._create_empty_module(self.name)
        for variable in code.global_variables:
            if variable.name.startswith(_ENVIRONMENT_PREFIX):
                pointer = ir.GlobalVariable(pointers, ir.IntType(8).as_pointer(), variable.name)
                pointer.linkage = "common"
                pointer.initializer = ir.Constant(pointer.value_type, None)
        self._final_module = binding.parse_assembly(str(pointers))
        super()._finalize_final_module()


class _OptimisedByCaller(_LinkedOnly):
    """Leaves the optimising of the helper with its callees to the caller as well.

    That does not suit an inlined helper: LLVM specialises its loops less once they lie deep inside
    those of the caller, and they then run slower.
    """

    def _optimize_final_module(self) -> None:
        pass
