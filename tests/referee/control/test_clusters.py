"""Launching on hosts, which are network namespaces that the tests make and join by a bridge."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from match_tools import DMCTS, finish, game_count, processes_in, stored, wait_until

from dmcts.protocol import mpiexec
from dmcts.protocol.pinning import physical_cores
from dmcts.referee.planning.hosts import Hosts, Placement, share_hosts
from dmcts.referee.planning.plan import Resources
from dmcts.referee.store import Store

pytestmark = pytest.mark.long

WALL_MATCH = ["match", "treesplit:2", "rootTree:1,threads=2", "--clock", "wall", "--move-time", "5ms"]
PATIENT = ["--time-margin", "30s"]  # the machine may be loaded, and no test is about speed


@pytest.mark.parametrize(
    ("hosts", "ranks", "shares"),
    [
        ("abcde", (2, 1), ("ab", "c")),
        ("abc", (32, 1), ("ab", "c")),
        ("abcd", (8, 8), ("ab", "cd")),
        ("a", (2, 2), ("a", "a")),
        ("ab", (0, 4), ("", "ab")),
    ],
)
def test_engines_are_apart_where_there_are_two_hosts(hosts, ranks, shares):
    assert tuple(map("".join, share_hosts(hosts, *ranks))) == shares


def test_a_template_gets_its_fields_as_words_and_no_shell():
    hosts = Hosts.of(Resources(hosts="a,b", launcher="env 'N={ranks} {threads}' {hosts} {host} ${X}"), "wall")
    assert hosts.job(3, 4, hosts.names, ["x;y"])[0] == ["env", "N=3 4", "a,a,b", "a", "${X}", "x;y"]


def test_a_local_job_stays_local_inside_an_allocation(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_NODELIST", "n1")
    monkeypatch.setenv("SLURMD_NODENAME", "n1")
    assert Hosts.of(Resources(), "virtual") == Hosts.of(Resources(launcher="local"), "wall") == Hosts()
    assert "SLURM_JOB_NODELIST" not in mpiexec.local_job(2, ["x"])[1]
    assert Hosts.of(Resources(hosts="n2"), "wall") == Hosts("srun", ("n2",))


def test_a_virtual_run_takes_all_hosts_of_an_allocation(monkeypatch, tmp_path):
    (tmp_path / "scontrol").write_text("#!/bin/sh\necho n1; echo n2\n")
    (tmp_path / "scontrol").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_JOB_NODELIST", "n[1-2]")
    monkeypatch.setenv("SLURMD_NODENAME", "n1")
    assert Hosts.of(Resources(), "virtual") == Hosts("srun", ("n1", "n2"))


@pytest.mark.parametrize("chosen", ["", "mpiexec.hydra"])
def test_a_local_job_ignores_the_launcher_that_slurm_23_11_chooses(monkeypatch, chosen):
    monkeypatch.setenv("HYDRA_BOOTSTRAP", "slurm")
    monkeypatch.setenv("HYDRA_LAUNCHER_EXTRA_ARGS", "--external-launcher")
    monkeypatch.setenv("DMCTS_MPIEXEC", chosen)
    command, environment = mpiexec.local_job(2, ["echo", "rank"])
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=30)
    assert done.stdout.split() == ["rank", "rank"]


def test_intel_mpi_gets_plain_host_names_and_pins_nothing(monkeypatch, tmp_path):
    (tmp_path / "lib").mkdir(), (tmp_path / "bin").mkdir(), (tmp_path / "lib/libmpi.so.12").touch()
    (tmp_path / "bin/mpiexec").write_text("#!/bin/sh\necho 'Intel(R) MPI Library for Linux* OS'\n")
    (tmp_path / "bin/mpiexec").chmod(0o755)
    monkeypatch.setenv("DMCTS_MPIEXEC", str(tmp_path / "bin/mpiexec"))
    command, environment = mpiexec.hosts_job(["a", "b", "b"], ["x"])
    assert command[1:] == ["-n", "3", "-hosts", "b,a", "-ppn", "1", "x"]
    assert environment["MPI4PY_LIBMPI"] == str(tmp_path / "lib/libmpi.so.12")
    assert environment["I_MPI_PIN"] == mpiexec.local_job(2, ["x"])[1]["I_MPI_PIN"] == "off"
    assert " ".join(mpiexec.hosts_job("abbb", ["x"])[0][1:]) == "-n 1 -host a x : -n 3 -host b x"


def test_a_local_match_opens_no_port_beyond_loopback_and_keeps_its_token_private(background, db, token):
    match = ["match", "root:2", "serial", "--clock", "wall", "--playouts", 20, "--concurrency", 1]
    referee = background.start(*DMCTS, *match, "--games", 100_000)
    wait_until(lambda: game_count(db) or referee.poll() is not None)
    own = psutil.Process(referee.pid)
    started = own.children(recursive=True)
    sockets = [found for process in (own, *started) for found in process.net_connections()]
    assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}
    assert not any("DMCTS_TOKEN" in process.environ() for process in started if process.name() != "sh")
    [alone] = [process for process in started if "serial" in process.cmdline()]
    assert not any("libmpi" in region.path for region in alone.memory_maps())
    assert not os.path.exists(alone.cmdline()[alone.cmdline().index("--token-file") + 1])


@pytest.mark.parametrize(("vendor", "granted"), [("MPICH", "funneled"), ("Open MPI", "serialized")])
def test_threads_are_refused_below_the_safe_thread_level(request, vendor, granted):
    if vendor != "MPICH":
        request.getfixturevalue("open_mpi")
    code = (
        f"import mpi4py; mpi4py.rc.thread_level = {granted!r}\n"
        "from dmcts.engines.runtime.team import _check_thread_level; _check_thread_level()"
    )
    done = subprocess.run([sys.executable, "-c", code], env=mpiexec.job_environment(), capture_output=True)
    assert f"this {vendor} does not let several threads".encode() in done.stderr


def test_a_wall_clock_match_runs_on_open_mpi(open_mpi, dmcts, tmp_path):
    assert "Open MPI v" in dmcts("doctor").stdout
    result = dmcts.json(*WALL_MATCH, *PATIENT, "--games", 2)
    assert (result["games"], result["voids"]) == (2, {}) and result["stats"]["a"]["messages_per_s"] > 0
    assert not processes_in(tmp_path)


def test_doctor_finds_an_mpiexec_of_another_mpi_and_a_cache_that_cannot_be_written(
    open_mpi, dmcts, monkeypatch
):
    monkeypatch.setenv("MPI4PY_LIBMPI", mpiexec.job_environment()["MPI4PY_LIBMPI"])
    monkeypatch.delenv("DMCTS_MPIEXEC")
    monkeypatch.setenv("DMCTS_CACHE", "/dev/null/cache")
    failed = {
        step["name"]: step["mend"]
        for step in dmcts.json("doctor", code=1)["steps"]
        if step["status"] == "fail"
    }
    assert (
        list(failed) == ["MPI", "cache"]
        and "DMCTS_MPIEXEC" in failed["MPI"]
        and "DMCTS_CACHE" in failed["cache"]
    )


def test_doctor_finds_a_site_launcher_that_starts_the_bundled_library(dmcts, monkeypatch, tmp_path):
    (tmp_path / "mpiexec").write_text(f'#!/bin/sh\nexec {mpiexec.find_mpiexec()} "$@"\n')
    (tmp_path / "mpiexec").chmod(0o755)
    monkeypatch.setenv("DMCTS_MPIEXEC", str(tmp_path / "mpiexec"))
    steps = {step["name"]: step for step in dmcts.json("doctor", code=1)["steps"]}
    assert "is not of the MPI that the ranks loaded" in steps["MPI"]["detail"]


def test_doctor_finds_a_launcher_that_drops_the_token(dmcts):
    launcher = f"env -u DMCTS_TOKEN {mpiexec.find_mpiexec()} -n {{ranks}}"
    steps = {step["name"]: step for step in dmcts.json("doctor", "--launcher", launcher, code=1)["steps"]}
    assert (steps["MPI"]["status"], steps["launcher"]["status"]) == ("pass", "fail")
    assert "--token-file" in steps["launcher"]["mend"]


@pytest.mark.parametrize(
    ("cut", "timeout", "reason"),
    [(2, "2s", "hang"), (1, "60s", "disconnect")],
)
def test_a_cut_link_voids_the_game_and_the_match_goes_on_once_it_is_mended(
    network, background, db, tmp_path, cut, timeout, reason
):
    hosts = ["--hosts", ",".join(network.hosts[1:4]), "--hang-timeout", timeout, "--time-margin", "3s"]
    hosts += ["--placement", "spread"]
    match = ["match", "treesplit:2", "serial", "--move-time", "100ms", "--games", 3, "--json"]
    referee = background.start(*network.on(0, *DMCTS, *match, *hosts))
    wait_until(lambda: game_count(db) or referee.poll() is not None)
    time.sleep(0.7)  # into the second game, since a cut between two games voids neither
    network.link(cut, up=False)
    wait_until(lambda: referee.poll() is not None or stored(db)[1])
    network.link(cut, up=True)
    result = json.loads(finish(referee)[0])
    assert (result["clock"], result["games"], result["incidents"][0]["reason"]) == ("wall", 3, reason)
    assert result["stats"]["a"]["messages_per_s"] > 0
    assert not processes_in(tmp_path)


def test_a_virtual_match_on_three_hosts_gives_the_games_of_a_local_one(network, background, dmcts, tmp_path):
    match = ["match", "treesplit:4", "serial", "--playouts", 40, "--games", 3, "--seed", 1]
    dmcts(*match, "--db", "local.db")
    network.ssh.write_text(
        network.ssh.read_text().replace("shift\n", f"shift\necho $host >> {tmp_path}/ssh.log\n")
    )
    hosts = ["--clock", "virtual", "--hosts", ",".join(network.hosts[1:4]), "--concurrency", 3, "--ranks", 1]
    finish(background.start(*network.on(0, *DMCTS, *match, *hosts)))
    # Each host was surveyed, and then ran both engines of one game.
    assert sorted((tmp_path / "ssh.log").read_text().split()) == sorted(network.hosts[1:4] * 3)
    local, remote = (
        dmcts("export", "--format", "jsonl", "--db", db).stdout for db in ("local.db", "dmcts.db")
    )
    assert local == remote and len(local.splitlines()) == 3


@pytest.mark.parametrize("vendor", ["MPICH", "Open MPI"])
def test_two_games_take_turns_across_three_hosts(request, network, background, tmp_path, vendor):
    if vendor != "MPICH":
        request.getfixturevalue("open_mpi")
    hosts = ["--hosts", ",".join(f"{host}:2" for host in network.hosts[1:4]), "--concurrency", 2]
    match = ["match", "treesplit:4", "rootTree:2", "--game", "hex:4", "--move-time", "2ms", "--games", 10]
    out, _ = finish(background.start(*network.on(0, *DMCTS, *match, *hosts, *PATIENT, "--json")))
    result = json.loads(out)
    assert (result["clock"], result["games"], result["voids"]) == ("wall", 10, {})
    with Store(tmp_path / "dmcts.db") as store:
        [(a, _)], [(b, _)] = (store.sites(store.matches()[0].id, side) for side in "ab")
    assert [*a.hosts, *b.hosts] == network.hosts[1:4]
    assert a.placement == b.placement == "packed, with 2 games taking turns"
    assert not processes_in(tmp_path)


@pytest.mark.skipif(len(physical_cores()) < 2, reason="it takes two cores")
@pytest.mark.parametrize("vendor", ["MPICH", "Open MPI"])
def test_each_rank_is_pinned_to_the_cores_that_were_booked_for_it(request, vendor):
    if vendor != "MPICH":
        request.getfixturevalue("open_mpi")
    code = (
        "import os; os.write(1, f\"{sorted(os.sched_getaffinity(0))} {os.getenv('DMCTS_SLOT')}\\n\".encode())"
    )

    def reports(ranks, first, slot):
        placement = Placement(ranks, ("localhost",) * ranks, 1, 1, ((socket.gethostname(), first),), slot)
        job = Hosts("mpiexec", ("localhost",)).placed_job(placement, 1, [sys.executable, "-Sc", code])
        return set(subprocess.check_output(job[0], env=job[1], text=True, timeout=60).splitlines())

    first, second = (sorted(core) for core in physical_cores()[:2])
    assert reports(2, 0, 0) == {f"{first} None", f"{second} None"}
    assert reports(1, 1, 3) == {f"{second} 3"}


def test_open_mpi_jobs_that_start_at_once_share_no_session_folder(open_mpi):
    jobs = [mpiexec.local_job(2, ["printenv", "OMPI_MCA_orte_top_session_dir"]) for _ in range(4)]
    started = [subprocess.Popen(words, env=env, stdout=subprocess.PIPE, text=True) for words, env in jobs]
    folders = {job.communicate(timeout=60)[0] for job in started}
    assert [job.returncode for job in started] == [0] * 4 and len(folders) == 4


def test_a_host_that_cannot_be_reached_is_named_before_the_run_begins(dmcts, db):
    done = dmcts("match", "serial", "serial", "--hosts", "n1", "--launcher", "false {host}", code=3)
    assert "a test job on n1 exited with code 1" in done.stderr and not os.path.exists(db)


def test_engines_started_by_hand_on_other_hosts_play(network, background, token):
    address = f"{network.hosts[0]}:5000"
    engines = []
    for name, first in (("a", 1), ("b", 3)):
        hosts = ["--hosts", ",".join(network.hosts[first : first + 2])]
        dial = ["engine", "treesplit:2", "--connect", address, "--name", name]
        engines.append(background.start(*network.on(first, *DMCTS, *dial, *hosts)))
    match = [
        "match",
        "remote:a",
        "remote:b",
        "--listen",
        address,
        "--move-time",
        "10ms",
        *PATIENT,
        "--games",
        2,
    ]
    result = json.loads(finish(background.start(*network.on(0, *DMCTS, *match, "--json")))[0])
    assert (result["games"], result["voids"]) == (2, {})
    for engine in engines:
        finish(engine)


def test_the_match_example_plays_on_one_node(slurm, db):
    match = ["treesplit:2", "rootTree:1,threads=2", "--game", "hex:5", "--move-time", "10ms", "--games", 2]
    assert slurm.sbatch("match.sbatch", 1, *match, *PATIENT) == [3, 0, 0]  # one step surveys the node
    games, voids = stored(db)
    assert (len(games), voids) == (2, [])


@pytest.mark.parametrize("way", ["MPICH", "Open MPI", "pmix"])
def test_the_match_example_packs_two_games_in_overlapping_steps(request, monkeypatch, slurm, db, way):
    if way != "MPICH":
        request.getfixturevalue("open_mpi")
    if way == "pmix":
        if not list(Path("/usr/lib").glob("*/pmix2/lib/libpmix.so")):
            pytest.skip("Slurm's pmix needs Debian's libpmix-dev")
        monkeypatch.setenv("SLURM_MPI_TYPE", way)
    match = ["treesplit:3", "serial", "--game", "hex:4", "--move-time", "10ms", "--games", 2, *PATIENT]
    match += ["--concurrency", 2, "--hosts", "n1:2,n2:2"]
    # Each game's treesplit has both cores of n1 and the first of n2, and each serial the second.
    assert slurm.sbatch("match.sbatch", 2, *match) == [1 + 2, 1 + 4, 0]
    games, voids = stored(db)
    assert (len(games), voids) == (2, [])


def test_the_match_example_plays_a_virtual_game_on_each_cpu(slurm, db):
    match = ["treesplit:4", "serial", "--clock", "virtual", "--move-time", "40ms", "--games", 6]
    assert slurm.sbatch("match.sbatch", 3, *match) == [5, 5, 5]
    assert len(stored(db)[0]) == 6


def test_the_remote_example_joins_a_referee_outside_the_job(slurm, network, background, tmp_path):
    (tmp_path / "token").write_text("secret")
    address = f"{network.hosts[4]}:5000"
    match = ["match", "remote:big", "random", "--listen", address, "--token-file", "token", "--playouts", 50]
    referee = background.start(*network.on(4, *DMCTS, *match, "--games", 2, "--json"))
    assert slurm.sbatch("remote.sbatch", 2, "rootTree:2", address, "big") == [1, 1, 0]
    assert json.loads(finish(referee)[0])["games"] == 2
