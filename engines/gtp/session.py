"""An engine's life: reach the controller, answer its lines, and end when it goes away."""

import queue
import socket
import threading
import time
from collections.abc import Callable
from typing import BinaryIO

from ...protocol.errors import InputError, RunError
from ...protocol.user_code import UserCodeError
from ...protocol.wire import MAX_LINE_BYTES, Command, format_hello, format_response, parse_command
from .server import Server

_TOO_LONG = "\0"  # stands for a line past the limit; no real line is left with a NUL in it
_RETRY_SECONDS = 0.25
# A referee whose host has vanished closes nothing: probe after 3 s of silence, give up after 8.
_KEEPALIVE = {"TCP_KEEPIDLE": 3, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 5, "TCP_USER_TIMEOUT": 8000}


def dial(address: tuple[str, int], token: str, name: str, timeout: float) -> socket.socket:
    """Connect to the referee and greet it, trying for `timeout` seconds, as it may start later."""
    give_up = time.monotonic() + timeout
    while True:
        try:
            connection = socket.create_connection(address, timeout=5)
            if connection.getsockname() != connection.getpeername():  # a port can connect to itself
                break
            connection.close()
        except (socket.gaierror, UnicodeError):
            raise InputError(f"cannot find the host {address[0]!r}; check --connect") from None
        except OSError as error:
            if time.monotonic() >= give_up:
                raise RunError(
                    f"no referee at {address[0]}:{address[1]} after {timeout:g} s "
                    f"({error.strerror or error}); start one with --listen, or raise --wait"
                ) from None
            time.sleep(_RETRY_SECONDS)
    connection.settimeout(None)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for option, value in _KEEPALIVE.items():
        if hasattr(socket, option):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
    connection.sendall(format_hello(token, name).encode())
    return connection


class Session:
    """A thread reads the lines, so that one can end pondering and a closed connection can end a search."""

    def __init__(
        self, server: Server, source: BinaryIO, sink: BinaryIO, orphaned: Callable[[], None] | None
    ) -> None:
        """`orphaned` is called, from the reading thread, if the lines end without a `quit`."""
        self._server, self._source, self._sink, self._orphaned = server, source, sink, orphaned
        self._lines: queue.Queue[str | None] = queue.Queue(1000)
        self._pondering = False
        self._ending = threading.Lock()  # so that no interrupt can hit the search after

    def _next_line(self) -> str | None:
        try:
            line = rest = self._source.readline(MAX_LINE_BYTES + 1)
            while len(rest) > MAX_LINE_BYTES and not rest.endswith(b"\n"):
                rest = self._source.readline(MAX_LINE_BYTES + 1)
        except OSError:
            return None
        if len(line) > MAX_LINE_BYTES:
            return _TOO_LONG
        return line.decode("utf-8-sig", "replace").replace("\0", "") if line else None

    def _refused(self, command: Command) -> bool:
        return command.name == "?" and self._orphaned is not None

    def _end_pondering(self) -> None:
        """Interrupt again and again, for the search may not have begun yet."""
        while True:
            with self._ending:
                if not self._pondering or self._lines.empty():
                    return
                self._server.interrupt()
            time.sleep(0.0002)

    def _read(self) -> None:
        while True:
            line = self._next_line()
            if line is None and self._orphaned:
                self._orphaned()
            self._lines.put(line)
            if self._pondering:  # in another thread, as a cut link can keep the search from ending
                threading.Thread(target=self._end_pondering, daemon=True).start()
            command = parse_command(line or "")
            if line is None or (command and (command.name == "quit" or self._refused(command))):
                return

    def _wait_for_line(self) -> str | None:
        self._pondering = self._server.wants_to_ponder()
        try:
            if self._pondering and self._lines.empty():
                self._server.player.ponder(None)
        finally:
            with self._ending:
                self._pondering = False
        return self._lines.get()

    def _answer(self, command_id: str, success: bool, text: str) -> None:
        try:
            self._sink.write(format_response(command_id, success, text).encode(errors="replace"))
            self._sink.flush()
        except OSError as error:
            raise RunError(f"the controller has gone: {error.strerror}") from None

    def run(self) -> None:
        """Answer commands until `quit` or the end of the input."""
        threading.Thread(target=self._read, daemon=True).start()
        while (line := self._wait_for_line()) is not None:
            if line == _TOO_LONG:
                self._answer("", False, f"a line has at most {MAX_LINE_BYTES:,} bytes")
            command = parse_command(line)
            if command is None:
                continue
            if self._refused(command):
                raise RunError(f"the referee refused this engine: {command.arguments}")
            try:
                if command.name not in self._server.commands:
                    raise InputError("unknown command")
                self._answer(command.id, True, self._server.commands[command.name](command.arguments) or "")
            except InputError as error:
                self._answer(command.id, False, str(error))
            except RunError as error:
                text = error.to_answer() if isinstance(error, UserCodeError) else str(error)
                self._answer(command.id, False, text)
                raise
            if command.name == "quit":
                return
