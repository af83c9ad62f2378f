"""How to start an MPI job: on this machine, on named hosts, or as a step of a Slurm allocation."""

import functools
import os
import shutil
import subprocess
import sys
import sysconfig
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from .errors import RunError
from .wire import TOKEN_VARIABLE

MPIEXEC_VARIABLE, LIBRARY_VARIABLE = "DMCTS_MPIEXEC", "MPI4PY_LIBMPI"
MPICH, OPEN_MPI, OTHER_MPI = "MPICH", "Open MPI", "another MPI"

LaunchCommand = tuple[list[str], dict[str, str]]  # arguments and environment

_LIBRARIES = {OPEN_MPI: ("libmpi.so.40",), MPICH: ("libmpi.so.12", "libmpich.so.12")}
# From these mpiexec would learn of a batch job's other hosts, and spread a local job over them.
_BATCH_PREFIXES = ("SLURM_", "PBS_", "LSB_", "PE_HOSTFILE", "HYDRA_HOST_FILE")
# Open MPI 4 and 5 bind each job's first rank to the first core, and refuse more ranks than cores.
_OPEN_MPI_UNBOUND = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
# Open MPI passes on to other hosts only the variables that it is told to.
_EXPORTED = ("DMCTS_", "MPI4PY_", "NUMBA_", "OPENBLAS_", "PYTHONPATH", "LD_LIBRARY_PATH")


def _bundled_folders() -> list[str]:
    return [sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]


def find_mpiexec() -> str:
    """Returns the path of `DMCTS_MPIEXEC`, else of the mpiexec beside Python, else of the one on PATH."""
    if chosen := os.environ.get(MPIEXEC_VARIABLE):
        # A bare name means the site's, even where an active environment puts the bundled one first.
        site = [folder for folder in os.get_exec_path() if folder not in _bundled_folders()]
        found = shutil.which(chosen, path=os.pathsep.join(site + _bundled_folders()))
    else:
        found = shutil.which("mpiexec", path=os.pathsep.join(_bundled_folders() + os.get_exec_path()))
    if found is None and chosen:
        raise RunError(f"{MPIEXEC_VARIABLE} names {chosen}, which is no program; correct or unset it")
    if found is None:
        raise RunError(f"no mpiexec found; run `pip install mpich`, or set {MPIEXEC_VARIABLE} to your MPI's")
    return found


@functools.cache
def family_of(mpiexec: str) -> str:
    """Returns which MPI an mpiexec belongs to: MPICH, OPEN_MPI or OTHER_MPI."""
    try:
        done = subprocess.run(
            [mpiexec, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        return OTHER_MPI
    words = (done.stdout + done.stderr).lower()
    return MPICH if b"hydra" in words else OPEN_MPI if b"open-mpi" in words else OTHER_MPI


def job_environment() -> dict[str, str]:
    """Returns this process's environment, with mpi4py pointed at the library of a chosen mpiexec."""
    environment = dict(os.environ)
    if environment.get(MPIEXEC_VARIABLE) and not environment.get(LIBRARY_VARIABLE):
        mpiexec = find_mpiexec()
        prefix = Path(mpiexec).resolve().parent.parent
        folders = ("lib", "lib64", f"lib/{sysconfig.get_config_var('MULTIARCH')}")
        libraries = (prefix / at / name for name in _LIBRARIES.get(family_of(mpiexec), ()) for at in folders)
        if library := next(filter(Path.exists, libraries), None):
            environment[LIBRARY_VARIABLE] = str(library)
    return environment


def local_job(ranks: int, command: Sequence[str]) -> LaunchCommand:
    """Returns how to run `command` as `ranks` ranks on this machine, each free to use any core."""
    kept = {key: value for key, value in job_environment().items() if not key.startswith(_BATCH_PREFIXES)}
    return [find_mpiexec(), "-n", str(ranks), *command], _OPEN_MPI_UNBOUND | kept


def hosts_job(hosts: Sequence[str], cores: int | None, command: Sequence[str]) -> LaunchCommand:
    """Returns how to run one rank for each item of `hosts`, bound to `cores` cores if that is given."""
    mpiexec, environment = find_mpiexec(), _bound_environment(cores)
    slots = ",".join(f"{host}:{count}" for host, count in Counter(hosts).items())
    if family_of(mpiexec) == OPEN_MPI:
        placing = ["--host", slots, "--bind-to", "core" if cores else "none"]
        placing += ["--map-by", f"slot:PE={cores}"] if cores else []
        exported = {name for name in environment if name.startswith(_EXPORTED)} | {TOKEN_VARIABLE}
        placing += [word for name in sorted(exported) for word in ("-x", name)]
    else:
        placing = ["-hosts", slots, "-bind-to", f"core:{cores}" if cores else "none"]
    return [mpiexec, "-n", str(len(hosts)), *placing, *command], environment


def slurm_job(hosts: Sequence[str], cores: int | None, command: Sequence[str]) -> LaunchCommand:
    """Does what `hosts_job` does, through srun.

    The job steps overlap, because two engines on one host take turns on its cores.
    """
    arguments, environment = hosts_job(hosts, cores, command)
    family = family_of(arguments[0])
    # Left by the allocation's own flags, these would contradict the step's.
    for name in ("NTASKS_PER_NODE", "TRES_PER_TASK", "CPU_BIND"):
        environment.pop(f"SLURM_{name}", None)
    # Slurm's pmi2 cuts MPICH's addresses short, and its pmix is often absent. So unless the site has chosen
    # one, srun starts the MPI's own daemons, and they start the ranks.
    if family != OTHER_MPI and "SLURM_MPI_TYPE" not in environment:
        for name in ("HYDRA_LAUNCHER_EXTRA_ARGS", "OMPI_MCA_plm_slurm_args", "PRTE_MCA_plm_slurm_args"):
            environment[name] = "--overlap --whole --cpu-bind=none --mpi=none --export=ALL"
        arguments[1:1] = ["-launcher", "slurm"] if family == MPICH else ["--oversubscribe"]
        return arguments, environment
    distinct = list(dict.fromkeys(hosts))
    placing = [f"--nodes={len(distinct)}", f"--nodelist={','.join(distinct)}", f"--ntasks={len(hosts)}"]
    binding = [f"--cpus-per-task={cores}", "--cpu-bind=cores"] if cores else ["--whole", "--cpu-bind=none"]
    step = ["--overlap", "--kill-on-bad-exit=1", "--export=ALL", "--job-name=dmcts-engine"]
    return ["srun", *placing, *binding, *step, *command], environment


def _bound_environment(cores: int | None) -> dict[str, str]:
    """Returns an environment that tells a bound rank to pin each of its threads to one core."""
    return ({"DMCTS_BIND": "1"} if cores else {}) | job_environment()
