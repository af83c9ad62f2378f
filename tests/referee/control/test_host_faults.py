"""Single faults of real engines on namespace hosts."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from fault_tools import Cluster, frozen, kill
from match_tools import SCRIPT, game_count, piped, stored, wait_until

pytestmark = pytest.mark.long

ENDLESS = ["--game", "hex:5", "--games", 100_000, "--concurrency", 1]


@pytest.fixture
def cluster(network, background):
    return Cluster(network, background)


@pytest.mark.parametrize(
    ("mpi", "victim"),
    [
        ("MPICH", "referee"),
        ("MPICH", "launcher"),
        ("MPICH", "rank"),
        ("Open MPI", "referee"),
        ("Open MPI", "launcher"),
    ],
)
def test_a_kill_ends_all_ranks_of_an_engine_on_two_hosts(request, cluster, db, token, mpi, victim):
    if mpi == "Open MPI":
        request.getfixturevalue("open_mpi")
    hosts, spec = cluster.network.hosts, "root:3,solver=false"
    dial = ["--connect", f"{hosts[0]}:5000", "--name", "a", "--hosts", ",".join(hosts[1:3])]
    engine = cluster.start(1, "engine", spec, *dial)
    terms = [*ENDLESS, "--move-time", "10ms", "--listen", f"{hosts[0]}:5000"]
    referee = cluster.start(0, "match", "remote:a", piped().spec, *terms)
    wait_until(lambda: game_count(db) or engine.poll() is not None)
    ranks = cluster.ranks_of(spec)
    assert len(ranks) == 3, cluster.log()
    {"referee": referee, "launcher": engine, "rank": ranks[0]}[victim].kill()
    wait_until(lambda: not cluster.processes_of(spec), 30)
    assert engine.wait() != 0
    referee.kill()
    cluster.assert_nothing_is_left()


@contextlib.contextmanager
def core_stolen_from(rank):
    """Gives the searching thread the lowest priority, beside a busy program on each of its cores."""
    thieves, group = [], Path(f"/proc/{rank.pid}/autogroup")
    try:
        for core in rank.cpu_affinity():
            thieves.append(subprocess.Popen(["taskset", "-c", str(core), "sh", "-c", "while :; do :; done"]))
        os.sched_setscheduler(rank.pid, os.SCHED_IDLE, os.sched_param(0))
        if group.exists():  # Linux may share a core between sessions first, whatever their threads' priority
            group.write_text("19")
        yield
    finally:
        if group.exists():
            group.write_text("0")
        os.sched_setscheduler(rank.pid, os.SCHED_OTHER, os.sched_param(0))
        for thief in thieves:
            thief.kill()
            thief.wait()


def test_a_cut_link_a_frozen_rank_or_a_stolen_core_voids_the_game(cluster, db):
    spec, heard = "treesplit:2,solver=false", cluster.folder / "heard"
    terms = [*ENDLESS, "--move-time", "500ms", "--time-margin", "300ms", "--placement", "spread"]
    terms += ["--hosts", ",".join(cluster.network.hosts[1:3])]
    heard.touch()
    referee = cluster.start(0, "match", spec, piped("--transcript", heard).spec, *terms)

    def wait_for_a_search():
        """The opponent answers at once, so the engine searches just after it was asked for a move."""
        moves = heard.read_text().count("genmove")
        wait_until(lambda: heard.read_text().count("genmove") > moves or referee.poll() is not None)
        time.sleep(0.2)

    def voids_a_game(fault, victim, seconds):
        voids = len(stored(db)[1])
        with fault(victim):
            time.sleep(seconds)
        wait_for_a_search()
        return len(stored(db)[1]) > voids

    wait_for_a_search()
    ranks = cluster.ranks_of(spec)
    wait_for_a_search()
    for fault in [
        (cluster.cut, 0, 3),
        (cluster.cut, 1, 3),
        (cluster.cut, 2, 3),
        (frozen, ranks[0], 2),
        (frozen, ranks[1], 2),
        (core_stolen_from, ranks[1], 2),
    ]:
        # A fault that begins between two moves only delays the game.
        assert any(voids_a_game(*fault) for _ in range(5)), f"{fault}\n{cluster.log()}"
    games, voids = stored(db)
    assert {void.reason for void in voids} == {"stall"} and "time" not in {game.termination for game in games}
    assert cluster.ranks_of(spec) == ranks
    referee.kill()
    cluster.assert_nothing_is_left()


def test_a_cluster_comes_back_on_another_host_while_its_old_one_is_silent(cluster, db, token):
    address = f"{cluster.network.hosts[0]}:5000"
    dial = ["--connect", address, "--name", "a"]
    old = cluster.start(1, *dial, "--think", 0.05, program=SCRIPT)
    terms = ["--game", "hex:5", "--games", 8, "--playouts", 1, "--listen", address]
    referee = cluster.start(0, "match", "remote:a", piped().spec, *terms)
    wait_until(lambda: game_count(db) or referee.poll() is not None)
    with cluster.cut(1):
        kill([psutil.Process(old.pid)])
        new = cluster.start(2, *dial, program=SCRIPT)
        assert (new.wait(120), referee.wait(120)) == (0, 0), cluster.log()
    games, voids = stored(db)
    assert len(games) == 8 and len(voids) <= 1
