"""The cores and memory that this process may use. A batch job often has less than the machine."""

import contextlib
import functools
import os
import resource
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

import psutil

_CGROUPS = Path("/sys/fs/cgroup")
_assumed_memory_per_core = ContextVar("assumed_memory_per_core", default=0)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Yields each control group above this process. Version 2 of control groups has no controller name."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controller in controllers.split(","):
                for above in (Path(group), *Path(group).parents):
                    yield _CGROUPS / controller / above.relative_to("/")


def _cgroup_values(controller: str, file: str) -> Iterator[list[str]]:
    """Yields the words of that file in each control group above this process."""
    for folder in _cgroup_folders(controller):
        with contextlib.suppress(OSError):
            yield (folder / file).read_text().split()


def allowed_cores() -> set[int]:
    """Returns the numbers of the processors that this process may run on."""
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


@functools.cache
def hyperthreads_of(processor: int) -> frozenset[int]:
    """Returns the processors that share a physical core with this one, itself among them."""
    with contextlib.suppress(OSError, ValueError):
        return _read_cpus(Path(f"/sys/devices/system/cpu/cpu{processor}/topology/thread_siblings_list"))
    return frozenset([processor])


def whole_cores() -> list[int]:
    """Returns one processor of each physical core that this process may run on."""
    allowed = allowed_cores()
    return sorted({min(allowed & hyperthreads_of(processor)) for processor in allowed})


def usable_cores(physical: bool = False) -> int:
    """Returns how many cores this process can keep busy, given its affinity and any quota.

    With `physical`, the hardware threads of one core count once.
    """
    counts = [len(whole_cores() if physical else allowed_cores())]
    older = zip(*(_cgroup_values("cpu", f"cpu.cfs_{part}_us") for part in ("quota", "period")), strict=False)
    quotas = [*_cgroup_values("", "cpu.max"), *(quota + period for quota, period in older)]
    counts += [int(quota) // int(period) for quota, period in quotas if quota.isdigit()]
    return max(1, min(counts))


def usable_memory() -> int:
    """Returns how many bytes of memory engines could have if they started now."""
    limits = [*_cgroup_values("", "memory.max"), *_cgroup_values("memory", "memory.limit_in_bytes")]
    return min([psutil.virtual_memory().available, *(int(limit) for [limit] in limits if limit != "max")])


def memory_per_core() -> int:
    """Returns the bytes of memory for each core of this machine, or of the batch job or container."""
    if assumed := _assumed_memory_per_core.get():
        return assumed
    cores = os.cpu_count() or 1
    shares = [psutil.virtual_memory().total // cores]
    shares += [int(limit) // cores for [limit] in _cgroup_values("memory", "memory.limit_in_bytes")]
    for group in _cgroup_folders(""):
        with contextlib.suppress(OSError, ValueError):  # it has no limit
            limit, cpus = int((group / "memory.max").read_text()), group / "cpuset.cpus.effective"
            shares.append(limit // (len(_read_cpus(cpus)) if cpus.exists() else cores))
    return min(shares)


@contextlib.contextmanager
def assuming_memory_per_core(size: int) -> Iterator[None]:
    """In the block, `memory_per_core` gives another host's figure, so that engines can be planned for it."""
    token = _assumed_memory_per_core.set(size)
    try:
        yield
    finally:
        _assumed_memory_per_core.reset(token)


def _read_cpus(file: Path) -> frozenset[int]:
    """Reads a list such as `0-3,8`."""
    ends = [part.split("-") for part in file.read_text().split(",")]
    return frozenset(number for pair in ends for number in range(int(pair[0]), int(pair[-1]) + 1))


def allow_open_files(count: int) -> None:
    """Raises the limit on open files to `count`, as far as the system allows.

    The usual 1,024 is too low for a game on each core of a large machine.
    """
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))


def format_bytes(count: float) -> str:
    """Writes a number of bytes in MB, GB or TB."""
    unit, size = ("TB", 1e12) if count >= 1e12 else ("GB", 1e9) if count >= 1e9 else ("MB", 1e6)
    return f"{count / size:,.1f} {unit}"
