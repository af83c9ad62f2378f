"""Launching a program so that it cannot outlive the referee, and keeping the end of its output."""

import contextlib
import os
import re
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence

import psutil

from ...protocol.errors import RunError
from ...protocol.log_lines import LOG_PREFIX
from ...protocol.messages import printable

KEPT_BYTES = 16 * 1024
FLOOD_BYTES = 16 * 1024 * 1024

# Leads the job's process group, and reads a pipe that only the referee holds. When the referee dies, even by
# SIGKILL, the pipe closes. TERM comes first, so that a launcher can end its ranks on other hosts.
_GUARD = "trap '' TERM HUP INT; read _; kill -s TERM 0; kill -s CONT 0; sleep 4; kill -s KILL 0"
_GRACE_S = 4


class OutputTail:
    """The last few kilobytes that a program printed, kept to explain a failure.

    If it has a `name`, the lines that the user's code in the program has printed are shown under that name.
    """

    def __init__(self, name: str | None = None) -> None:
        self._name = name
        self._tail = self._unfinished = b""
        self.recent_bytes = 0

    def add(self, data: bytes) -> None:
        """Appends output, and forgets the oldest if there is too much."""
        self._tail = (self._tail + data)[-KEPT_BYTES:]
        self.recent_bytes += len(data)
        if self._name and data:
            *lines, self._unfinished = (self._unfinished[:KEPT_BYTES] + data).split(b"\n")
            self._show([line.decode(errors="replace") for line in lines])

    def _show(self, lines: Sequence[str]) -> None:
        logged = (f"{self._name}: {line[len(LOG_PREFIX) :]}" for line in lines if line.startswith(LOG_PREFIX))
        with contextlib.suppress(OSError, ValueError):
            sys.stderr.writelines(printable(line.expandtabs()) + "\n" for line in logged)

    def drop(self, pattern: re.Pattern[bytes]) -> None:
        """Removes every part of the output that matches the pattern."""
        self._tail = pattern.sub(b"", self._tail)

    @property
    def flooded(self) -> bool:
        """Whether the program has printed more than the limit since its last answer."""
        return self.recent_bytes > FLOOD_BYTES

    def text(self) -> str:
        """Returns the kept output as text."""
        return self._tail.decode(errors="replace").replace("\0", "")


class GuardedProcess:
    """A running program that is ended, with all its children, even if the referee is killed.

    With `talks`, its standard input and output are pipes for GTP and only stderr goes to `log`. Otherwise all
    its output does.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        folder: str | None,
        log: OutputTail,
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
        self._output = output
        self._log = log
        self._reading = threading.Lock()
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
        """Copies waiting output to the log. Returns False once the output has ended."""
        with self._reading:
            data = b"" if self._output.closed else self._output.read(1 << 20)
            self._log.add(data or b"")
            return data != b""

    def wait(self, seconds: float) -> int | None:
        """Waits for the exit code, which is negative after a signal. Returns None if the program runs on."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self.process.wait(seconds)
        return None

    def remember_descendants(self) -> None:
        """Notes the program's descendants, so that `end` can kill them even if the program has died.

        MPI launchers put their ranks in process groups of their own, which a signal to ours would miss.
        """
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
    """Puts an exit code into words, such as "exited with code 7" or "died of signal 9 (Killed)"."""
    if code >= 0:
        return f"exited with code {code}"
    return f"died of signal {-code} ({signal.strsignal(-code)})"


def last_words(stderr: str) -> str:
    """Quotes the line of an engine's output that best says what went wrong, for the end of a message."""
    lines = [line.strip() for line in stderr.splitlines() if any(map(str.isalpha, line))]
    telling = [line for line in lines if "error" in line.lower() or "signal" in line.lower()]
    if stderr.startswith("---"):  # Open MPI frames a long text whose first line is the gist
        lines = lines[:1]
    return f" (it printed: {printable((telling or lines)[-1][:300])})" if lines else ""
