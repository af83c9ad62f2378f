"""However an engine ends, all its ranks must end on all hosts, and leave no shared memory behind."""

import contextlib
import os
import re
import select
import signal
import sys
import threading
from pathlib import Path

from ...protocol.errors import RunError

_ABORT_S = 5
_WIND_UP_S = 60
# Every rank of a host has mapped these once MPI has started. Open MPI 5 maps its own later, so they stay.
_MPI_FILE = re.compile(r" (/dev/shm/(?:mpich_shm_|vader_segment\.)\S+)$", re.MULTILINE)


def exit_as_orphan(ranks: int) -> None:
    """End the engine at once, even in mid-search, because the referee is gone."""
    with contextlib.suppress(OSError):  # the referee may have been the one who read this
        print("error: the connection to the referee was lost", file=sys.stderr, flush=True)
    if ranks > 1:
        from mpi4py import MPI

        # After a plain exit, MPICH's launcher would end only this host's ranks.
        signal.alarm(_ABORT_S)
        MPI.COMM_WORLD.Abort(RunError.exit_code)
    os._exit(RunError.exit_code)


def limit_winding_up() -> None:
    """Let a signal end this rank, and so the job, if a frozen or unreachable one keeps it from exiting."""
    signal.alarm(_WIND_UP_S)


def end_with_launcher() -> None:
    """Exit when this rank's parent does, since a launcher that is killed cannot end its ranks. Linux only."""
    try:
        parent = os.pidfd_open(os.getppid())
    except (AttributeError, OSError):
        return

    def wait() -> None:
        ending = select.poll()
        ending.register(parent, select.POLLIN)
        ending.poll()
        os._exit(RunError.exit_code)

    threading.Thread(target=wait, daemon=True).start()


def unlink_shared_memory() -> None:
    """Remove the names of MPI's files in /dev/shm, so that their memory is freed even after a kill.

    All ranks must call this.
    """
    from mpi4py import MPI

    MPI.COMM_WORLD.Barrier()
    with contextlib.suppress(OSError):
        for path in set(_MPI_FILE.findall(Path("/proc/self/maps").read_text(errors="replace"))):
            Path(path).unlink(missing_ok=True)
