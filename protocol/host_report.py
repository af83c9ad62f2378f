"""What the referee runs on each host before it places engines there. It needs neither MPI nor Numba."""

import json
import os
import socket
import sys
from dataclasses import asdict, dataclass

from .machine import memory_per_core, usable_cores, usable_memory

MARK = "dmcts-host"


@dataclass(frozen=True)
class HostReport:
    """What one host offers to a job that is started there."""

    cores: int
    whole_cores: int  # hardware threads that share a core count once
    memory: int  # free bytes
    hostname: str = ""  # what the host calls itself, which need not be the name that the launcher knows
    shares_cache: bool = False  # whether it sees the referee's cache folder, as on a shared file system
    memory_per_core: int = 0  # in bytes, by which an engine there sizes an automatic table

    @classmethod
    def here(cls, shared_file: str = "") -> "HostReport":
        """Measures this host, and tries whether it can read a file that the referee has written."""
        # Slurm may leave a job free to run on cores that it has not allocated.
        allocated = int(os.environ.get("SLURM_CPUS_ON_NODE") or usable_cores())
        cores, whole_cores = (min(usable_cores(physical), allocated) for physical in (False, True))
        shares_cache = os.access(shared_file, os.R_OK)
        return cls(cores, whole_cores, usable_memory(), socket.gethostname(), shares_cache, memory_per_core())


if __name__ == "__main__":
    print(MARK, json.dumps(asdict(HostReport.here(sys.argv[1]))), flush=True)
