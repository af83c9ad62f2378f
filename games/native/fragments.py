"""Leaves the optimising of helper functions to the entry that calls them.

Numba optimises and assembles every function together with all that it calls, so the bottom of a deep search
is compiled again at every level above it. A helper is never called from Python and needs no machine code. It
is kept as a fragment of LLVM code instead, which makes compiling several times as fast.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult


class _WithoutEngine:
    """Numba's code generator, for code that its execution engine never sees."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _Fragment(JITCodeLibrary):
    @property
    def codegen(self) -> _WithoutEngine:
        return _WithoutEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def serialize_using_object_code(self) -> tuple[str, bytes]:
        return self.name, self._final_module.as_bitcode()


class FragmentCompiler(Compiler):
    """Numba's compiler, made to produce a fragment."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a Python function."""
        self.state.library = _Fragment(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def rebuild_fragment(context: Any, cached: tuple[Any, ...]) -> Any:
    """Return the result of a compilation from what the cache holds of it."""
    name, bitcode = cached[0]
    fragment = _Fragment(context.codegen(), name)
    fragment._final_module = binding.parse_bitcode(bitcode)
    fragment._finalize_final_module()
    loader = SimpleNamespace(
        codegen=lambda: SimpleNamespace(unserialize_library=lambda _: fragment),
        get_executable=context.get_executable,
        typing_context=context.typing_context,
    )
    return CompileResult._rebuild(loader, *cached)._replace(target_context=context)
