"""Batches of messages between ranks: non-blocking MPI, called from compiled code.

mpi4py supplies the library and the handles. They travel as 64-bit words, which suits MPICH's integers and
Open MPI's pointers, and each batch states its own length, because the two lay out MPI_Status differently.
"""

import ctypes
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import call, copy_words
from ...games.native.structs import Pointer, Records, Struct, address, member, offset, view
from ..config.memory import link_buffers, zeros
from ..core.records import Message
from .bell import Bell, ring

_TAG = 1


class Envelope(Struct):
    """The header of an item in a batch. A message follows, unless `node` is negative: a driver's signal."""

    node: int
    first: int
    second: int


ENVELOPE_WORDS = Envelope.numba_type.size // 8


class Port(Struct):
    """The way to one rank. It borrows buffers: one fills while another is being sent."""

    filling: int  # the address of a buffer, or 0
    sending: int
    request: int
    bell: int  # the address of that rank's bell, or 0 if it is not to be rung


class Link(Struct):
    """One MPI rank's connection to all the others, with the addresses of the MPI functions that it calls."""

    rank: int
    ranks: int
    lock: int
    capacity: int  # of a buffer, in words
    isend: int
    improbe: int
    imrecv: int
    test: int
    communicator: int
    word_type: int
    any_source: int
    ports: Records[Port]
    waiting: Pointer[np.int64]  # ranks whose port holds something unsent
    waiting_count: int
    under_way: Pointer[np.int64]  # ranks whose last batch is not yet known to have gone
    under_way_count: int
    spare: Pointer[np.int64]  # the addresses of the buffers that no port has borrowed
    spare_count: int
    incoming: Pointer[np.int64]
    read: int  # how far into `incoming`; 0 while it belongs to MPI
    listening: int  # a batch is being received
    matched: int
    request: int
    done: Annotated[Pointer[np.int32], 2]
    status: Annotated[Pointer[np.int64], 8]


def open_link(communicator: Any, message_words: int, bells: Mapping[int, Bell]) -> Link:
    """Connect the ranks, which must all call this. Without a communicator the rank is alone.

    Each batch for a rank in `bells` is followed by a ring of its bell.
    """
    if communicator is None or communicator.size == 1:
        return Link(ranks=1)
    from mpi4py import MPI

    own = communicator.Dup()
    own.Set_errhandler(MPI.ERRORS_ARE_FATAL)
    library = ctypes.CDLL(MPI.__file__)
    count, capacity = link_buffers(message_words + ENVELOPE_WORDS, own.size)
    buffers = zeros(count * capacity, np.int64).reshape(count, capacity)
    ports = (Port * own.size)()
    for rank, bell in bells.items():
        ports[rank].bell = address(bell)
    link = Link(
        rank=own.rank,
        ranks=own.size,
        capacity=capacity,
        **{
            name: ctypes.cast(library[f"MPI_{name.title()}"], ctypes.c_void_p).value
            for name in ("isend", "improbe", "imrecv", "test")
        },
        communicator=own.handle,
        word_type=MPI.INT64_T.handle,
        any_source=MPI.ANY_SOURCE,
        ports=ports,
        waiting=np.zeros(own.size, np.int64),
        under_way=np.zeros(own.size, np.int64),
        spare=np.array([address(buffer) for buffer in buffers], np.int64),
        spare_count=count,
        incoming=zeros(capacity, np.int64),
    )
    link.own = own
    link.kept_alive = (buffers, bells)
    return link


def close_link(link: Link) -> None:
    """Take the buffers back from MPI. All ranks must call this."""
    if link.ranks == 1:
        return
    from mpi4py import MPI

    if link.listening:
        MPI.Request.fromhandle(link.request).Wait()
    for port in link.target("ports"):
        if port.sending:
            MPI.Request.fromhandle(port.request).Wait()
    link.own.Free()


@inline
def _completed(link: Link, request: Pointer[np.int64]) -> bool:
    call(link.test, request, link.done, link.status)
    return link.done[0] != 0


@inline
def _give_back(link: Link, buffer: int) -> None:
    link.spare[link.spare_count] = buffer
    link.spare_count += 1


@native
def _reclaim(link: Link) -> None:
    """Take back the buffer of every batch that has gone."""
    kept = 0
    for index in range(link.under_way_count):
        rank = link.under_way[index]
        port = link.ports[rank]
        if _completed(link, member(port, "request")):
            _give_back(link, port.sending)
            port.sending = 0
        else:
            link.under_way[kept] = rank
            kept += 1
    link.under_way_count = kept


@inline
def _start_batch(link: Link, rank: int) -> bool:
    """Lend a rank's port an empty buffer, and return whether there was one."""
    if link.spare_count == 0:
        _reclaim(link)
    if link.spare_count == 0:
        return False
    link.spare_count -= 1
    buffer = link.spare[link.spare_count]
    link.ports[rank].filling = buffer
    view(np.int64, buffer)[0] = 1  # the batch's length, which counts this word
    link.waiting[link.waiting_count] = rank
    link.waiting_count += 1
    return True


@native
def append(link: Link, rank: int, node: int, first: int, second: int, message: Message) -> bool:
    """Add to the batch for a rank, and return whether there was room. If not, flush, receive and retry."""
    port = link.ports[rank]
    if not (port.filling or _start_batch(link, rank)):
        return False
    batch = view(np.int64, port.filling)
    used = batch[0]
    words = message.words if node >= 0 else 0
    if used + ENVELOPE_WORDS + words > link.capacity:
        return False
    envelope = view(Envelope, offset(batch, used))
    envelope.node = node
    envelope.first = first
    envelope.second = second
    copy_words(offset(batch, used + ENVELOPE_WORDS), message, words)
    batch[0] = used + ENVELOPE_WORDS + words
    return True


@native
def flush(link: Link) -> None:
    """Send every batch whose predecessor has gone. The others go on growing."""
    kept = 0
    for index in range(link.waiting_count):
        rank = link.waiting[index]
        port = link.ports[rank]
        request = member(port, "request")
        if not port.sending:
            link.under_way[link.under_way_count] = rank
            link.under_way_count += 1
        elif _completed(link, request):
            _give_back(link, port.sending)
        else:
            link.waiting[kept] = rank
            kept += 1
            continue
        port.sending = port.filling
        port.filling = 0
        batch = view(np.int64, port.sending)
        call(link.isend, batch, batch[0], link.word_type, rank, _TAG, link.communicator, request)
        if port.bell:
            ring(view(Bell, port.bell))
    link.waiting_count = kept


@native
def settle(link: Link) -> bool:
    """Send what can be sent, and return whether MPI is left with no transfer to finish."""
    flush(link)
    _reclaim(link)
    return not (link.waiting_count or link.under_way_count or link.listening)


@native
def has_mail(link: Link) -> bool:
    """Return whether `next_envelope` has something to give."""
    if link.read and link.read < link.incoming[0]:
        return True
    if not link.listening:
        # Between hosts, MPICH 5 over UCX never completes an Irecv from any source whose message came first.
        link.read = 0
        matched = member(link, "matched")
        call(link.improbe, link.any_source, _TAG, link.communicator, link.done, matched, link.status)
        if link.done[0] == 0:
            return False
        call(link.imrecv, link.incoming, link.capacity, link.word_type, matched, member(link, "request"))
        link.listening = 1
    if _completed(link, member(link, "request")):
        link.listening = 0
        link.read = 1
    return link.read != 0


@inline
def contents(envelope: Envelope) -> Message:
    """Return the message that follows an envelope."""
    return view(Message, offset(view(np.int64, envelope), ENVELOPE_WORDS))


@inline
def next_envelope(link: Link) -> Envelope:
    """Return the next item that has arrived. It is valid until the next `has_mail`."""
    envelope = view(Envelope, offset(link.incoming, link.read))
    link.read += ENVELOPE_WORDS + (contents(envelope).words if envelope.node >= 0 else 0)
    return envelope
