"""Which of its host's GPUs this process takes."""

import itertools
import os
import socket
from dataclasses import dataclass
from pathlib import Path
from typing import Any

VISIBLE_VARIABLE = "CUDA_VISIBLE_DEVICES"
SLOT_VARIABLE = "DMCTS_SLOT"  # the referee's number for the game among those that share the host


@dataclass
class _Claim:
    place: int = 0  # among the ranks of the host that see the same GPUs
    all_visible: str | None = None  # what the variable would be, while it names this rank's GPU alone


_claim = _Claim()


def _listed(text: str) -> list[str]:
    """CUDA reads such a list up to the first item that is no device, such as -1."""
    names = (name.strip() for name in text.split(","))
    return list(
        itertools.takewhile(lambda name: name.isdecimal() or name.startswith(("GPU-", "MIG-")), names)
    )


def visible_gpus() -> list[str]:
    """Return the GPUs that this process may use, as CUDA_VISIBLE_DEVICES would name them.

    The driver is not asked, since it reads that variable only once.
    """
    if VISIBLE_VARIABLE in os.environ:
        return _listed(os.environ[VISIBLE_VARIABLE])
    count = len(_listed(os.environ.get("ROCR_VISIBLE_DEVICES", ""))) or sum(
        os.access(path, os.R_OK) for path in Path("/dev").glob("nvidia[0-9]*")
    )
    return list(map(str, range(count)))


def note_place(communicator: Any) -> None:
    """Find this rank's place on its host, however ranks were dealt. All ranks call this, or one with None.

    It must come before any evaluator is loaded. A user's function would take the first GPU that it sees, so
    the rank's own is made the only visible one.
    """
    show_all_gpus()
    gpus = visible_gpus()
    own = (socket.gethostname(), gpus)
    everyone = communicator.allgather(own) if communicator else [own]
    before = everyone[: communicator.rank].count(own) if communicator else 0
    slot = os.environ.get(SLOT_VARIABLE, "")
    _claim.place = (int(slot) if slot.isdecimal() else 0) * everyone.count(own) + before
    if len(gpus) > 1:
        _claim.all_visible = ",".join(gpus)
        os.environ[VISIBLE_VARIABLE] = gpus[own_device(len(gpus))]


def show_all_gpus() -> None:
    """Make all GPUs visible again, for a library that is told its device by number.

    That is the safer way, since an MPI library may have started the driver before `note_place`.
    """
    if _claim.all_visible is not None:
        os.environ[VISIBLE_VARIABLE] = _claim.all_visible
        _claim.all_visible = None


def own_device(count: int) -> int:
    """Return the number of this process's device among that many. The ranks of a host take them in turn."""
    return _claim.place % max(count, 1)
