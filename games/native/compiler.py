"""The decorators that compile a function with Numba: `entry`, `native` and `inline`."""

import contextlib
import ctypes
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
from numba.core import errors, types
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher
from numba.cpython import numbers

from ...protocol.errors import InputError, RunError
from .bounds import with_checks
from .disk_cache import DiskCache, compilation
from .disk_cache import when_compiling as when_compiling
from .fragments import FragmentCompiler, rebuild_fragment
from .structs import CHECKS_BOUNDS, address, numba_type
from .typing_errors import short_error

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime, compiled code cannot allocate, and counts no references.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

# Numba promises LLVM that signed sums and products never overflow, and LLVM then folds hashes and random
# numbers, which must wrap, into nonsense. Numba has no option for this.
numbers._int_arith_flags = lambda _: []


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, given: Any, named: Any) -> Any:
        # Numba would compile a copy for each constant argument; LLVM specialises well enough.
        return super().get_call_template([types.unliteral(kind) for kind in given], named)

    def compile(self, signature: Any) -> Any:
        with compilation():
            return super().compile(signature)

    def __call__(self, *_: Any) -> None:
        raise TypeError(f"{self.__name__} can be called from compiled code only; call an @entry")


@contextlib.contextmanager
def _really_compiling() -> Iterator[None]:
    """Ignore NUMBA_DISABLE_JIT in the block, since pointers and intrinsics have no meaning in Python."""
    disabled = numba.config.DISABLE_JIT
    numba.config.DISABLE_JIT = False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _is_checked(function: Any) -> bool:
    return CHECKS_BOUNDS and not function.__module__.startswith("dmcts.")


def _prepared(function: Any) -> Any:
    """Return the function to compile, with bounds checks if they are wanted.

    It must not call `print`: Numba's takes Python's lock and allocates, which hangs or crashes a search.
    """
    if "print" in function.__code__.co_names and "print" not in function.__globals__:
        raise InputError(
            f"{function.__name__} is compiled, and cannot call print; call the kit's log instead"
        )
    return with_checks(function) if _is_checked(function) else function


def _jit(function: Any, **options: Any) -> Any:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": FragmentCompiler}
    with _really_compiling():
        dispatcher = numba.njit(**_OPTIONS, **options)(_prepared(function))
    dispatcher.__class__ = _Dispatcher
    if not _is_checked(function):
        dispatcher._cache = DiskCache(function, rebuild_fragment)
    return dispatcher


def native(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return _jit(function)


def inline(function: F) -> F:
    """Compile a function as `native` does, and have LLVM inline it into every caller."""
    return _jit(function, forceinline=True)


class CompiledFunction:
    """A compiled function with an address: Python calls it without the GIL, compiled code through `call`.

    It takes integers, pointers and structs, as annotated, and returns an integer.
    """

    def __init__(self, function: Callable[..., int]) -> None:
        self._function = function

    @functools.cached_property
    def _compiled(self) -> Any:
        parameters = inspect.signature(self._function, eval_str=True).parameters.values()
        signature = (tuple(numba_type(parameter.annotation) for parameter in parameters), types.int64)
        if self is not _grows:
            _check_wrapping()
        compiled = CFunc(_prepared(self._function), signature, {}, dict(_OPTIONS))
        if not _is_checked(self._function):
            compiled._cache = DiskCache(self._function)
        try:
            with compilation(), _really_compiling():
                compiled.compile()
        except errors.NumbaError as error:
            if numba.config.FULL_TRACEBACKS:
                raise
            raise short_error(error, self._function.__name__) from None
        return compiled

    @property
    def address(self) -> int:
        """The address of the machine code, which is compiled or loaded from the cache on first use."""
        return self._compiled.address

    @functools.cached_property
    def _callable(self) -> Any:
        count = self._function.__code__.co_argcount
        return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * count)(self.address)

    def __call__(self, *arguments: Any) -> int:
        return self._callable(*map(address, arguments))


entry = CompiledFunction


@entry
def _grows(number: int) -> int:
    return number + 1 > number


def _check_wrapping() -> None:
    """Refuse a version of Numba that ignores the patch above, since it would search wrongly."""
    if _grows(2**63 - 1):
        raise RunError(
            f"signed arithmetic does not wrap with Numba {numba.__version__}, so searches would be wrong; "
            "install a version that `pip check` accepts for dmcts"
        )
