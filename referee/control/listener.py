"""The port at which engines connect. Only one with the token and an expected name is admitted."""

import contextlib
import hmac
import selectors
import socket
import threading
import time
from collections.abc import Callable, Sequence

from ...protocol.errors import InputError, quoted
from ...protocol.wire import HELLO, PROTOCOL_VERSION

MAX_HELLO_BYTES = 1024
MAX_STRANGERS = 128
HELLO_TIMEOUT_S = 30

# A silent peer is probed after 5 s, and given up 20 s after it was last heard.
_KEEPALIVE = {"TCP_KEEPIDLE": 5, "TCP_KEEPINTVL": 3, "TCP_KEEPCNT": 5, "TCP_USER_TIMEOUT": 20_000}


def format_address(host: str, port: int) -> str:
    """Returns HOST:PORT, with brackets around an IPv6 host."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def open_port(host: str, port: int) -> socket.socket:
    """Returns a listening socket. Raises InputError if the address cannot be used."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError, ValueError) as error:
        why = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {format_address(host, port)}: {why}; "
            "give --listen an address of this host and a free port"
        ) from None


class Listener:
    """Accepts connections in a thread of its own, and keeps each one until its engine is asked for."""

    def __init__(
        self, host: str, port: int, token: str, warn: Callable[[str], None], names: Sequence[str] = ()
    ) -> None:
        """`names` are expected from the start, because those engines may be dialling already."""
        self._server = open_port(host, port)
        self._server.setblocking(False)
        reachable = socket.gethostname() if host in ("0.0.0.0", "::") else host
        self.address = format_address(reachable, self._server.getsockname()[1])
        self.token, self._warn = token, warn
        self._warned: set[str] = set()
        self._changed = threading.Condition()
        self._arrived: dict[str, socket.socket | None] = dict.fromkeys(names)  # by expected name
        self._connected: set[str] = set()
        self._strangers: dict[socket.socket, tuple[float, bytearray]] = {}  # oldest first
        self._wake, self._waker = socket.socketpair()
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._server, selectors.EVENT_READ)
        self._selector.register(self._wake, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def expect(self, name: str) -> None:
        """Allows an engine of this name to connect."""
        with self._changed:
            self._arrived.setdefault(name, None)

    def take(self, name: str, seconds: float) -> socket.socket | None:
        """Returns the engine's connection if it arrives in time. The name is in use until `release`."""
        with self._changed:
            if connection := self._changed.wait_for(lambda: self._arrived[name], seconds):
                self._arrived[name] = None
                self._connected.add(name)
            return connection

    def release(self, name: str, expect_again: bool) -> None:
        """Frees a name. With `expect_again`, another engine may then connect under it."""
        with self._changed:
            self._connected.discard(name)
            if not expect_again and (connection := self._arrived.pop(name, None)):
                connection.close()

    def close(self) -> None:
        """Stops listening, and closes every connection that has not been taken."""
        self._waker.close()
        self._thread.join()
        self._selector.close()
        for connection in (self._server, self._wake, *self._strangers, *filter(None, self._arrived.values())):
            connection.close()

    def _serve(self) -> None:
        while True:
            ready = [key.fileobj for key, _ in self._selector.select(1 if self._strangers else None)]
            if self._wake in ready:
                return
            for connection in [stranger for stranger in self._strangers if stranger in ready]:
                self._read_hello(connection)
            if self._server in ready:
                self._accept()
            for connection, (deadline, _) in list(self._strangers.items()):
                if len(self._strangers) <= MAX_STRANGERS and time.monotonic() < deadline:
                    break
                self._forget(connection).close()

    def _accept(self) -> None:
        try:
            connection, _ = self._server.accept()
        except OSError:
            time.sleep(0.01)  # out of descriptors, perhaps: do not spin
            return
        connection.setblocking(False)
        self._strangers[connection] = time.monotonic() + HELLO_TIMEOUT_S, bytearray()
        self._selector.register(connection, selectors.EVENT_READ)

    def _forget(self, connection: socket.socket) -> socket.socket:
        del self._strangers[connection]
        self._selector.unregister(connection)
        return connection

    def _read_hello(self, connection: socket.socket) -> None:
        hello, data = self._strangers[connection][1], b""
        with contextlib.suppress(OSError):
            data = connection.recv(MAX_HELLO_BYTES)
        hello += data
        if data and b"\n" not in hello and len(hello) < MAX_HELLO_BYTES:
            return
        self._forget(connection)
        with self._changed:
            refusal = self._admit(connection, hello.partition(b"\n")[0].decode(errors="replace"))
        if refusal:
            with connection, contextlib.suppress(OSError):
                connection.send(f"? {refusal}\n\n".encode())

    def _admit(self, connection: socket.socket, hello: str) -> str | None:
        """Admits the engine and returns None, or returns why not. A stranger learns nothing of the run."""
        words = hello.strip().split(maxsplit=3)
        if len(words) != 4 or words[0] != HELLO:
            return f"expected `{HELLO} VERSION TOKEN NAME`"
        _, version, token, name = words
        if not hmac.compare_digest(token.encode(), self.token.encode()):
            return self._refuse("wrong token; give the engine the same one as the referee")
        if version != str(PROTOCOL_VERSION):
            return self._refuse(
                f"the engine speaks protocol version {quoted(version)} and the referee {PROTOCOL_VERSION}; "
                "install the same dmcts on both"
            )
        if name not in self._arrived:
            return self._refuse(f"no engine called {quoted(name)} is expected; --name must match remote:NAME")
        if name in self._connected or _is_open(self._arrived[name]):
            return self._refuse(
                f"an engine called {quoted(name)} is already connected; if each rank dialled for itself, "
                "mpiexec and the MPI library do not match (see `dmcts doctor`)"
            )
        if stale := self._arrived[name]:
            stale.close()
        _tune(connection)
        self._arrived[name] = connection
        self._changed.notify_all()
        return None

    def _refuse(self, why: str) -> str:
        if why not in self._warned and len(self._warned) < 20:
            self._warned.add(why)
            self._warn(f"turned a connection away: {why}")
        return why


def _is_open(connection: socket.socket | None) -> bool:
    try:
        return bool(connection and connection.recv(1, socket.MSG_PEEK))
    except OSError as error:
        return isinstance(error, BlockingIOError)


def _tune(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):  # the peer may be gone already, which its first command will show
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in ({"TCP_NODELAY": 1} | _KEEPALIVE).items():
            if hasattr(socket, option):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
