"""The test job of `dmcts doctor`: each rank looks around as an engine would, and the first one reports."""

import json
import os
import socket
import sys
from pathlib import Path

import psutil

from ...protocol.build import source_hash
from ...protocol.mpiexec import is_bundled
from ...protocol.wire import TOKEN_VARIABLE, parse_address


def _reaches(address: str) -> bool:
    try:
        socket.create_connection(parse_address(address), 10).close()
    except OSError:
        return False
    return True


def _has_loaded_bundled_library() -> bool:
    paths = (Path(region.path) for region in psutil.Process().memory_maps())
    return any(path.name.startswith("libmpi.so") and is_bundled(str(path)) for path in paths)


def main(referee: str) -> None:
    """Print, on rank 0, one line of JSON about what all ranks see."""
    import mpi4py

    mpi4py.rc.thread_level = "multiple"
    from mpi4py import MPI

    seen = (socket.gethostname(), source_hash(), _reaches(referee), TOKEN_VARIABLE in os.environ)
    if ranks := MPI.COMM_WORLD.gather(seen):
        hosts, builds, reached, tokens = zip(*ranks, strict=True)
        report = {
            "ranks": len(ranks),
            "hosts": len(set(hosts)),
            "builds": sorted(set(builds)),
            "reached": all(reached),
            "token": all(tokens),
            "vendor": MPI.get_vendor()[0],
            "bundled": _has_loaded_bundled_library(),
            "threads": MPI.Query_thread() == MPI.THREAD_MULTIPLE,
            "library": " ".join(MPI.Get_library_version().splitlines()[0].partition(",")[0].split()),
        }
        print("dmcts-probe", json.dumps(report), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
