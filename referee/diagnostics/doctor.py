"""`dmcts doctor`: finds out whether this machine can play matches, by trying each thing they need."""

import contextlib
import fcntl
import json
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil

from ...protocol import mpiexec
from ...protocol.build import source_hash
from ...protocol.cache import cache_folder
from ...protocol.errors import DmctsError, RunError
from ...protocol.machine import format_bytes, usable_cores, usable_memory
from ...protocol.setup import WALL
from ..control.process import GuardedProcess, OutputTail, describe_exit, last_words
from ..planning.hosts import LOCAL, MPIEXEC, SRUN, Hosts
from ..planning.plan import Resources
from ..planning.resolved_engine import RANK_BYTES
from ..play.preflight import open_listener
from ..store import Store
from .findings import Finding, Status

_PROBE_TIMEOUT_S = 60
_LOW_DISK_BYTES = 200_000_000
_SHARED_FILE_SYSTEMS = ("nfs", "lustre", "gpfs", "beegfs", "ceph", "cifs", "smb", "panfs", "fuse.", "9p")
_MATCH_THEM = (
    f"set {mpiexec.MPIEXEC_VARIABLE} and {mpiexec.LIBRARY_VARIABLE} to one MPI's mpiexec and libmpi, "
    "or unset both to use the bundled one"
)


def examine(resources: Resources, db: Path) -> Iterator[Finding]:
    """Tries MPI, the launcher, cores, memory, the cache and the database, and yields a finding for each."""
    hosts = Hosts.of(resources, WALL)
    yield _guarded("mpiexec", _mpiexec)
    yield _guarded(
        "MPI", lambda name: _job(name, Hosts(), Resources(startup_timeout=resources.startup_timeout))
    )
    if hosts.launcher == LOCAL:
        yield Finding("launcher", Status.SKIP, "engines run here; add --hosts or --launcher to try others")
    else:
        yield _guarded("launcher", lambda name: _job(name, hosts, resources))
    yield _cores()
    yield _memory()
    yield _guarded("cache", _cache)
    yield _guarded("database", lambda name: _database(name, db))


def _guarded(name: str, look: Callable[[str], Finding]) -> Finding:
    try:
        return look(name)
    except DmctsError as error:
        cause, _, mend = str(error).partition("; ")
        return Finding(name, Status.FAIL, cause, mend or None)


def _mpiexec(name: str) -> Finding:
    path = mpiexec.find_mpiexec()
    return Finding(name, Status.PASS, f"{path} ({mpiexec.family_of(path)})")


def _job(name: str, hosts: Hosts, resources: Resources) -> Finding:
    """Runs a small job, with a rank on each host."""
    # Two ranks show a mismatched library, but two that are bound need two cores.
    ranks, log = (
        max(len(hosts.names), min(2, usable_cores(physical=True)) if hosts.names else 2),
        OutputTail(),
    )
    with contextlib.closing(open_listener(resources, hosts, (), lambda _: None)) as listener:
        command = [sys.executable, "-P", "-m", "dmcts.engines.tools.probe", listener.address]
        arguments, environment = hosts.job(ranks, 1, hosts.names, command, token="probe")
        job = GuardedProcess(arguments, environment, None, log, talks=False)
        try:
            code = job.wait(resources.startup_timeout or _PROBE_TIMEOUT_S)
        finally:
            job.end()
    reports = [json.loads(found) for found in re.findall(r"dmcts-probe (\{.*?\})", log.text())]
    if code != 0 or not reports:
        what = "did not end in time" if code is None else describe_exit(code)
        return Finding(
            name, Status.FAIL, f"a test job {what}{last_words(log.text())}", _mend(log.text(), hosts)
        )
    return _judge(name, reports[0], ranks, listener.address, resources, hosts)


def _mend(output: str, hosts: Hosts) -> str:
    if "run as root" in output:
        return "run as another user, or set OMPI_ALLOW_RUN_AS_ROOT=1 and OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"
    if hosts.launcher == LOCAL:
        return _MATCH_THEM
    return f"check that the launcher reaches each host without a password, and that each has {sys.executable}"


def _judge(
    name: str, report: dict[str, Any], ranks: int, address: str, resources: Resources, hosts: Hosts
) -> Finding:
    launcher = mpiexec.find_mpiexec() if hosts.launcher in (LOCAL, MPIEXEC, SRUN) else None
    problems: Sequence[tuple[bool, str, str]] = (
        (
            report["ranks"] != ranks,
            f"{ranks} ranks were asked for, and {report['library']} saw {report['ranks']}",
            f"{_MATCH_THEM}; with srun, set SLURM_MPI_TYPE to one of `srun --mpi=list`",
        ),
        (
            launcher is not None and not _belong_together(launcher, report),
            f"{launcher} is not of the MPI that the ranks loaded, {report['library']}",
            _MATCH_THEM,
        ),
        (
            report["builds"] != [source_hash()],
            f"the hosts have the builds {', '.join(report['builds'])}, and this one is {source_hash()}",
            "install the same dmcts on each, or one on a shared file system",
        ),
        (
            not report["reached"],
            f"not every rank can connect to {address}",
            "give --listen an address of this host that the others reach, and open its port",
        ),
        (
            not (report["token"] or resources.token_file),
            "the launcher does not pass on the environment, which holds the token",
            "give --token-file a file that each host can read",
        ),
    )
    for is_so, what, mend in problems:
        if is_so:
            return Finding(name, Status.FAIL, what, mend)
    where = f"{report['hosts']} hosts" if report["hosts"] > 1 else "one host"
    detail = f"{ranks} ranks on {where}, {report['library']}"
    if not report["threads"]:
        mend = "engines with several nodes and threads= may be refused; use an MPI that grants it"
        return Finding(name, Status.WARN, f"{detail}, without MPI_THREAD_MULTIPLE", mend)
    return Finding(name, Status.PASS, detail)


def _belong_together(launcher: str, report: dict[str, Any]) -> bool:
    """Relatives of MPICH can start each other's ranks, which would then miss the site's fast network."""
    if report["bundled"] or mpiexec.is_bundled(launcher):
        return report["bundled"] == mpiexec.is_bundled(launcher)
    family = mpiexec.family_of(launcher)
    return family not in (mpiexec.OPEN_MPI, mpiexec.INTEL_MPI) or family == report["vendor"]


def _cores() -> Finding:
    usable, whole, load = usable_cores(), usable_cores(physical=True), os.getloadavg()[0]
    detail = f"{usable} usable of {os.cpu_count()}, {whole} for wall-clock games; load {load:.1f}"
    if load > (os.cpu_count() or 1) - usable / 2:
        mend = "other work would distort wall-clock games; wait for it to end, or use the virtual clock"
        return Finding("cores", Status.WARN, detail, mend)
    return Finding("cores", Status.PASS, detail)


def _memory() -> Finding:
    free = usable_memory()
    detail = f"{format_bytes(free)} free; a rank takes about {format_bytes(RANK_BYTES)} and its tables"
    if free < 6 * RANK_BYTES:
        return Finding(
            "memory", Status.WARN, detail, "close other programs, or ask the batch system for more"
        )
    return Finding("memory", Status.PASS, detail)


def _file_system(folder: Path) -> str:
    mounts = [
        mount
        for mount in psutil.disk_partitions(all=True)
        if folder.resolve().is_relative_to(mount.mountpoint)
    ]
    return max(reversed(mounts), key=lambda mount: len(mount.mountpoint)).fstype if mounts else "unknown"


def _try_folder(folder: Path, mend: str, needs_locks: bool) -> int:
    """Writes a file there, locks it if need be, and returns the free bytes."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"dmcts")
            if needs_locks:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return psutil.disk_usage(str(folder)).free
    except OSError as error:
        action = "write and lock" if needs_locks else "write"
        raise RunError(f"cannot {action} a file in {folder}: {error.strerror}; {mend}") from None


def _cache(name: str) -> Finding:
    folder, mend = cache_folder(), "set DMCTS_CACHE to a writable folder with room"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    free = _try_folder(folder, mend, needs_locks=False)
    detail = f"{folder} ({_file_system(folder)}), {format_bytes(free)} free"
    return (
        Finding(name, Status.WARN, detail, mend)
        if free < _LOW_DISK_BYTES
        else Finding(name, Status.PASS, detail)
    )


def _database(name: str, db: Path) -> Finding:
    folder = db.absolute().parent
    free = _try_folder(folder, "give --db a file on a local disk", needs_locks=True)
    system = _file_system(folder)
    state = "will be created"
    if db.exists():
        with Store(db, write=True) as store:
            if not store.is_sound():
                raise RunError(f"{db} is damaged; restore a copy, or rescue it with `.recover` in sqlite3")
            state = f"is sound and holds {store.count_games():,} games"
    detail = f"{db} {state} ({system}), {format_bytes(free)} free"
    if system.startswith(_SHARED_FILE_SYSTEMS):
        mend = "locks may not hold across hosts here, so use each --db from one host at a time"
        return Finding(name, Status.WARN, detail, mend)
    if free < _LOW_DISK_BYTES:
        return Finding(name, Status.WARN, detail, "free some space")
    return Finding(name, Status.PASS, detail)
