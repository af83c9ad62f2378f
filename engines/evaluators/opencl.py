"""`device=opencl`: Rocki and Suda's block parallelism, which plays many games from many leaves at once."""

import hashlib
import threading
import warnings
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.kernel import BLACK_WINS
from ...games.reversi.opencl import SOURCE
from ...protocol.errors import InputError, RunError
from ...protocol.user_code import import_extra
from .evaluator import Evaluator, Leaves


def _devices(cl: Any) -> list[Any]:
    """The host's GPUs, or where it has none, any other devices."""
    try:
        found = [device for platform in cl.get_platforms() for device in platform.get_devices()]
    except cl.Error:
        found = []
    if not found:
        raise InputError(
            "OpenCL finds no device; install the GPU's driver, or run on the processor with: "
            "pip install pocl-binary-distribution"
        )
    # PoCL calls a processor that its compiler does not know "generic", and then builds nothing for it.
    usable = [device for device in found if not device.version.endswith("-generic")]
    if not usable:
        raise InputError("this PoCL is too old to compile for this processor; install a newer OpenCL driver")
    return [device for device in usable if device.type & cl.device_type.GPU] or usable


class OpenClPlayouts(Evaluator):
    """Plays uniformly random games of Reversi on an OpenCL device, one in each work item."""

    is_network = False
    source_hash = hashlib.sha256(SOURCE.encode()).hexdigest()[:12]

    def __init__(self, game: Game) -> None:
        if game.family != "reversi":
            raise InputError(f"device=opencl has playouts only for reversi, not {game.name}; leave it out")
        self._cl = import_extra("pyopencl", "opencl", "device=opencl")
        self._device: Any = None
        self._lock = threading.Lock()  # a kernel holds its arguments

    def open(self, rank: int) -> None:
        """Build the kernel for the rank's device. A host's ranks have consecutive numbers, and take turns."""
        cl, devices = self._cl, _devices(self._cl)
        if self._device == devices[rank % len(devices)]:
            return
        try:
            with warnings.catch_warnings(action="ignore"):  # the compiler's remarks
                self._context = cl.Context([devices[rank % len(devices)]])
                self._kernel = cl.Program(self._context, SOURCE).build().play_out
            self._queue, self._device = cl.CommandQueue(self._context), devices[rank % len(devices)]
        except cl.Error as error:
            raise RunError(
                f"OpenCL cannot build the playouts: {' '.join(str(error).split())[:300]}"
            ) from None

    def evaluate(self, leaves: Leaves) -> None:
        """Fill in each leaf's mean reward."""
        cl, flags = self._cl, self._cl.mem_flags
        rewards = np.empty((len(leaves.values), leaves.playouts.max()), np.uint8)
        inputs = [
            cl.Buffer(self._context, flags.READ_ONLY | flags.COPY_HOST_PTR, hostbuf=array)
            for array in (leaves.states, leaves.seeds)
        ]
        output = cl.Buffer(self._context, flags.WRITE_ONLY, rewards.nbytes)
        # PoCL compiles again for each size of a work group, so the size is fixed and the last one padded.
        group = min(64, self._device.max_work_group_size)
        sizes = np.uint32(rewards.shape[1]), np.uint32(rewards.size)
        with self._lock:
            self._kernel(self._queue, (-(-rewards.size // group) * group,), (group,), *inputs, output, *sizes)
            cl.enqueue_copy(self._queue, rewards, output)
        leaves.values[:] = rewards.mean(axis=1) / BLACK_WINS
