"""`device=opencl`: Rocki and Suda's block parallelism, which plays many games from many leaves at once."""

import hashlib
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.kernel import BLACK_WINS
from ...games.reversi.opencl import SOURCE
from ...protocol.errors import InputError, RunError, choose
from ...protocol.spec import AUTO
from ...protocol.user_code import import_extra
from .evaluator import ANY_GPU, CPU, Evaluator
from .gpus import own_device, show_all_gpus
from .leaves import Leaves

_INTEL_DRIVER = Path(sys.prefix, "lib", "libintelocl.so")
_GET_A_DRIVER = "pip install intel-opencl-rt intel-cmplr-lib-rt"


def _devices(cl: Any, kind: int) -> list[Any]:
    """Return the first driver's devices of that kind. A second driver might list the same ones again."""
    show_all_gpus()
    if _INTEL_DRIVER.exists():  # its package registers it under a path that exists nowhere
        os.environ.setdefault("OCL_ICD_FILENAMES", str(_INTEL_DRIVER))
    try:
        for platform in cl.get_platforms():
            found = [device for device in platform.get_devices() if device.type & kind]
            # PoCL calls a processor that its compiler does not know "generic", and builds nothing for it.
            if usable := [device for device in found if not device.version.endswith("-generic")]:
                return usable
    except cl.Error:
        pass
    return []


class OpenClPlayouts(Evaluator):
    """Plays uniformly random games of Reversi on an OpenCL device, one in each work item."""

    name = "device=opencl"
    is_network = False
    source_hash = hashlib.sha256(SOURCE.encode()).hexdigest()[:12]

    def __init__(self, game: Game, wanted: str) -> None:
        if game.family != "reversi":
            raise InputError(f"device=opencl has playouts only for reversi, not {game.name}; leave it out")
        self._cl = import_extra("pyopencl", "opencl", "device=opencl")
        self._kernel: Any = None
        self._lock = threading.Lock()  # a kernel holds its arguments
        self._choose_device(choose(wanted, (AUTO, ANY_GPU, CPU), "eval_provider for device=opencl:"))

    def _choose_device(self, wanted: str) -> None:
        kinds = self._cl.device_type
        devices = [] if wanted == CPU else _devices(self._cl, kinds.GPU)
        if not devices and wanted != ANY_GPU:
            devices = _devices(self._cl, kinds.CPU)
            if wanted == AUTO:
                self.fallback = (
                    "device=opencl runs on the processor, since OpenCL finds no GPU; "
                    "install the GPU's driver, or write eval_provider=cpu"
                )
        if devices:
            self._device = devices[own_device(len(devices))]
            self.provider = f"OpenCL on {self._device.name.strip()}"
        elif wanted == ANY_GPU:
            self.refusal = "OpenCL finds no GPU; install the GPU's driver, or write eval_provider=cpu"
        else:
            self.fallback = None
            self.refusal = f"OpenCL finds no device; install the GPU's driver, or run: {_GET_A_DRIVER}"

    def open(self, largest_batch: int = 1) -> None:
        """Build the kernel for this process's device."""
        if self.refusal:
            raise InputError(self.refusal)
        if self._kernel:
            return
        cl = self._cl
        try:
            with warnings.catch_warnings(action="ignore"):  # the compiler's remarks
                self._context = cl.Context([self._device])
                self._queue = cl.CommandQueue(self._context)
                self._kernel = cl.Program(self._context, SOURCE).build().play_out
        except cl.Error as error:
            raise RunError(
                f"OpenCL cannot build the playouts: {' '.join(str(error).split())[:300]}"
            ) from None

    def evaluate(self, leaves: Leaves, past: Sequence[int] = ()) -> None:
        """Fill in each leaf's mean reward."""
        cl = self._cl
        flags = cl.mem_flags
        rewards = np.empty((len(leaves), leaves.playouts.max()), np.uint8)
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
