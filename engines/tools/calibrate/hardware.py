"""Where the measurements run: on this machine, or on hosts that a launcher reaches."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ....protocol.machine import usable_cores
from ....protocol.mpiexec import LaunchCommand
from ..job import run_launched, run_on_team

T = TypeVar("T")

# From the ranks, the cores to which each is pinned, the hosts and the ranks' command.
Launcher = Callable[[int, int | None, Sequence[str], Sequence[str]], LaunchCommand]


@dataclass(frozen=True)
class Hardware:
    """The hosts, with the physical cores of each. Without a launcher there is only this machine."""

    cores: Mapping[str, int]
    launcher: Launcher | None = None

    @classmethod
    def here(cls) -> "Hardware":
        """Return this machine."""
        return cls({"this machine": usable_cores(physical=True)})

    @property
    def first_host(self) -> "Hardware":
        """The host on which all that happens within one host is measured."""
        return Hardware(dict(list(self.cores.items())[:1]), self.launcher)

    @property
    def total_cores(self) -> int:
        """How many ranks get a core each, if they are dealt evenly."""
        return len(self.cores) * min(self.cores.values())

    def run(self, ranks: int, threads: int | None, function: Callable[..., T], *arguments: Any) -> T:
        """Return `function(team, *arguments)`, from a job whose ranks are spread over the hosts.

        A launcher pins each rank to `threads` cores, unless that is None.
        """
        if not self.launcher:
            return run_on_team(ranks, function, *arguments, threaded=False)
        launch = functools.partial(self.launcher, ranks, threads, list(self.cores)[:ranks])
        return run_launched(launch, function, *arguments)
