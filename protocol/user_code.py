"""Running a user's Python code: finding it, hashing it, and bringing out what it prints and raises."""

import ast
import contextlib
import functools
import hashlib
import importlib
import io
import os
import sys
import threading
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .errors import DmctsError, InputError, RunError, choose, quoted
from .log_lines import LOG_PREFIX
from .text import read_text

_ANSWER_PREFIX = "user-code "
_MAX_SOURCE_BYTES = 16 * 2**20
_MAX_TRACEBACK = 16_000
_OWN_FOLDERS = (str(Path(__file__).parent.parent / "games"), str(Path(__file__).parent.parent / "engines"))


class UserCodeError(RunError):
    """Raised when a user's game or evaluator has raised an exception. Its note is that code's traceback."""

    @classmethod
    def of(cls, error: BaseException, what: str) -> "UserCodeError":
        """Describes an exception of `what`, such as "the game", without dmcts's own frames."""
        told = traceback.TracebackException.from_exception(error)
        own = (*_OWN_FOLDERS, __file__, contextlib.__file__, "<frozen ")
        told.stack[:] = [frame for frame in told.stack if not frame.filename.startswith(own)]
        failure = cls(f"{what} raised {type(error).__name__}: {' '.join(str(error).split())[:300]}")
        failure.add_note("".join(told.format()).rstrip()[-_MAX_TRACEBACK:])
        return failure

    def to_answer(self) -> str:
        """Returns the text of the GTP error that carries it to the referee."""
        return "\n".join([f"{_ANSWER_PREFIX}{self}", *getattr(self, "__notes__", ())])

    @classmethod
    def from_answer(cls, answer: str) -> "UserCodeError | None":
        """Reads what `to_answer` wrote. Returns None for any other GTP error."""
        if not answer.startswith(_ANSWER_PREFIX):
            return None
        message, _, note = answer.removeprefix(_ANSWER_PREFIX).partition("\n")
        failure = cls(message[:500])
        failure.add_note(note[-_MAX_TRACEBACK:])
        return failure


class _LogLines(io.TextIOBase):
    """Writes whole marked lines to the process's standard error, which several ranks share."""

    _rest = ""

    def write(self, text: str) -> int:
        *lines, self._rest = (self._rest + text).split("\n")
        for line in lines:
            os.write(2, f"{LOG_PREFIX}{line}\n".encode(errors="replace"))
        return len(text)


class _Output:
    """Keeps what a user's code prints off standard output, where the results go. Blocks may overlap."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._log: Any = None

    def send_to_referee(self) -> None:
        """From now on, marks each line so that the referee shows it."""
        self._log = _LogLines()

    def __enter__(self) -> None:
        with self._lock:
            if not self._depth:
                self._streams = sys.stdout, sys.stderr
                sys.stdout = sys.stderr = self._log or sys.stderr
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                sys.stdout, sys.stderr = self._streams


user_output = _Output()


@contextlib.contextmanager
def running(what: str) -> Iterator[None]:
    """In the block, prints go to the log, and an exception becomes a UserCodeError that names `what`."""
    with user_output:
        try:
            yield
        except DmctsError:
            raise
        except (Exception, SystemExit) as error:
            raise UserCodeError.of(error, what) from None


_folders: list[str] = []


@contextlib.contextmanager
def relative_to(folder: str | None) -> Iterator[None]:
    """In the block, the files that specs name are sought in that folder, as they are by a run's engines."""
    _folders.append(folder or "")
    try:
        yield
    finally:
        _folders.pop()


def _folder() -> Path:
    return Path(_folders[-1] if _folders else "").absolute()


def find_file(name: str) -> Path:
    """Returns the file that a spec names. Raises InputError if there is none."""
    path = _folder() / os.path.expanduser(name)
    if not os.path.isfile(path):
        raise InputError(f"there is no file {quoted(str(path), 200)}; check the path")
    return path


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Imports a package of one of dmcts's extras. Raises InputError, with the pip command, without it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{purpose} needs {module}; run: pip install 'dmcts[{extra}]'") from None


@functools.lru_cache(maxsize=256)
def _imported_names(source: bytes) -> frozenset[str]:
    """The dotted names that a source may import. A relative one keeps its leading dots."""
    names: set[str] = set()
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = "." * node.level + (f"{node.module}." if node.module else "")
                names.update(base + alias.name for alias in node.names)
    return frozenset(names)


def _with_imports(path: Path, root: Path) -> set[Path]:
    """A source file, and those under `root` that it imports, directly or not."""
    found, waiting = {path}, [path]
    while waiting:
        file = waiting.pop()
        for name in _imported_names(file.read_bytes()):
            level = len(name) - len(name.lstrip("."))
            place = file.parents[min(level, len(file.parents)) - 1] if level else root
            for part in name.lstrip(".").split("."):
                place = place / part
                new = {each for each in (place.with_suffix(".py"), place / "__init__.py") if each.is_file()}
                waiting += new - found
                found |= new
    return found


def hash_files(*paths: Path) -> str:
    """Returns a digest of the files' contents, which does not depend on their names."""
    digests = []
    for path in paths:
        try:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:12]


@functools.cache
def _run_file(path: Path, source_hash: str) -> types.ModuleType:
    module = types.ModuleType(f"{path.stem}_{source_hash}")  # a plain `random.py` must hide no other module
    module.__file__, sys.modules[module.__name__] = str(path), module
    exec(compile(read_text(path, _MAX_SOURCE_BYTES), path, "exec"), vars(module))
    return module


def _import_module(name: str) -> types.ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"there is no module {quoted(name)}; install it, or name a .py file") from None


def load_named(text: str, what: str) -> tuple[Any, str]:
    """Loads `FILE.py:NAME` or `MODULE:NAME`, and returns it with a hash of its source.

    The hash covers the file and the files beside it that it imports.
    """
    source, _, name = (part.strip() for part in text.rpartition(":"))
    is_file = source.lower().endswith(".py")
    if not (name.isidentifier() and (is_file or all(map(str.isidentifier, source.split("."))))):
        raise InputError(f"write {what} as FILE.py:NAME or MODULE:NAME, not {quoted(text)}")
    path = find_file(source) if is_file else None
    if (folder := str(path.parent if path else _folder())) not in sys.path:
        sys.path.append(folder)
    with running(f"loading {source}"):
        if path:
            source_hash = hash_files(*_with_imports(path, path.parent))
            module = _run_file(path, source_hash)
        else:
            module = _import_module(source)
            file = getattr(module, "__file__", None)
            source_hash = hash_files(*_with_imports(Path(file), Path(file).parent) if file else ())
    if not hasattr(module, name):
        public = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        name = choose(name, public, f"name in {source}:")
    return getattr(module, name), source_hash
