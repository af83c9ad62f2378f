"""Turning signals into a KeyboardInterrupt that is never lost."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """SIGTERM and a lost terminal stop a run as Ctrl-C does. A second signal does not disturb the tidying.

    Only the main thread receives signals, so in any other thread this does nothing.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    # A handler that was not installed from Python could not be put back.
    numbers = [number for number in numbers if signal.getsignal(number) is not None]
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if len(received) in (1, 3):
            raise KeyboardInterrupt

    def raise_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that falls into a finalizer, or into one of LLVM's callbacks."""
        if lost.exc_type is not KeyboardInterrupt:
            return usual_hook(lost)
        received.clear()
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()

    before = [signal.signal(number, interrupt) for number in numbers]
    usual_hook, sys.unraisablehook = sys.unraisablehook, raise_again
    try:
        yield
    except Exception:
        if received:  # a library that was interrupted may report that as a failure of its own
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
