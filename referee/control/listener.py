"""The port at which engines connect. Only one with the token and an expected name is admitted."""

import contextlib
import fcntl
import hmac
import select
import selectors
import socket
import termios
import threading
import time
from collections.abc import Callable, Sequence

from ...protocol.errors import InputError, quoted
from ...protocol.wire import HELLO, PROTOCOL_VERSION

MAX_HELLO_BYTES = 1024
MAX_STRANGERS = 128
HELLO_TIMEOUT_S = 30
_LOOK_AGAIN_S = 0.1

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
        self.token = token
        self._warn = warn
        self._warned: set[str] = set()
        self._changed = threading.Condition()
        self._arrived: dict[str, socket.socket | None] = dict.fromkeys(names)  # by expected name
        self._connected: dict[str, socket.socket] = {}
        self._rivals: dict[socket.socket, str] = {}  # each waits to hear whether its name is still in use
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
                if not _is_open(connection):  # it has died while it waited
                    connection.close()
                    return None
                self._connected[name] = connection
            return connection

    def release(self, name: str, expect_again: bool) -> None:
        """Frees a name. With `expect_again`, another engine may then connect under it."""
        with self._changed:
            self._connected.pop(name, None)
            if not expect_again and (connection := self._arrived.pop(name, None)):
                connection.close()

    def close(self) -> None:
        """Stops listening, and closes every connection that has not been taken."""
        self._waker.close()
        self._thread.join()
        self._selector.close()
        waiting = (*self._strangers, *self._rivals, *filter(None, self._arrived.values()))
        for connection in (self._server, self._wake, *waiting):
            connection.close()

    def _serve(self) -> None:
        while True:
            timeout = _LOOK_AGAIN_S if self._strangers or self._rivals else None
            ready = [key.fileobj for key, _ in self._selector.select(timeout)]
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
            with self._changed:
                for connection, name in list(self._rivals.items()):
                    self._settle(connection, name)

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
            _turn_away(connection, refusal)

    def _admit(self, connection: socket.socket, hello: str) -> str | None:
        """Returns why an engine cannot join, or None if it can. A stranger learns nothing of the run."""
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
        self._rivals[connection] = name
        if holder := self._holder(name):
            with contextlib.suppress(OSError):
                holder.send(b" ", socket.MSG_DONTWAIT)  # GTP ignores it, but a living host acknowledges it
        return None

    def _holder(self, name: str) -> socket.socket | None:
        return next(filter(_is_open, (self._connected.get(name), self._arrived.get(name))), None)

    def _settle(self, connection: socket.socket, name: str) -> None:
        """Admits an engine once its name is free, and turns it away if the name's holder proves to live.

        While the holder's host is silent, it waits: the connection to a dead one ends within 20 s.
        """
        holder = self._holder(name)
        if holder and _is_unacknowledged(holder):
            return
        del self._rivals[connection]
        if holder and _is_open(holder):
            why = (
                f"an engine called {quoted(name)} is already connected; give each engine its own --name, "
                "and if each rank dialled for itself, see `dmcts doctor`"
            )
            _turn_away(connection, self._refuse(why))
        elif name not in self._arrived:
            connection.close()
        else:
            if stale := self._arrived[name]:
                stale.close()
            _tune(connection)
            self._arrived[name] = connection
            self._changed.notify_all()

    def _refuse(self, why: str) -> str:
        if why not in self._warned and len(self._warned) < 20:
            self._warned.add(why)
            self._warn(f"turned a connection away: {why}")
        return why


def _turn_away(connection: socket.socket, why: str) -> None:
    with connection, contextlib.suppress(OSError):
        connection.send(f"? {why}\n\n".encode())


def _is_open(connection: socket.socket | None) -> bool:
    """Looks without reading, as a game's thread may be using the connection."""
    if connection is None:
        return False
    ending = select.poll()
    ending.register(connection, getattr(select, "POLLRDHUP", select.POLLHUP))
    return not ending.poll(0)


def _is_unacknowledged(connection: socket.socket) -> bool:
    with contextlib.suppress(OSError):  # only Linux says
        return any(fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)))
    return False


def _tune(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):  # the peer may be gone already, which its first command will show
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in ({"TCP_NODELAY": 1} | _KEEPALIVE).items():
            if hasattr(socket, option):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
