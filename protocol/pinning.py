"""Pins one MPI rank to its cores, and then becomes the rank's command.

    python pinning.py CORES HOSTNAME=FIRST,... COMMAND...

Each rank gets CORES physical cores, in the order of the ranks on its host, from that host's core number FIRST
on. A launcher would start every job at the first core, and each has its own words for doing otherwise. This
file runs as a script and imports nothing of dmcts, so that it starts in milliseconds.
"""

import os
import sys

# The launchers of MPICH and Intel MPI, of Open MPI, of Cray and of Slurm. Slurm may have started the others.
_PLACE_ON_HOST = ("MPI_LOCALRANKID", "OMPI_COMM_WORLD_LOCAL_RANK", "PALS_LOCAL_RANKID", "SLURM_LOCALID")


def pinned(command: list[str], cores: int, first_cores: tuple[tuple[str, int], ...]) -> list[str]:
    """Returns the command line that runs `command` on `cores` cores for each rank."""
    firsts = ",".join(f"{hostname}={first}" for hostname, first in first_cores) or "-"
    return [sys.executable, "-I", "-S", __file__, str(cores), firsts, *command]


def _topology(processor: int, name: str) -> int:
    try:
        with open(f"/sys/devices/system/cpu/cpu{processor}/topology/{name}") as file:
            return int(file.read().replace("-", ",").split(",")[0])
    except (OSError, ValueError):
        return processor


def physical_cores() -> list[list[int]]:
    """Returns the allowed processors of each core, socket by socket, as some machines number them in turn."""
    cores: dict[tuple[int, int], list[int]] = {}
    for processor in os.sched_getaffinity(0):
        core = _topology(processor, "physical_package_id"), _topology(processor, "thread_siblings_list")
        cores.setdefault(core, []).append(processor)
    return [cores[core] for core in sorted(cores)]


def pin(count: int, firsts: str) -> None:
    """Confines this process to its cores. Ranks for which none are left start again at the first."""
    first = dict(item.partition("=")[::2] for item in firsts.split(",")).get(os.uname().nodename, "0")
    place = next((os.environ[name] for name in _PLACE_ON_HOST if name in os.environ), "0")
    cores, start = physical_cores(), int(first) + int(place) * count
    own = [cores[index % len(cores)] for index in range(start, start + count)]
    os.sched_setaffinity(0, [processor for core in own for processor in core])
    os.environ.setdefault("DMCTS_BIND", "1")  # the engine then pins each of its threads to one core


if __name__ == "__main__":
    pin(int(sys.argv[1]), sys.argv[2])
    os.execvp(sys.argv[3], sys.argv[3:])
