"""Batches of messages between ranks: non-blocking MPI, called from compiled code.

mpi4py supplies the library and the handles. They travel as 64-bit words, which suits MPICH's integers and
Open MPI's pointers, and each batch states its own length, because the two lay out MPI_Status differently.
"""

import ctypes
from typing import Annotated, Any

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import call, copy_words
from ...games.native.structs import Pointer, Records, Struct, member, offset, view
from ..config.memory import zeros
from ..core.records import Message

_TAG = 1


class Envelope(Struct):
    """The header of an item in a batch. A message follows, unless `node` is negative: a driver's signal."""

    node: int
    first: int
    second: int


ENVELOPE_WORDS = Envelope.numba_type.size // 8


class Port(Struct):
    """The way to one rank: one buffer fills while the other is being sent."""

    filling: Pointer[np.int64]
    sending: Pointer[np.int64]
    request: int
    busy: int
    listed: int


class Link(Struct):
    """One MPI rank's connection to all the others, with the addresses of the MPI functions that it calls."""

    rank: int
    ranks: int
    lock: int
    capacity: int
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
    incoming: Pointer[np.int64]
    read: int  # how far into `incoming`; 0 while it belongs to MPI
    listening: int  # a batch is being received
    matched: int
    request: int
    done: Annotated[Pointer[np.int32], 2]
    status: Annotated[Pointer[np.int64], 8]


def open_link(communicator: Any, message_words: int) -> Link:
    """Connect the ranks, which must all call this. Without a communicator the rank is alone."""
    if communicator is None or communicator.size == 1:
        return Link(ranks=1)
    from mpi4py import MPI

    own = communicator.Dup()
    own.Set_errhandler(MPI.ERRORS_ARE_FATAL)
    library, capacity = ctypes.CDLL(MPI.__file__), 2 * (message_words + ENVELOPE_WORDS)
    buffers = zeros(2 * own.size * capacity, np.int64).reshape(own.size, 2, capacity)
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
        ports=(Port * own.size)(*(Port(filling=first, sending=second) for first, second in buffers)),
        waiting=np.zeros(own.size, np.int64),
        incoming=zeros(capacity, np.int64),
    )
    link.buffers, link.own = buffers, own
    return link


def close_link(link: Link) -> None:
    """Take the buffers back from MPI. All ranks must call this."""
    if link.ranks == 1:
        return
    from mpi4py import MPI

    if link.listening:
        MPI.Request.fromhandle(link.request).Wait()
    for port in link.target("ports"):
        if port.busy:
            MPI.Request.fromhandle(port.request).Wait()
    link.own.Free()


@inline
def _completed(link: Link, request: Pointer[np.int64]) -> bool:
    call(link.test, request, link.done, link.status)
    return link.done[0] != 0


@native
def append(link: Link, rank: int, node: int, first: int, second: int, message: Message) -> bool:
    """Add to the batch for a rank. False if it is full: flush, receive, and try again."""
    port = link.ports[rank]
    used, words = max(port.filling[0], 1), message.words if node >= 0 else 0
    if used + ENVELOPE_WORDS + words > link.capacity:
        return False
    envelope = view(Envelope, offset(port.filling, used))
    envelope.node, envelope.first, envelope.second = node, first, second
    copy_words(offset(port.filling, used + ENVELOPE_WORDS), message, words)
    port.filling[0] = used + ENVELOPE_WORDS + words
    if not port.listed:
        port.listed = 1
        link.waiting[link.waiting_count] = rank
        link.waiting_count += 1
    return True


@native
def flush(link: Link) -> None:
    """Send every batch whose predecessor has gone. The others go on growing."""
    kept = 0
    for index in range(link.waiting_count):
        rank = link.waiting[index]
        port = link.ports[rank]
        if port.busy and not _completed(link, member(port, "request")):
            link.waiting[kept] = rank
            kept += 1
            continue
        port.filling, port.sending = port.sending, port.filling
        port.filling[0], port.busy, port.listed = 0, 1, 0
        call(
            link.isend,
            port.sending,
            port.sending[0],
            link.word_type,
            rank,
            _TAG,
            link.communicator,
            member(port, "request"),
        )
    link.waiting_count = kept


@native
def has_mail(link: Link) -> bool:
    """Whether `next_envelope` has something to give."""
    if link.read and link.read < link.incoming[0]:
        return True
    if not link.listening:
        # Between hosts, MPICH 5 over UCX never completes an Irecv from any source whose message came first.
        link.read, matched = 0, member(link, "matched")
        call(link.improbe, link.any_source, _TAG, link.communicator, link.done, matched, link.status)
        if link.done[0] == 0:
            return False
        call(link.imrecv, link.incoming, link.capacity, link.word_type, matched, member(link, "request"))
        link.listening = 1
    if _completed(link, member(link, "request")):
        link.listening, link.read = 0, 1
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
