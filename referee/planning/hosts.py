"""The hosts on which the referee launches engines, and the launcher that reaches them."""

import os
import re
import shlex
import shutil
import socket
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...protocol import mpiexec
from ...protocol.errors import InputError, RunError, choose, quoted
from ...protocol.setup import VIRTUAL
from ...protocol.text import read_text
from .plan import Resources

LOCAL, MPIEXEC, SRUN = "local", "mpiexec", "srun"
_FIELDS = ("ranks", "threads", "hosts", "host")
_FIELD = re.compile(r"(?<!\$)\{(\w*)\}")
_MAX_HOST_FILE_BYTES = 1 << 20


@dataclass(frozen=True)
class Hosts:
    """The hosts that run the engines' ranks, and how to reach them.

    Without `names`, all ranks run here. `launcher` is LOCAL, MPIEXEC, SRUN or the user's template.
    """

    launcher: str = LOCAL
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, resources: Resources, clock: str | None) -> "Hosts":
        """Finds the hosts from the flags or from Slurm.

        A virtual-clock run in an allocation of just this host needs no launcher.
        """
        launcher = resources.launcher and _checked_launcher(resources.launcher)
        if launcher == LOCAL:
            return cls()
        hosts = () if resources.hosts is None else parse_hosts(resources.hosts, resources.folder)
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
        return cls(launcher or (SRUN if in_slurm else MPIEXEC), hosts)

    @property
    def is_elsewhere(self) -> bool:
        """Whether any of the hosts is another machine than the referee's."""
        return not all(map(is_this_host, self.names))

    def job(
        self,
        ranks: int,
        threads: int | None,
        hosts: Sequence[str],
        command: Sequence[str],
        token: str | None = None,
    ) -> mpiexec.LaunchCommand:
        """Returns the command line and environment that start the ranks, dealt evenly over `hosts`.

        With `threads` None they are not bound to cores. A `token` is put into the environment.
        """
        if self.launcher == LOCAL:
            return mpiexec.local_job(ranks, command, token)
        placed = [hosts[rank * len(hosts) // ranks] for rank in range(ranks)] if hosts else []
        if self.launcher in (MPIEXEC, SRUN):
            return (mpiexec.slurm_job if self.launcher == SRUN else mpiexec.hosts_job)(
                placed, threads, command, token
            )
        values = dict(zip(_FIELDS, (ranks, threads or 1, ",".join(placed), "".join(placed[:1])), strict=True))
        words = [_FIELD.sub(lambda field: str(values[field[1]]), word) for word in shlex.split(self.launcher)]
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


def parse_hosts(text: str, folder: str | None = None) -> tuple[str, ...]:
    """Reads `a,b,c`, or `@FILE` with a name at the start of each line. A repeated host counts once."""
    if text.startswith("@"):
        lines = read_text(Path(folder or "", text[1:]), _MAX_HOST_FILE_BYTES).splitlines()
        text = ",".join(re.sub(r"#.*|\b(max_)?slots=\d+|:\d+", "", line) for line in lines)
    hosts = [host for host in re.split(r"[,;\s]+", text) if host]
    for host in hosts:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,252}", host):
            raise InputError(f"{quoted(host)} is no host name; give --hosts NAME,NAME... or --hosts @FILE")
    if not hosts:
        raise InputError("--hosts names no host; give NAME,NAME... or @FILE")
    return tuple(dict.fromkeys(hosts))


def _checked_launcher(text: str) -> str:
    if text.strip().lower() in (LOCAL, MPIEXEC, SRUN):
        return text.strip().lower()
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"cannot split --launcher {quoted(text)}: {str(error).lower()}") from None
    for field in _FIELD.findall(text):
        if choose(field, _FIELDS, "field in --launcher") != field:
            raise InputError(f"write the field {{{field}}} of --launcher in lower case")
    if not words or "\0" in text or not (words[0] == MPIEXEC or shutil.which(words[0])):
        raise InputError(
            f"--launcher {quoted(text)} starts with no program; give local, mpiexec, srun, "
            "or a template like 'mpirun -np {ranks} --host {hosts}'"
        )
    return text


def _slurm_hosts() -> tuple[str, ...]:
    command = ["scontrol", "show", "hostnames", os.environ["SLURM_JOB_NODELIST"]]
    try:
        return parse_hosts(
            subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
        )
    except (OSError, subprocess.SubprocessError, InputError):
        raise RunError(
            "`scontrol show hostnames` does not list this Slurm allocation; give --hosts, or --launcher local"
        ) from None
