"""Letting compiled code call Python, through which no exception can pass."""

import contextlib
import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ...protocol.user_code import running


class Callbacks:
    """Python functions with addresses. After one has failed they all do nothing, and the search winds up."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._kept: list[Any] = []
        self._failure: BaseException | None = None
        self._stop: Callable[[], None] = lambda: None

    def guard(self, function: Callable[..., int], fallback: int) -> Callable[..., int]:
        """Return a function that never raises. It returns `fallback` from the first failure on."""

        def guarded(*arguments: int) -> int:
            if self._failure is None:
                try:
                    return function(*arguments)
                except BaseException as error:
                    self._fail(error)
            return fallback

        return guarded

    def address(self, function: Callable[..., int], count: int, fallback: int) -> int:
        """Return the address of a guarded function of `count` integers."""
        pointer = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * count)(self.guard(function, fallback))
        self._kept.append(pointer)
        return ctypes.cast(pointer, ctypes.c_void_p).value or 0

    def _fail(self, error: BaseException) -> None:
        self._failure = self._failure or error
        self._stop()

    @contextlib.contextmanager
    def watching(self, stop: Callable[[], None]) -> Iterator[None]:
        """Run compiled code in the block. A failure calls `stop` at once, and is raised at the end."""
        usual_hook, self._failure, self._stop = sys.unraisablehook, None, stop

        def catch_interrupt(event: Any) -> None:  # Ctrl-C strikes as a callback begins, before its `try`
            self._fail(event.exc_value) if event.exc_type is KeyboardInterrupt else usual_hook(event)

        is_main = threading.current_thread() is threading.main_thread()
        with running(self._what):
            try:
                if is_main:
                    sys.unraisablehook = catch_interrupt
                yield
            finally:
                if is_main:
                    sys.unraisablehook = usual_hook
                failure, self._failure, self._stop = self._failure, None, lambda: None
            if failure:
                raise failure
