"""Saving a class or function that no file holds, such as a notebook's, so that other processes can load it.

It is pickled by value into the cache, under the name `saved-HASH`. A database holds only that name.
"""

import contextlib
import functools
import hashlib
import io
import os
import pickle
import re
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .cache import cache_folder
from .errors import InputError
from .files import write_file

_NAME = re.compile(r"saved-([0-9a-f]{12})")
_PYTHON = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"


def saved_hash(source: str) -> str | None:
    """Return the hash in the name of saved code, or None for the name of a file or a module."""
    found = _NAME.fullmatch(source)
    return found[1] if found else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _path(source_hash: str) -> Path:
    return cache_folder() / "saved" / f"{source_hash}.pickle"


def is_installed(module: types.ModuleType) -> bool:
    """Say whether a module is part of Python or of a package, rather than a file of the user's own."""
    file = Path(getattr(module, "__file__", None) or "")
    top = module.__name__.partition(".")[0]
    is_packaged = bool({"site-packages", "dist-packages"} & set(file.parts))
    return (
        file.suffix != ".py" or is_packaged or top == "dmcts" or file.is_relative_to(Path(os.__file__).parent)
    )


@contextlib.contextmanager
def _with_modules_beside() -> Iterator[None]:
    """In the block, the user's own modules are saved too, so that the hash covers them."""
    import cloudpickle

    folders = [Path.cwd(), Path(getattr(sys.modules["__main__"], "__file__", "x")).absolute().parent]
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is types.ModuleType and module.__name__ == name and not is_installed(module)
        if any(Path(module.__file__ or "").absolute().is_relative_to(folder) for folder in folders)
        if name not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _pickled(code: Any, names_classes: bool = True) -> bytes:
    """Pickle by value, and leave out what differs between two processes that define the same."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, types.CodeType):  # a notebook's cell is a file in a folder named by process
                moved = item.replace(co_filename=os.path.basename(item.co_filename))
                return self.dispatch_table[types.CodeType](moved)
            recipe = super().reducer_override(item)
            if not (isinstance(item, type) and isinstance(recipe, tuple) and len(recipe) > 2):
                return recipe
            # cloudpickle gives a class a random id, under which loading would overwrite the user's own. An
            # id from the contents spares that, and still lets a game and its evaluator share one class.
            make, (*arguments, _, extra), *state = recipe
            class_id = _digest(_pickled(item, names_classes=False)) if names_classes else None
            return make, (*arguments, class_id, extra), *state

    file = io.BytesIO()
    Pickler(file).dump(code)
    return file.getvalue()


def save(code: Any, name: str) -> str:
    """Save a class or function with all that it refers to, and return `saved-HASH`. Raises InputError."""
    try:
        with _with_modules_beside():
            content = f"{_PYTHON}\n".encode() + _pickled(code)
    except Exception as error:  # an object may refuse in any way
        raise InputError(
            f"{name} cannot be sent to the engines: {' '.join(str(error).split())[:200]}; "
            "make that object inside it at first use, or put it in a .py file and name that"
        ) from None
    path = _path(_digest(content))
    with contextlib.suppress(OSError):  # writing then says why
        path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, content)
    return f"saved-{path.stem}"


def load(source_hash: str, name: str) -> Any:
    """Return what `save` has saved. This runs its code. Raises InputError if it cannot be had here."""
    path = _path(source_hash)
    try:
        content = path.read_bytes()
    except OSError:
        content = b""
    if _digest(content) != source_hash:
        raise InputError(
            f"{name} was defined in a notebook or script, and this host lacks its saved copy {path}; "
            "copy that file from where the run began, or set DMCTS_CACHE to a folder that all hosts share"
        )
    python, _, pickled = content.partition(b"\n")
    if python != _PYTHON.encode():
        raise InputError(f"{name} was saved by {python.decode()}, and this is {_PYTHON}; use that version")
    return _unpickled(pickled)


_unpickled = functools.lru_cache(maxsize=8)(pickle.loads)
