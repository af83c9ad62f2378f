"""How to start an MPI job on this machine."""

import os
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from .errors import RunError


def find_mpiexec() -> str:
    """`DMCTS_MPIEXEC`, else the one that the mpich wheel put beside Python, else the one on PATH."""
    folders = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    found = shutil.which(os.environ.get("DMCTS_MPIEXEC", "mpiexec"), path=os.pathsep.join(folders))
    if found is None:
        raise RunError("no mpiexec found; run `pip install mpich`, or set DMCTS_MPIEXEC to your MPI's")
    return found


def local_job(ranks: int, command: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The arguments and the environment that run `command` as `ranks` ranks here."""
    return [find_mpiexec(), "-n", str(ranks), *command], dict(os.environ)
