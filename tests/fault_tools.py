"""Finding an engine's processes on namespace hosts, and doing to them what a cluster does."""

import contextlib
import os

import psutil
from match_tools import DMCTS, processes_in, wait_until


class Cluster:
    """Starts dmcts on the hosts of a network, with a /dev/shm of their own so that leftovers can be seen."""

    def __init__(self, network, background):
        self.network = network
        self.folder = background.folder
        self._background = background
        (self.folder / "shm").mkdir()

    def start(self, host, *arguments, program=DMCTS):
        """Its output is added to the file `log`."""
        private = ["unshare", "--mount", "sh", "-c", 'mount --bind shm /dev/shm && exec "$@"', "sh"]
        with (self.folder / "log").open("a") as log:
            command = self.network.on(host, *program, *arguments)
            return self._background.start(*private, *command, stdout=log, stderr=log)

    def log(self):
        return (self.folder / "log").read_text()

    def processes_of(self, spec):
        """The ranks of an engine, and the launcher that was given its command."""
        found = []
        for process in processes_in(self.folder):
            with contextlib.suppress(psutil.Error):
                if {"engine", spec} <= set(process.cmdline()):
                    found.append(process)
        return found

    def ranks_of(self, spec):
        numbered = {}
        for process in self.processes_of(spec):
            with contextlib.suppress(psutil.Error):
                variables = process.environ()
                if rank := variables.get("PMI_RANK") or variables.get("OMPI_COMM_WORLD_RANK"):
                    numbered[int(rank)] = process
        return [numbered[rank] for rank in sorted(numbered)]

    @contextlib.contextmanager
    def cut(self, host):
        self.network.link(host, up=False)
        try:
            yield
        finally:
            self.network.link(host, up=True)

    def assert_nothing_is_left(self, seconds=30):
        with contextlib.suppress(AssertionError):
            wait_until(lambda: not processes_in(self.folder), seconds)
        left = processes_in(self.folder)
        names = [process.cmdline() for process in left]
        kill(left)
        assert not names
        assert not os.listdir(self.folder / "shm")


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


@contextlib.contextmanager
def frozen(process):
    with contextlib.suppress(psutil.Error):
        process.suspend()
    try:
        yield
    finally:
        with contextlib.suppress(psutil.Error):
            process.resume()
