"""The hosts on which the referee launches engines, and the launcher that reaches them."""

import bisect
import itertools
import os
import re
import shlex
import shutil
import socket
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...protocol import mpiexec
from ...protocol.errors import InputError, RunError, choose, quoted
from ...protocol.host_report import HostReport
from ...protocol.pinning import pinned
from ...protocol.setup import VIRTUAL
from .host_lists import parse_assumed_hosts, parse_hosts
from .plan import Resources

LOCAL, MPIEXEC, SRUN = "local", "mpiexec", "srun"
PACK, SPREAD = PLACEMENTS = ("pack", "spread")
_FIELDS = ("ranks", "threads", "hosts", "host")
_FIELD = re.compile(r"(?<!\$)\{(\w*)\}")


@dataclass(frozen=True)
class Placement:
    """Where one engine runs. A running engine can serve any placement that equals its own."""

    ranks: int = 1
    hosts: tuple[str, ...] = ()  # the host of each rank; empty where no launcher chooses hosts
    oversubscription: float = field(default=1.0, compare=False)  # busy threads per core, of all games
    pinned_cores: int = 0  # of each rank; 0 leaves it free to use any
    first_cores: tuple[tuple[str, int], ...] = ()  # by hostname, where its ranks' cores begin, if not at 0
    slot: int = 0  # which of its hosts' games it plays, so that each game's evaluators take other devices
    description: str = field(default="", compare=False)  # for people, and stored with the result


@dataclass(frozen=True)
class Hosts:
    """The hosts that run the engines' ranks, and how to reach them.

    Without `names`, all ranks run here. `launcher` is LOCAL, MPIEXEC, SRUN or the user's template.
    """

    launcher: str = LOCAL
    names: tuple[str, ...] = ()
    slots: tuple[tuple[str, int], ...] = ()  # of the hosts for which the user has given them
    assumed: tuple[HostReport, ...] = ()  # what each offers, where a dry run only imagines them

    @classmethod
    def of(cls, resources: Resources, clock: str | None) -> "Hosts":
        """Finds the hosts from the flags or from Slurm.

        A virtual-clock run in an allocation of just this host needs no launcher.
        """
        launcher = resources.launcher and _checked_launcher(resources.launcher)
        if resources.assume_hosts is not None:
            assumed = parse_assumed_hosts(resources.assume_hosts)
            names = tuple(f"host{number + 1}" for number in range(len(assumed)))
            return cls(launcher if launcher and launcher != LOCAL else SRUN, names, (), assumed)
        if launcher == LOCAL:
            return cls()
        hosts = {} if resources.hosts is None else parse_hosts(resources.hosts, resources.folder)
        in_slurm = "SLURM_JOB_NODELIST" in os.environ
        if launcher == SRUN and not in_slurm:
            raise InputError("--launcher srun needs an allocation; start dmcts with sbatch or under salloc")
        is_all_here = os.environ.get("SLURM_JOB_NODELIST") == os.environ.get("SLURMD_NODENAME")
        if in_slurm and not hosts and (launcher or clock != VIRTUAL or not is_all_here):
            hosts = _slurm_hosts()
        if not hosts and launcher and {"hosts", "host"} & set(_FIELD.findall(launcher)):
            raise InputError("the launcher template names hosts, but there are none; add --hosts")
        if not hosts and launcher in (None, MPIEXEC):
            return cls()
        slots = tuple((name, count) for name, count in hosts.items() if count)
        return cls(launcher or (SRUN if in_slurm else MPIEXEC), tuple(hosts), slots)

    @property
    def has_template(self) -> bool:
        """Whether the launcher is the user's own command."""
        return self.launcher not in (LOCAL, MPIEXEC, SRUN)

    @property
    def is_elsewhere(self) -> bool:
        """Whether any of the hosts is another machine than the referee's."""
        return bool(self.assumed) or not all(map(is_this_host, self.names))

    def job(
        self,
        ranks: int,
        threads: int | None,
        hosts: Sequence[str],
        command: Sequence[str],
        token: str | None = None,
    ) -> mpiexec.LaunchCommand:
        """Returns how to start a job that has `hosts` to itself, with its ranks dealt by their slots.

        With `threads` None they are not pinned to cores. A `token` is put into the environment.
        """
        slots = dict(self.slots)
        placed = tuple(hosts) if ranks == len(hosts) else deal(ranks, {at: slots.get(at, 1) for at in hosts})
        cores = 0 if self.has_template else threads or 0
        return self.placed_job(Placement(ranks, placed, pinned_cores=cores), threads or 1, command, token)

    def placed_job(
        self, placement: Placement, threads: int, command: Sequence[str], token: str | None = None
    ) -> mpiexec.LaunchCommand:
        """Returns the command line and environment that start an engine where it has been placed."""
        ranks, placed = placement.ranks, placement.hosts
        if placement.slot:
            command = ["env", f"DMCTS_SLOT={placement.slot}", *command]
        if self.launcher == LOCAL:
            return mpiexec.local_job(ranks, command, token)
        if placement.pinned_cores:
            command = pinned(list(command), placement.pinned_cores, placement.first_cores)
        if self.launcher == SRUN:
            return mpiexec.slurm_job(placed, command, token)
        if self.launcher == MPIEXEC:
            return mpiexec.hosts_job(placed, command, token)
        values = dict(zip(_FIELDS, (ranks, threads, ",".join(placed), "".join(placed[:1])), strict=True))
        words = [_FIELD.sub(lambda found: str(values[found[1]]), word) for word in shlex.split(self.launcher)]
        environment = mpiexec.job_environment(token)
        if words[0] == MPIEXEC:
            words[0] = mpiexec.find_mpiexec()
        return [*words, *command], environment


def is_this_host(host: str) -> bool:
    """Returns whether the name stands for the referee's own machine."""
    own = socket.gethostname().lower()
    return host.lower() in ("localhost", "127.0.0.1", own, own.partition(".")[0])


def share_hosts(hosts: Sequence[str], a_ranks: int, b_ranks: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Divides the hosts between A and B.

    Each rank gets a host if there are enough; otherwise they are shared in proportion, and the engines are
    kept apart unless there is just one.
    """
    if len(hosts) == 1:
        return tuple(hosts[: bool(a_ranks)]), tuple(hosts[: bool(b_ranks)])
    split = a_ranks
    if a_ranks + b_ranks > len(hosts):
        split = round(len(hosts) * a_ranks / (a_ranks + b_ranks))
        split = min(max(split, bool(a_ranks)), len(hosts) - bool(b_ranks))
    return tuple(hosts[:split]), tuple(hosts[split : split + b_ranks])


def deal(ranks: int, weights: Mapping[str, int]) -> tuple[str, ...]:
    """Returns a host for each rank, in proportion to the hosts' weights. Without hosts it returns nothing."""
    hosts, ends = list(weights), list(itertools.accumulate(weights.values()))
    return tuple(hosts[bisect.bisect(ends, rank * ends[-1] // ranks)] for rank in range(ranks) if hosts)


def _checked_launcher(text: str) -> str:
    if text.strip().lower() in (LOCAL, MPIEXEC, SRUN):
        return text.strip().lower()
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"cannot split --launcher {quoted(text)}: {str(error).lower()}") from None
    for name in _FIELD.findall(text):
        if choose(name, _FIELDS, "field in --launcher") != name:
            raise InputError(f"write the field {{{name}}} of --launcher in lower case")
    if not words or "\0" in text or not (words[0] == MPIEXEC or shutil.which(words[0])):
        raise InputError(
            f"--launcher {quoted(text)} starts with no program; give local, mpiexec, srun, "
            "or a template like 'mpirun -np {ranks} --host {hosts}'"
        )
    return text


def _slurm_hosts() -> dict[str, int | None]:
    command = ["scontrol", "show", "hostnames", os.environ["SLURM_JOB_NODELIST"]]
    try:
        return parse_hosts(
            subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
        )
    except (OSError, subprocess.SubprocessError, InputError):
        raise RunError(
            "`scontrol show hostnames` does not list this Slurm allocation; give --hosts, or --launcher local"
        ) from None
