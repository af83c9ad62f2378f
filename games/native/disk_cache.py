"""Keeps compiled code on disk, in a cache that notices a change in any imported source file.

Each version of a function is one file, which appears whole or not at all. So any number of processes, builds
and hosts can share the cache. Of those that need the same missing file, one compiles it and the others wait.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from ...protocol.cache import cache_folder
from .claims import claim

_IMPORT = re.compile(r"^from (\.*)([\w.]*) import (\([^)]*\)|.*)|^import ([\w.]+)", re.MULTILINE)

# Nothing in these modules, or in what they import, reaches the machine code.
_NOT_COMPILED = {__name__, "dmcts.games.native.typing_errors", "dmcts.protocol.errors"}

_notices: list[Callable[[], None]] = []
_compilations: list[contextlib.ExitStack] = []  # those under way, the innermost last
_claimed: set[Path] = set()


@contextlib.contextmanager
def when_compiling(notice: Callable[[], None]) -> Iterator[None]:
    """Call `notice` once, if something in the block misses the cache."""
    _notices.append(notice)
    try:
        yield
    finally:
        if notice in _notices:
            _notices.remove(notice)


@contextlib.contextmanager
def compilation() -> Iterator[None]:
    """Surround Numba's work on one function. If that misses the cache, other processes wait for the block."""
    with global_compiler_lock, contextlib.ExitStack() as stack:
        _compilations.append(stack)
        stack.callback(_compilations.pop)
        yield


@functools.cache
def _digest_and_imports(name: str) -> tuple[bytes, frozenset[str]]:
    """Return a digest of a loaded module's source, and what it imports from dmcts or its own package."""
    module = sys.modules[name]
    file = getattr(module, "__file__", None)
    source = Path(file).read_bytes() if file else b""
    imported = set()
    for dots, path, members, whole in _IMPORT.findall(source.decode(errors="replace")):
        parent = (module.__package__ or "").rsplit(".", len(dots) - 1)[0] if dots else ""
        base = whole or ".".join(filter(None, (parent, path)))
        imported |= {base, *(f"{base}.{word}" for word in re.findall(r"\w+", members))}
    own = ("dmcts", name.partition(".")[0])
    loaded = {found for found in imported if found in sys.modules and found.split(".")[0] in own}
    return hashlib.sha256(source).digest(), frozenset(loaded - _NOT_COMPILED)


@functools.cache
def _toolchain() -> str:
    processor = (
        numba.config.CPU_NAME or binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    )
    return f"{numba.__version__} {sys.version} {processor}"


@functools.cache
def _folder_name(module: str) -> str:
    """Name a module's folder for everything that its machine code depends on."""
    seen = {module}
    waiting = [module]
    while waiting:
        new = _digest_and_imports(waiting.pop())[1] - seen
        seen |= new
        waiting += new
    digest = hashlib.sha256(_toolchain().encode())
    for name in sorted(seen):
        digest.update(_digest_and_imports(name)[0])
    return f"{module}-{digest.hexdigest()[:16]}"


def _writable_folder(name: str) -> Path:
    """Return the folder of that name in the cache, or in a private one if the cache cannot be written."""
    with contextlib.suppress(OSError):
        (cache_folder() / name).mkdir(parents=True, exist_ok=True)
        if os.access(cache_folder() / name, os.W_OK):
            return cache_folder() / name
    (_private_folder() / name).mkdir(parents=True, exist_ok=True)
    return _private_folder() / name


@functools.cache
def _private_folder() -> Path:
    """Return a temporary folder that nobody else may write to, since cached code is run."""
    folder = Path(tempfile.gettempdir()) / f"dmcts-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else Path(tempfile.mkdtemp())


def _rebuild_machine_code(context: Any, cached: tuple[Any, ...]) -> Any:
    return CompileResult._rebuild(context, *cached)


class DiskCache(caching.NullCache):
    """The cached versions of one function, with the methods that Numba calls within a `compilation`.

    `rebuild` turns what was stored into the result of a compilation.
    """

    def __init__(self, function: Any, rebuild: Callable[[Any, Any], Any] = _rebuild_machine_code) -> None:
        self._function = function
        self._rebuild = rebuild
        self._folder_name = _folder_name(function.__module__)  # now, before anyone can edit the sources

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the function for these argument types, or None if this process has to compile it."""
        name = self._file_name(signature, context.codegen())
        if found := self._load(cache_folder() / self._folder_name / name, signature, context):
            return found
        with contextlib.suppress(OSError):
            path = _writable_folder(self._folder_name) / name
            if found := self._load(path, signature, context):
                return found
            while _notices:
                _notices.pop()()
            if path not in _claimed:  # a function that calls itself must not wait for itself
                _compilations[-1].enter_context(claim(path))
                _claimed.add(path)
                _compilations[-1].callback(_claimed.remove, path)
            return self._load(path, signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a compiled function, unless it holds addresses that are valid in this process only."""
        if result.library.has_dynamic_globals or result.lifted:
            return
        with contextlib.suppress(OSError):
            path = _writable_folder(self._folder_name) / self._file_name(signature, result.codegen)
            unfinished = path.with_suffix(f".{os.urandom(8).hex()}")
            try:
                unfinished.write_bytes(serialize.dumps((signature, result._reduce())))
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        code = self._function.__code__
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        digest = hashlib.sha256(f"{code.co_firstlineno} {signature} {codegen.magic_tuple()}".encode())
        digest.update(code.co_code + (serialize.dumps(captured) if captured else b""))
        return f"{code.co_name.strip('<>')}-{digest.hexdigest()[:16]}.nbc"

    def _load(self, path: Path, signature: Any, context: Any) -> Any:
        try:
            stored_signature, stored = pickle.loads(path.read_bytes())
            # Two types can have one name, and so one file.
            return self._rebuild(context, stored) if stored_signature == signature else None
        except Exception:  # a missing or damaged file must cost a compilation, not the run
            return None
