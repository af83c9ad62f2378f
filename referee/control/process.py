"""A launched program that cannot outlive the referee, and the end of what it printed."""

import contextlib
import os
import re
import select
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence

import psutil

from ...protocol.errors import RunError

KEPT_BYTES = 16 * 1024
FLOOD_BYTES = 16 * 1024 * 1024

# Leads the job's process group, and reads a pipe that only the referee holds. When the referee dies, even by
# SIGKILL, the pipe closes. TERM comes first, so that a launcher can end its ranks on other hosts.
_GUARD = "trap '' TERM HUP INT; read _; kill -s TERM 0; kill -s CONT 0; sleep 4; kill -s KILL 0"
_GRACE_S = 4


class Log:
    """The last lines of an engine's output."""

    def __init__(self) -> None:
        self._tail = b""
        self.recent_bytes = 0

    def add(self, data: bytes) -> None:
        self._tail = (self._tail + data)[-KEPT_BYTES:]
        self.recent_bytes += len(data)

    def drop(self, pattern: re.Pattern[bytes]) -> None:
        self._tail = pattern.sub(b"", self._tail)

    @property
    def flooded(self) -> bool:
        return self.recent_bytes > FLOOD_BYTES

    def text(self) -> str:
        return self._tail.decode(errors="replace").replace("\0", "")


class Job:
    """With `talks`, standard input and output are pipes for GTP; otherwise all output goes to the log."""

    def __init__(
        self,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        folder: str | None,
        log: Log,
        talks: bool,
    ) -> None:
        quiet, pipe = subprocess.DEVNULL, subprocess.PIPE
        with contextlib.ExitStack() as undo:
            try:
                self._guard = subprocess.Popen(
                    ["/bin/sh", "-c", _GUARD], stdin=pipe, stdout=quiet, stderr=quiet, process_group=0
                )
                undo.callback(self._end_guard)
                self.process = subprocess.Popen(
                    arguments,
                    bufsize=0,
                    env=environment,
                    cwd=folder,
                    stdin=pipe if talks else quiet,
                    stdout=pipe,
                    stderr=pipe if talks else subprocess.STDOUT,
                    process_group=self._guard.pid,
                )
            except OSError as error:
                raise RunError(f"cannot start {arguments[0]}: {error.strerror}") from None
            undo.pop_all()
        self._descendants: set[psutil.Process] = set()
        output = self.process.stderr if talks else self.process.stdout
        assert output
        self._output, self._log, self._reading = output, log, threading.Lock()
        os.set_blocking(output.fileno(), False)
        self._reader = threading.Thread(target=self._drain, daemon=True)
        self._reader.start()

    def _drain(self) -> None:
        poll = select.poll()
        poll.register(self._output, select.POLLIN)
        while self.catch_up():
            poll.poll()
        with self._reading:
            self._output.close()

    def catch_up(self) -> bool:
        """Brings the log up to date. False once the output has ended."""
        with self._reading:
            data = b"" if self._output.closed else self._output.read(1 << 20)
            self._log.add(data or b"")
            return data != b""

    def wait(self, seconds: float) -> int | None:
        """The exit code, negative after a signal; None if it still runs."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self.process.wait(seconds)
        return None

    def remember_descendants(self) -> None:
        """Launchers put ranks in groups of their own, and a launcher that died no longer leads to them."""
        if self.process.poll() is None:
            with contextlib.suppress(psutil.Error):
                self._descendants.update(psutil.Process(self.process.pid).children(recursive=True))

    def end(self) -> None:
        """Ends the program and all that it started. The log is complete afterwards."""
        if self._guard.returncode is not None:
            return
        self.remember_descendants()
        self._signal(signal.SIGTERM)
        self._signal(signal.SIGCONT)
        self.wait(_GRACE_S)
        for process in self._descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._end_guard()
        self.wait(_GRACE_S)
        self._reader.join(1)
        if self.process.stdin and self.process.stdout:
            self.process.stdin.close()
            self.process.stdout.close()

    def _signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guard.pid, number)

    def _end_guard(self) -> None:
        self._signal(signal.SIGKILL)
        self._guard.communicate()


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    return f"died of signal {-code} ({signal.strsignal(-code)})"
