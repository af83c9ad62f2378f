"""Fixtures for tests on several hosts, which are network namespaces that a bridge joins.

Tests under tests/referee have them all. Any other test module says `pytest_plugins = ["cluster_tools"]`.
"""

import contextlib
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from match_tools import Background, wait_until

OPEN_MPI = "/usr/bin/mpiexec.openmpi"
EXAMPLES = Path(__file__).parents[1] / "examples"
_network_numbers = itertools.count()

_SLURM_CONF = """
ClusterName=test
SlurmctldHost=head({hosts[0]})
AuthType=auth/none
CredType=cred/none
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/%n
TmpFS={folder}/%n
SlurmctldPidFile={folder}/head.pid
SlurmdPidFile={folder}/%n.pid
SlurmctldLogFile={folder}/head.log
SlurmdLogFile={folder}/%n.log
NodeName=n[1-3] NodeAddr={hosts[1]},{hosts[2]},{hosts[3]} CPUs={cores}
PartitionName=all Nodes=ALL Default=YES State=UP
"""


class Network:
    """Hosts 10.77.0.1 and up, each named for its address. Nothing joins them to the machine's own network.

    The namespace "hub" holds `bridge0`, whose `port0` leads to the first host's `eth0`, and so on.
    """

    def __init__(self, folder, count):
        self._prefix = f"dmcts{os.getpid()}.{next(_network_numbers)}-"
        self.hosts = [f"10.77.0.{number}" for number in range(1, count + 1)]
        self.ssh = folder / "ssh"
        self.ssh.write_text(
            '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\nhost=$1; shift\n'
            f'exec ip netns exec {self._prefix}$host unshare --uts sh -c "hostname $host; $*"\n'
        )
        self.ssh.chmod(0o755)

    def namespace(self, space):
        """Returns the full name of the namespace of a host, or of "hub"."""
        return self._prefix + space

    def ip(self, space, *words):
        """Runs `ip` in the namespace of a host, or of "hub"."""
        subprocess.run(["ip", "-n", self.namespace(space), *words], check=True)

    def build(self, undo):
        for space in ("hub", *self.hosts):
            subprocess.run(["ip", "netns", "add", self.namespace(space)], check=True, capture_output=True)
            undo.callback(subprocess.run, ["ip", "netns", "delete", self.namespace(space)])
        self.ip("hub", "link", "add", "bridge0", "up", "type", "bridge")
        for index, host in enumerate(self.hosts):
            peer = ["peer", "eth0", "netns", self.namespace(host)]
            self.ip("hub", "link", "add", f"port{index}", "type", "veth", *peer)
            self.ip("hub", "link", "set", f"port{index}", "master", "bridge0", "up")
            self.ip(host, "address", "add", f"{host}/24", "dev", "eth0")
            self.ip(host, "link", "set", "eth0", "up")
            self.ip(host, "link", "set", "lo", "up")

    def link(self, index, up):
        """Cuts or mends a host's link at the bridge, so that the host notices only silence."""
        self.ip("hub", "link", "set", f"port{index}", *(["master", "bridge0"] if up else ["nomaster"]))

    def on(self, index, *command, name=None):
        """Returns the command line that runs `command` on that host."""
        named = ["unshare", "--uts", "sh", "-c", 'hostname $0; exec "$@"', name or self.hosts[index]]
        return ["ip", "netns", "exec", self.namespace(self.hosts[index]), *named, *command]


class Slurm:
    """A Slurm cluster whose controller is on the network's first host, and n1 to n3 on the next three."""

    def __init__(self, network, background, folder):
        self._network, self._background, self.folder = network, background, folder
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._daemons = [self.start("slurmctld", "-D", **quiet)]
        for index in (1, 2, 3):
            (folder / f"n{index}").mkdir()
            self._daemons += [
                background.start(*network.on(index, "slurmd", "-D", "-N", f"n{index}"), **quiet)
            ]

    def start(self, *command, **options):
        """Starts a command such as `sbatch` or `scontrol` on the controller's host, in the test's folder."""
        return self._background.start(*self._network.on(0, *command, name="head"), **options)

    def sbatch(self, script, nodes, *arguments):
        """Runs a script, or an example, to its end, and returns how many steps each node has run."""
        size = [f"--nodes={nodes}", "--cpus-per-task=2", "--output=job.out"]
        job = self.start("sbatch", "--wait", *size, EXAMPLES / script, *arguments)
        wait_until(lambda: any(process.poll() is not None for process in (job, *self._daemons)))
        assert job.poll() == 0, (self._background.folder / "job.out").read_text()
        return [(self.folder / f"n{index}.log").read_text().count("launch task") for index in (1, 2, 3)]


@pytest.fixture
def background(tmp_path):
    with contextlib.closing(Background(tmp_path)) as commands:
        yield commands


@pytest.fixture
def open_mpi(monkeypatch):
    if not os.path.exists(OPEN_MPI):
        pytest.skip("Debian's openmpi-bin is not installed")
    monkeypatch.setenv("DMCTS_MPIEXEC", OPEN_MPI)
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT", "1")
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")


@pytest.fixture
def network(tmp_path, monkeypatch, background):
    """Five hosts, which the launchers of MPICH and Open MPI reach by a stand-in for ssh."""
    made = Network(tmp_path, 5)
    with contextlib.ExitStack() as undo:
        try:
            made.build(undo)
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("making network namespaces takes root and iproute2")
        monkeypatch.setenv("HYDRA_LAUNCHER", "ssh")
        monkeypatch.setenv("HYDRA_LAUNCHER_EXEC", str(made.ssh))
        monkeypatch.setenv("OMPI_MCA_plm_rsh_agent", str(made.ssh))
        monkeypatch.setenv("UCX_TLS", "tcp")  # not shared memory, which would go round the links
        monkeypatch.setenv("FI_PROVIDER", "tcp")
        yield made


@pytest.fixture
def slurm(network, background, tmp_path, monkeypatch):
    if not shutil.which("slurmd"):
        pytest.skip("Debian's slurm-wlm is not installed")
    folder = tmp_path / "slurm"
    folder.mkdir()
    settings = _SLURM_CONF.format(hosts=network.hosts, folder=folder, cores=os.cpu_count())
    (folder / "slurm.conf").write_text(settings)
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # which, unlike v2, needs no systemd
    (folder / "dmcts").write_text(f'#!/bin/sh\nexec {sys.executable} -m dmcts.cli "$@"\n')
    (folder / "dmcts").chmod(0o755)
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    monkeypatch.setenv("PATH", f"{folder}:{Path(sys.executable).parent}:{os.environ['PATH']}")
    for name in ("HYDRA_LAUNCHER", "HYDRA_LAUNCHER_EXEC", "OMPI_MCA_plm_rsh_agent"):
        monkeypatch.delenv(name)
    return Slurm(network, background, folder)
