"""What a rank knows about the other ranks on its host: how crowded the cores are, and their bells."""

import contextlib
import mmap
import os
from dataclasses import dataclass
from typing import Any

from ...protocol.machine import whole_cores
from .bell import Bell

_BELL_BYTES = Bell.numba_type.size


@dataclass(frozen=True)
class SharedHost:
    """One rank's host, as far as the engine uses it."""

    ranks: int
    cores: int  # that these ranks may use between them
    bell: Bell  # this rank's own
    bells: dict[int, Bell]  # by rank, those that this one can ring; empty unless all can ring each other

    def crowding(self, threads: int) -> float:
        """Return how many threads share a core if each rank runs that many."""
        return self.ranks * threads / self.cores


def survey_host(communicator: Any, shares_bells: bool) -> SharedHost:
    """Meet the other ranks on this host. All ranks must call this."""
    if communicator is None or communicator.size == 1:
        return SharedHost(1, len(whole_cores()), Bell(), {})
    from mpi4py import MPI

    here = communicator.Split_type(MPI.COMM_TYPE_SHARED)
    ranks, cores = zip(*here.allgather((communicator.rank, whole_cores())), strict=True)
    memory = _shared_memory(here, here.size * _BELL_BYTES) if shares_bells else None
    here.Free()
    bells = {}
    if memory:
        bells = {rank: Bell.from_buffer(memory, place * _BELL_BYTES) for place, rank in enumerate(ranks)}
    return SharedHost(len(ranks), len(set().union(*cores)), bells.get(communicator.rank, Bell()), bells)


def _shared_memory(here: Any, size: int) -> mmap.mmap | None:
    """Return zeroed memory that all these ranks share, or None to all of them.

    It is a file without a name, which the others reach through /proc, so a killed job leaves nothing behind.
    """
    name = f"dmcts-{os.urandom(8).hex()}"
    path = memory = None
    with contextlib.ExitStack() as stack:
        if here.rank == 0:
            with contextlib.suppress(OSError):
                descriptor = os.memfd_create(name)
                stack.callback(os.close, descriptor)
                os.ftruncate(descriptor, size)
                path = f"/proc/{os.getpid()}/fd/{descriptor}"
        name, path = here.bcast((name, path))
        with contextlib.suppress(OSError):
            if path and name in os.readlink(path):  # in another container that id is another process's
                with open(path, "r+b") as file:
                    memory = mmap.mmap(file.fileno(), size)
        return memory if all(here.allgather(memory is not None)) else None
