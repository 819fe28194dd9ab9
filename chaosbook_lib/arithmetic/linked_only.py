"""A compiler for helpers, which only kernels call.

numba optimises each helper and makes its machine code, and then does both again in every caller.
Leaving all that to the kernel nearly halves the wait for a first result.
"""

from types import SimpleNamespace
from typing import Any

import numba

#: The hooks below are private to numba. Any release that was not tested keeps its own compiler.
_TESTED = ((0, 68),)


def _compiler() -> type:
    """Only a tested release gets here, so a rename in a later one cannot break our import."""
    from numba.core import codegen, compiler

    class Library(codegen.JITCodeLibrary):
        """LLVM code that is linked into kernels, and never loaded by itself."""

        _loaded = False

        def _optimize_final_module(self) -> None:
            # Code that calls back into Python needs its environment, which only loading sets up.
            functions = self._final_module.functions
            self._loaded = any(each.name.startswith("Py") for each in functions)
            if self._loaded:
                super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            if self._loaded:
                super()._finalize_final_module()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0  # a helper has no entry for Python callers

        @property
        def codegen(self) -> Any:
            return self._codegen if self._loaded else SimpleNamespace(set_env=lambda *_: None)

    class Compiler(compiler.Compiler):
        def __init__(self, typing_context: Any, target: Any, _: Any, *rest: Any) -> None:
            super().__init__(typing_context, target, Library(target.codegen(), "helper"), *rest)

    return Compiler


#: Options for `numba.jit`.
LINKED_ONLY = {"pipeline_class": _compiler()} if numba.version_info.short in _TESTED else {}
