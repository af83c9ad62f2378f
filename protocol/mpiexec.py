"""How to start an MPI job: on this machine, on named hosts, or as a step of a Slurm allocation."""

import functools
import itertools
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from .errors import RunError
from .wire import TOKEN_VARIABLE

MPIEXEC_VARIABLE, LIBRARY_VARIABLE = "DMCTS_MPIEXEC", "MPI4PY_LIBMPI"
ALONE_VARIABLE = "DMCTS_ALONE"  # tells the only rank of a job that it need not load MPI
MPICH, OPEN_MPI, INTEL_MPI, OTHER_MPI = "MPICH", "Open MPI", "Intel MPI", "another MPI"

LaunchCommand = tuple[list[str], dict[str, str]]  # arguments and environment

_LIBRARIES = {
    OPEN_MPI: ("libmpi.so.40",),
    MPICH: ("libmpi.so.12", "libmpich.so.12"),
    INTEL_MPI: ("release/libmpi.so.12", "libmpi.so.12"),
}
# From these mpiexec would learn of a batch job's other hosts and spread a local job over them, or, since
# Slurm 23.11, start even a local job through srun.
_BATCH_PREFIXES = (
    *("SLURM_", "PBS_", "LSB_", "PE_HOSTFILE", "HYDRA_HOST_FILE", "HYDRA_BOOTSTRAP", "HYDRA_LAUNCHER"),
    *("I_MPI_HYDRA_HOST_FILE", "I_MPI_HYDRA_BOOTSTRAP", "I_MPI_PMI_LIBRARY"),
)
# Ranks on one host talk through shared memory, so the libraries need not listen on the network.
_SHARED_MEMORY_ONLY = {
    "UCX_TLS": "self,sm",
    "FI_SOCKETS_IFACE": "lo",
    "FI_TCP_IFACE": "lo",
    "OMPI_MCA_btl": "self,vader",
    "I_MPI_FABRICS": "shm",
}
# Open MPI and Intel MPI bind each job's first rank to the first core. Open MPI refuses surplus ranks.
_UNBOUND = {
    "I_MPI_PIN": "off",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
# Open MPI passes on to other hosts only the variables that it is told to.
_EXPORTED = ("DMCTS_", "MPI4PY_", "NUMBA_", "OPENBLAS_", "PYTHONPATH", "LD_LIBRARY_PATH")
# Left by the allocation's own flags, these would contradict a step's.
_ALLOCATION_FLAGS = (
    *("SLURM_NTASKS_PER_NODE", "SLURM_TRES_PER_TASK", "SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK"),
    *("SLURM_CPU_BIND", "SLURM_HINT"),
)
# In these each MPI looks for what to tell srun when it starts its daemons.
_SRUN_ARGUMENTS = (
    "HYDRA_LAUNCHER_EXTRA_ARGS",
    "I_MPI_HYDRA_BOOTSTRAP_EXEC_EXTRA_ARGS",
    "OMPI_MCA_plm_slurm_args",
    "PRTE_MCA_plm_slurm_args",
)
_SESSION_FOLDERS = 256  # that jobs take in turn, since Open MPI leaves each behind, empty
_job_numbers = itertools.count(os.getpid())


def _bundled_folders() -> list[str]:
    return [sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]


def is_bundled(path: str) -> bool:
    """Returns whether a launcher or a library is that of the `mpich` package beside dmcts."""
    try:
        files = metadata.files("mpich") or []
    except metadata.PackageNotFoundError:
        return False
    return Path(path).resolve() in {Path(str(file.locate())).resolve() for file in files}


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
    """Returns which MPI an mpiexec belongs to: MPICH, OPEN_MPI, INTEL_MPI or OTHER_MPI."""
    try:
        done = subprocess.run(
            [mpiexec, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        return OTHER_MPI
    words = (done.stdout + done.stderr).lower()
    marks = {b"intel(r) mpi": INTEL_MPI, b"hydra": MPICH, b"open-mpi": OPEN_MPI}
    return next((family for mark, family in marks.items() if mark in words), OTHER_MPI)


def _own_session_folder() -> dict[str, str]:
    """Returns the setting that gives a job of Open MPI 4 a folder of its own, unless the user has chosen one.

    Jobs that start at once on one host race to make their common folder, and the loser fails.
    """
    if any(name.endswith("_tmpdir_base") for name in os.environ):
        return {}
    name = f"dmcts-ompi.{os.getuid()}.{next(_job_numbers) % _SESSION_FOLDERS}"
    return {"OMPI_MCA_orte_tmpdir_base": str(Path(tempfile.gettempdir(), name))}


def job_environment(token: str | None = None) -> dict[str, str]:
    """Returns this process's environment, with mpi4py pointed at the library of a chosen mpiexec.

    It holds a token only if one is given, since a launcher hands its environment to all its helpers.
    """
    environment = {
        key: value for key, value in os.environ.items() if key not in (TOKEN_VARIABLE, ALONE_VARIABLE)
    }
    environment |= _own_session_folder()
    if token:
        environment[TOKEN_VARIABLE] = token
    if environment.get(MPIEXEC_VARIABLE) and not environment.get(LIBRARY_VARIABLE):
        mpiexec = find_mpiexec()
        prefix = Path(mpiexec).resolve().parent.parent
        folders = ("lib", "lib64", f"lib/{sysconfig.get_config_var('MULTIARCH')}")
        libraries = (prefix / at / name for name in _LIBRARIES.get(family_of(mpiexec), ()) for at in folders)
        if library := next(filter(Path.exists, libraries), None):
            environment[LIBRARY_VARIABLE] = str(library)
    return environment


def local_job(ranks: int, command: Sequence[str], token: str | None = None) -> LaunchCommand:
    """Returns how to run `command` as `ranks` ranks on this machine, each free to use any core."""
    kept = {
        key: value for key, value in job_environment(token).items() if not key.startswith(_BATCH_PREFIXES)
    }
    environment = _UNBOUND | _SHARED_MEMORY_ONLY | kept
    if ranks == 1:
        return list(command), environment | {ALONE_VARIABLE: "1"}
    mpiexec = find_mpiexec()
    # Hydra listens on all interfaces even for a local job. MPICH's forking launcher opens no port.
    forker = None if environment.get(MPIEXEC_VARIABLE) else shutil.which(f"{mpiexec}.gforker")
    if forker:
        environment.pop("MPIEXEC_USE_PORT", None)
        return [forker, "-n", str(ranks), *command], environment
    forking = ["-launcher", "fork"] if family_of(mpiexec) in (MPICH, INTEL_MPI) else []
    return [mpiexec, *forking, "-n", str(ranks), *command], environment


def hosts_job(hosts: Sequence[str], command: Sequence[str], token: str | None = None) -> LaunchCommand:
    """Returns how to run one rank for each item of `hosts`, each free to use any core of its host."""
    mpiexec, environment, counts = find_mpiexec(), job_environment(token), Counter(hosts)
    if len(hosts) == 1:
        environment[ALONE_VARIABLE] = "1"
    slots, family = ",".join(f"{host}:{count}" for host, count in counts.items()), family_of(mpiexec)
    if family == OPEN_MPI:
        placing = ["--host", slots, "--bind-to", "none"]
        placing += [
            word for name in sorted(environment) if name.startswith(_EXPORTED) for word in ("-x", name)
        ]
    elif family == INTEL_MPI:
        # It would take `host:2` for a name, and ignores -bind-to. Dealt in turn, the hosts get as many ranks.
        placing = ["-hosts", ",".join(sorted(counts, key=lambda host: -counts[host])), "-ppn", "1"]
        environment |= {"I_MPI_JOB_RESPECT_PROCESS_PLACEMENT": "off", "I_MPI_PIN": "off"}
        if max(counts.values()) > min(counts.values()) + 1:
            parts = ([":", "-n", str(count), "-host", host, *command] for host, count in counts.items())
            return [mpiexec, *[word for part in parts for word in part][1:]], environment
    else:
        placing = ["-hosts", slots, "-bind-to", "none"]
    return [mpiexec, "-n", str(len(hosts)), *placing, *command], environment


def slurm_job(hosts: Sequence[str], command: Sequence[str], token: str | None = None) -> LaunchCommand:
    """Does what `hosts_job` does, through srun.

    Slurm would give each step cores and memory of its own, and hold back the next until they are free. These
    steps overlap and each sees its whole hosts, because the referee shares them out.
    """
    arguments, environment = hosts_job(hosts, command, token)
    family, counts = family_of(arguments[0]), Counter(hosts)
    for name in _ALLOCATION_FLAGS:
        environment.pop(name, None)
    if "SLURM_GPUS_ON_NODE" in environment:  # then Slurm names each host's own
        environment.pop("CUDA_VISIBLE_DEVICES", None)
    sharing = ["--overlap", "--whole", "--cpu-bind=none", "--export=ALL"]
    # Slurm's pmi2 cuts MPICH's addresses short, and its pmix is often absent. So unless the site has chosen
    # one, srun starts the MPI's own daemons, and they start the ranks.
    if family != OTHER_MPI and "SLURM_MPI_TYPE" not in environment and len(hosts) > 1:
        environment |= dict.fromkeys(_SRUN_ARGUMENTS, " ".join([*sharing, "--mpi=none"]))
        arguments[1:1] = ["--oversubscribe"] if family == OPEN_MPI else ["-launcher", "slurm"]
        return arguments, environment
    if len(set(counts.values())) == 1:
        each = f"--ntasks-per-node={counts[hosts[0]]}"
        placing = [f"--nodes={len(counts)}", f"--nodelist={','.join(counts)}", each]
    else:
        placing = ["--distribution=arbitrary", f"--nodelist={','.join(hosts)}"]
        for name in ("SLURM_JOB_NUM_NODES", "SLURM_NNODES"):
            environment.pop(name, None)
    step = [f"--ntasks={len(hosts)}", "--overcommit", "--kill-on-bad-exit=1", "--job-name=dmcts-engine"]
    return ["srun", *placing, *sharing, *step, *command], environment
