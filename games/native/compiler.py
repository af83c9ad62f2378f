"""Compiling with Numba, into a disk cache that notices a change in any imported source file."""

import contextlib
import ctypes
import fcntl
import functools
import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding
from numba.core import caching, errors, types
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.cpython import numbers

from ...protocol.cache import cache_folder
from ...protocol.errors import InputError, RunError
from .bounds import with_checks
from .fragments import FragmentCompiler, rebuild_fragment
from .structs import CHECKS_BOUNDS, address, numba_type
from .typing_errors import short_error

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime, compiled code cannot allocate, and counts no references.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_IMPORT = re.compile(r"^from (\.*)([\w.]*) import (\([^)]*\)|.*)|^import ([\w.]+)", re.MULTILINE)

# Numba promises LLVM that signed sums and products never overflow, and LLVM then folds hashes and random
# numbers, which must wrap, into nonsense. Numba has no option for this.
numbers._int_arith_flags = lambda _: []

_notices: list[Callable[[], None]] = []


@contextlib.contextmanager
def when_compiling(notice: Callable[[], None]) -> Iterator[None]:
    """Call `notice` once, if something in the block misses the cache."""
    _notices.append(notice)
    try:
        yield
    finally:
        if notice in _notices:
            _notices.remove(notice)


@functools.cache
def _source_and_imports(name: str) -> tuple[bytes, frozenset[str]]:
    """A loaded module's source, and the modules of dmcts or of its own package that it imports."""
    module = sys.modules[name]
    source = Path(module.__file__).read_bytes() if getattr(module, "__file__", None) else b""  # type: ignore[arg-type]
    imported = set()
    for dots, path, members, whole in _IMPORT.findall(source.decode()):
        parent = (module.__package__ or "").rsplit(".", len(dots) - 1)[0] if dots else ""
        base = whole or ".".join(filter(None, (parent, path)))
        imported |= {base, *(f"{base}.{word}" for word in re.findall(r"\w+", members))}
    own = ("dmcts", name.partition(".")[0])
    return source, frozenset(
        found for found in imported if found in sys.modules and found.split(".")[0] in own
    )


@functools.cache
def _module_folder(name: str) -> Path:
    """Named for all that the machine code depends on, so hosts and builds can share one cache."""
    seen, waiting = {name}, [name]
    while waiting:
        new = _source_and_imports(waiting.pop())[1] - seen
        seen |= new
        waiting += new
    processor = (
        numba.config.CPU_NAME or binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    )
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {processor}".encode())
    for module in sorted(seen):
        digest.update(_source_and_imports(module)[0])
    leaf = f"{name}-{digest.hexdigest()[:16]}"
    try:
        (cache_folder() / leaf).mkdir(parents=True, exist_ok=True)
    except OSError:
        return _private_folder() / leaf
    return (_private_folder() if _lacks_locks(cache_folder()) else cache_folder()) / leaf


@functools.cache
def _lacks_locks(folder: Path) -> bool:
    """Some NFS and Lustre mounts refuse every lock. A read-only folder needs none."""
    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return True
    return False


@functools.cache
def _private_folder() -> Path:
    """For a user without a usable cache. Cached code is run, so nobody else may write here."""
    folder = Path(tempfile.gettempdir()) / f"dmcts-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else Path(tempfile.mkdtemp())


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any) -> None:
        self._function, self._py_file = function, function.__code__.co_filename

    @classmethod
    def from_function(cls, function: Any, _: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(_module_folder(self._function.__module__))

    def get_source_stamp(self) -> int:
        return 0  # the folder's name already says it all

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Cache(caching.FunctionCache):
    class _impl_class(caching.CompileResultCacheImpl):
        _locator_classes = (_Locator,)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Not `load_overload`, which first imports all of Numba's library: a third of a rank's start-up.
            found = self._load_overload(signature, context)
        except Exception:  # a damaged file must cost a compilation, not the run
            found = None
            with contextlib.suppress(OSError), self._locked():
                self.flush()
        while found is None and _notices:
            _notices.pop()()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(OSError), self._locked():
            super().save_overload(signature, result)

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        """Numba numbers a function's versions in an index, which two writers would mix up."""
        os.makedirs(self.cache_path, exist_ok=True)
        with open(Path(self.cache_path) / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield


class _FragmentCache(_Cache):
    class _impl_class(_Cache._impl_class):
        def rebuild(self, context: Any, cached: Any) -> Any:
            return rebuild_fragment(context, cached)


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, given: Any, named: Any) -> Any:
        # Numba would compile a copy for each constant argument; LLVM specialises well enough.
        return super().get_call_template([types.unliteral(kind) for kind in given], named)

    def __call__(self, *_: Any) -> None:
        raise TypeError(f"{self.__name__} can be called from compiled code only; call an @entry")


@contextlib.contextmanager
def _really_compiling() -> Iterator[None]:
    """Pointers and intrinsics have no meaning in Python, so NUMBA_DISABLE_JIT holds only for other code."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _is_checked(function: Any) -> bool:
    return CHECKS_BOUNDS and not function.__module__.startswith("dmcts.")


def _prepared(function: Any) -> Any:
    """Numba's `print` takes Python's lock and allocates, which hangs or crashes a search."""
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
        dispatcher._cache = _FragmentCache(function)
    return dispatcher


def native(function: F) -> F:
    """A function that only compiled code calls."""
    return _jit(function)


def inline(function: F) -> F:
    """As `native`, and always inlined by LLVM."""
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
            compiled._cache = _Cache(self._function)
        try:
            with global_compiler_lock, _really_compiling():
                compiled.compile()
        except errors.NumbaError as error:
            if numba.config.FULL_TRACEBACKS:
                raise
            raise short_error(error, self._function.__name__) from None
        return compiled

    @property
    def address(self) -> int:
        """Compiles, or loads from the cache, on first use."""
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
    """The patch above relies on Numba's internals, and a version that ignored it would search wrongly."""
    if _grows(2**63 - 1):
        raise RunError(
            f"signed arithmetic does not wrap with Numba {numba.__version__}, so searches would be wrong; "
            "install a version that `pip check` accepts for dmcts"
        )
