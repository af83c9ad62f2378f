"""Running a user's Python code: finding it, hashing it, and bringing out what it prints and raises."""

import contextlib
import hashlib
import importlib
import importlib.util
import io
import os
import sys
import threading
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import saved_code
from .errors import DmctsError, InputError, RunError, choose, quoted
from .log_lines import LOG_PREFIX
from .text import read_text
from .user_modules import forget_outdated, seek_modules_in, with_imports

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
        self._lock = threading.Lock()
        self._depth = 0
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


_files_run: dict[Path, tuple[str, types.ModuleType]] = {}  # each with the hash that it had then
_being_run: set[Path] = set()


def _load_file(path: Path) -> tuple[types.ModuleType, str]:
    if path in _being_run:
        raise InputError(
            f"{path.name} calls dmcts while it is being loaded; "
            'put that call under `if __name__ == "__main__":`'
        )
    files = with_imports(path)
    source_hash = hash_files(*files)
    forget_outdated(files - {path})
    if path not in _files_run or _files_run[path][0] != source_hash:
        module = types.ModuleType(f"{path.stem}_{source_hash}")  # a `random.py` must hide no other module
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        _being_run.add(path)
        try:
            exec(compile(read_text(path, _MAX_SOURCE_BYTES), path, "exec"), vars(module))
        finally:
            _being_run.remove(path)
        _files_run[path] = source_hash, module
    return _files_run[path][1], source_hash


def _module_file(name: str) -> Path | None:
    """Return a module's file, if it has one, without running it. Raises InputError if there is no module."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
        return Path(file).absolute() if file else None
    importlib.invalidate_caches()
    try:
        spec = importlib.util.find_spec(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        spec = None
    if spec is None:
        raise InputError(f"there is no module {quoted(name)}; install it, or name a .py file")
    return Path(spec.origin).absolute() if spec.origin and spec.has_location else None


def _load_module(name: str) -> tuple[types.ModuleType, str]:
    if name == "__main__":
        raise InputError("only the Python API can send code from __main__ to engines; name its .py file")
    files: set[Path] = set()
    if file := _module_file(name):
        packages = name.count(".") + (file.stem == "__init__")
        files = with_imports(file, file.parents[packages - 1] if packages else None)
    forget_outdated(files)
    return importlib.import_module(name), hash_files(*files)


def load_named(text: str, what: str) -> tuple[Any, str]:
    """Loads `FILE.py:NAME`, `MODULE:NAME` or saved code, and returns it with a hash of its source.

    The hash covers the file and the files beside it that it imports. If one has changed, all are run again.
    """
    source, _, name = (part.strip() for part in text.rpartition(":"))
    is_file = source.lower().endswith(".py")
    saved_hash = saved_code.saved_hash(source)
    if not (name.isidentifier() and (is_file or saved_hash or all(map(str.isidentifier, source.split("."))))):
        raise InputError(f"write {what} as FILE.py:NAME or MODULE:NAME, not {quoted(text)}")
    path = find_file(source) if is_file else None
    seek_modules_in(path.parent if path else _folder())
    with running(f"loading {source}"):
        if saved_hash:
            return saved_code.load(saved_hash, name), saved_hash
        module, source_hash = _load_file(path) if path else _load_module(source)
    if not hasattr(module, name):
        public = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        name = choose(name, public, f"name in {source}:")
    return getattr(module, name), source_hash
