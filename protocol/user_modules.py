"""The source files of a user's game or evaluator, and keeping this process's modules up to date with them.

Ranks are new processes, which read the files as they are. A referee in a notebook lives on, and must not
judge by the rules that it imported an hour ago.
"""

import ast
import contextlib
import functools
import hashlib
import importlib
import importlib.util
import os
import sys
from pathlib import Path

_OUTDATED = b""  # in place of a digest
_imported: dict[Path, bytes] = {}  # the digest that each file had when its module was last made current
_loaded_together: set[frozenset[Path]] = set()  # the files of each game and evaluator so far
_added_folders: set[str] = set()


@functools.lru_cache(maxsize=256)
def _imported_names(source: bytes) -> frozenset[str]:
    """Return the dotted names that a source may import. A relative one keeps its leading dots."""
    names: set[str] = set()
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = "." * node.level + (f"{node.module}." if node.module else "")
                names.update(base + alias.name for alias in node.names)
    return frozenset(names)


def with_imports(path: Path, package: Path | None = None) -> set[Path]:
    """Return a source file, and those beside it or in its top `package` that it imports, directly or not."""
    found = {path}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        for name in _imported_names(file.read_bytes()):
            level = len(name) - len(name.lstrip("."))
            parts = name.lstrip(".").split(".")
            if level:
                place = file.parents[min(level, len(file.parents)) - 1]
            else:
                place = package.parent if package and parts[0] == package.name else path.parent
            for part in parts:
                place = place / part
                new = {each for each in (place.with_suffix(".py"), place / "__init__.py") if each.is_file()}
                waiting += new - found
                found |= new
    return found


def seek_modules_in(folder: Path) -> None:
    """Let imports find the folder's modules: after the installed ones, but before another game's."""
    name = str(folder)
    if name in sys.path and name not in _added_folders:
        return
    _added_folders.add(name)
    others = [entry for entry in sys.path if entry in _added_folders and entry != name]
    sys.path[:] = [*(entry for entry in sys.path if entry not in _added_folders), name, *others]


@functools.cache
def _process_start() -> float:
    import psutil

    return psutil.Process().create_time() - 1  # the system gives it only to the second


def _modules_of(files: set[Path]) -> dict[str, Path]:
    """Return the imported modules that come from the files, or from another game's files of their names."""
    stems = {part for file in files for part in (file.stem, file.parent.name)}
    modules = {}
    for name, module in list(sys.modules.items()):
        if name.rpartition(".")[2] in stems and name.partition(".")[0] not in ("__main__", "dmcts"):
            file = Path(getattr(module, "__file__", None) or "").absolute()
            if file in files or (file in _imported and _is_hiding(file, files)):
                modules[name] = file
    return modules


def _is_hiding(file: Path, files: set[Path]) -> bool:
    """Say whether a module from a folder that was added here stands in the way of one of the files."""
    folders = [folder for folder in _added_folders if file.is_relative_to(folder)]
    return any(each.match(str(file.relative_to(folder))) for folder in folders for each in files)


def _drop_doubtful_bytecode(file: Path) -> None:
    """Python misses an edit that keeps a file's size within the second in which it was compiled."""
    with contextlib.suppress(OSError, NotImplementedError):
        compiled = importlib.util.cache_from_source(str(file))
        if os.stat(compiled).st_mtime_ns <= file.stat().st_mtime_ns:
            os.remove(compiled)


def forget_outdated(files: set[Path]) -> None:
    """Have all the files' modules imported anew if one may be outdated, since they hold its names."""
    digests = {file: hashlib.sha256(file.read_bytes()).digest() for file in files}

    def is_outdated(file: Path) -> bool:
        if file not in files:
            return True
        if file in _imported:
            return _imported[file] != digests[file]
        return file.stat().st_ctime > _process_start()  # the user has imported it, who knows when

    edited = {file for file in files if _imported.get(file, _OUTDATED) not in (digests[file], _OUTDATED)}
    modules = _modules_of(files)
    if any(map(is_outdated, modules.values())):
        for name in modules:
            parent, _, last = name.rpartition(".")
            if getattr(sys.modules.get(parent), last, None) is sys.modules.pop(name):
                delattr(sys.modules[parent], last)
    if any(_imported.get(file) != digests[file] for file in files):
        importlib.invalidate_caches()
        for file in files:
            _drop_doubtful_bytecode(file)
    for group in _loaded_together:
        if group & edited:  # an evaluator's modules may have imported the game's old rules
            _imported.update(dict.fromkeys(group, _OUTDATED))
    _imported.update(digests)
    _loaded_together.add(frozenset(files))
