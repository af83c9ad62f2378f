"""The lines on which orders and answers pass between a rank and its neighbours in the tree of ranks.

A rank in a blocking MPI call burns its core. So a line is a socket, on which a rank sleeps: a Unix socket
within a host, and TCP between hosts. Only where no socket gets through, as behind a firewall, MPI is polled.
"""

import contextlib
import ipaddress
import os
import pickle
import select
import socket
import time
from collections.abc import Callable, Sequence
from typing import Any

import psutil

_SHORTEST_NAP_S = 0.00005
_LONGEST_NAP_S = 0.001
_NAP_SHARE = 0.01  # of the time waited so far
_CONNECT_TIMEOUT_S = 2.0
_ADDRESSES_TRIED = 4
_LENGTH_BYTES = 8
_PASSWORD_BYTES = 16
# A host that has vanished closes nothing. It is given up after 90 s, so that a shorter cut only delays.
_TCP_OPTIONS = {
    socket.TCP_NODELAY: 1,
    socket.TCP_KEEPIDLE: 5,
    socket.TCP_KEEPINTVL: 5,
    socket.TCP_KEEPCNT: 17,
    socket.TCP_USER_TIMEOUT: 90_000,
}


class PolledLine:
    """A line to another rank through MPI."""

    connection: socket.socket | None = None

    def __init__(self, world: Any, peer: int) -> None:
        self._world = world
        self.peer = peer

    def send(self, data: bytes) -> None:
        """Send one message."""
        self._world.send(data, self.peer)

    def receive(self, is_expected: bool = True) -> bytes:
        """Wait for the next message. `is_expected` says that it is likely to come very soon."""
        began = time.monotonic()
        while not self._world.Iprobe(self.peer):
            waited = time.monotonic() - began
            time.sleep(min(max(waited * _NAP_SHARE, _SHORTEST_NAP_S), _LONGEST_NAP_S))
        return self._world.recv(source=self.peer)


class SocketLine(PolledLine):
    """A line to another rank through a socket. It raises OSError once that rank is gone."""

    connection: socket.socket
    _SPIN_S = 0.0003  # ranks end a search together, so their answers are worth a short busy wait

    def __init__(self, world: Any, peer: int, connection: socket.socket) -> None:
        super().__init__(world, peer)
        self.connection = connection
        connection.settimeout(None)
        if connection.family == socket.AF_INET:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for option, value in _TCP_OPTIONS.items():
                connection.setsockopt(socket.IPPROTO_TCP, option, value)
        self._readable = select.poll()
        self._readable.register(connection, select.POLLIN)

    def send(self, data: bytes) -> None:
        """Send one message."""
        self.connection.sendall(len(data).to_bytes(_LENGTH_BYTES) + data)

    def receive(self, is_expected: bool = True) -> bytes:
        """Sleep until the next message. `is_expected` says that it is likely to come very soon."""
        spin_until = time.monotonic() + self._SPIN_S
        while is_expected and not self._readable.poll(0) and time.monotonic() < spin_until:
            self._world.Iprobe(self.peer)
        # MPI may hold back a search's last messages until it is called again, so call it ever more rarely.
        milliseconds = 1 if is_expected else 20
        while not self._readable.poll(milliseconds):
            self._world.Iprobe(self.peer)
            milliseconds = min(4 * milliseconds, 60_000)
        return self._read(int.from_bytes(self._read(_LENGTH_BYTES)))

    def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (part := self.connection.recv(count - len(data), socket.MSG_WAITALL)):
                raise ConnectionResetError("the other end has closed the line")
            data += part
        return data


def open_lines(world: Any, parent: int | None, children: Sequence[int]) -> dict[int, PolledLine]:
    """Return a line to the parent and to each child, by rank. All ranks must call this."""
    lines = {peer: PolledLine(world, peer) for peer in (parent, *children) if peer is not None}
    for listen in (_listen_on_this_host, _listen_on_the_network):
        polled = {peer: line for peer, line in lines.items() if not line.connection}
        above = polled.pop(parent, None) if parent is not None else None
        for peer, connection in _connect(above, list(polled.values()), listen).items():
            lines[peer] = SocketLine(world, peer, connection)
    return lines


def _connect(
    parent: PolledLine | None,
    children: list[PolledLine],
    listen: Callable[[], tuple[socket.socket, list[Any]]],
) -> dict[int, socket.socket]:
    """Have each child dial its parent, and return this rank's new connections by the other end's rank.

    A child sends a password both on its connection and through MPI, so that no stranger can pass for it.
    """
    listener = None
    addresses: list[Any] = []
    if children:
        with contextlib.suppress(OSError):
            listener, addresses = listen()
    offered = pickle.loads(parent.receive()) if parent else []
    for child in children:
        child.send(pickle.dumps(addresses))
    password = os.urandom(_PASSWORD_BYTES)
    dialled = _dial(offered, password)
    passwords = {child.receive(): child.peer for child in children}
    connections = _accept(listener, passwords) if listener else {}
    if parent:
        parent.send(password if dialled else b"")
        is_accepted = pickle.loads(parent.receive())
        if dialled and is_accepted:
            connections[parent.peer] = dialled
        elif dialled:
            dialled.close()
    for child in children:
        child.send(pickle.dumps(child.peer in connections))
    return connections


def _listen_on_this_host() -> tuple[socket.socket, list[Any]]:
    """The socket has an abstract name, so it leaves no file behind."""
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(f"\0dmcts-{os.urandom(8).hex()}")
    listener.listen()
    return listener, [listener.getsockname()]


def _listen_on_the_network() -> tuple[socket.socket, list[Any]]:
    listener = socket.create_server(("", 0))
    return listener, [(str(own.ip), listener.getsockname()[1]) for own in _interfaces()]


def _interfaces() -> list[ipaddress.IPv4Interface]:
    return [
        ipaddress.IPv4Interface(f"{address.address}/{address.netmask or 32}")
        for addresses in psutil.net_if_addrs().values()
        for address in addresses
        if address.family == socket.AF_INET and not address.address.startswith("127.")
    ]


def _promising(addresses: list[Any]) -> list[Any]:
    """Order another host's addresses: those in a network of this host first, and none that this one has."""
    interfaces = _interfaces()
    foreign = [address for address in addresses if all(str(own.ip) != address[0] for own in interfaces)]
    foreign.sort(key=lambda at: all(ipaddress.IPv4Address(at[0]) not in own.network for own in interfaces))
    return foreign[:_ADDRESSES_TRIED]


def _dial(addresses: list[Any], password: bytes) -> socket.socket | None:
    family = socket.AF_INET if addresses and isinstance(addresses[0], tuple) else socket.AF_UNIX
    for address in _promising(addresses) if family == socket.AF_INET else addresses:
        connection = socket.socket(family)
        try:
            connection.settimeout(_CONNECT_TIMEOUT_S)
            connection.connect(address)
            connection.sendall(password)
            return connection
        except OSError:
            connection.close()
    return None


def _accept(listener: socket.socket, passwords: dict[bytes, int]) -> dict[int, socket.socket]:
    """Take the connections of the children that have dialled, and close the listener."""
    awaited = {password: rank for password, rank in passwords.items() if password}
    connections = {}
    listener.settimeout(_CONNECT_TIMEOUT_S)
    with listener, contextlib.suppress(OSError):
        while awaited:
            connection, _ = listener.accept()
            connection.settimeout(_CONNECT_TIMEOUT_S)
            try:
                connections[awaited.pop(connection.recv(_PASSWORD_BYTES, socket.MSG_WAITALL))] = connection
            except (KeyError, OSError):
                connection.close()
    return connections
