"""Ranks that wait, for a device or for their move, leave the cores to others."""

import functools
import threading
from pathlib import Path

import pytest
import rank_parts
from cluster_tools import background, network, open_mpi  # noqa: F401
from engine_parts import new_player, searched

from dmcts.engines.drivers.affinity import Pinning
from dmcts.engines.tools.job import run_launched, run_on_team
from dmcts.protocol import machine, mpiexec

SLEEPY = "evaluator=rank_parts:sleepy,eval_batch=4"


@pytest.fixture(autouse=True)
def ranks_find_their_parts(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(rank_parts.__file__).parent))


@pytest.fixture(params=["MPICH", "Open MPI"])
def on_two_hosts(request, network):  # noqa: F811
    """Runs a function on three ranks. Rank 0's children are on its host and on another."""
    if request.param == "Open MPI":
        request.getfixturevalue("open_mpi")

    def launch(command):
        words, environment = mpiexec.hosts_job([network.hosts[index] for index in (0, 0, 1)], command)
        return network.on(0, *words), environment

    return functools.partial(run_launched, launch)


@pytest.mark.long
def test_ranks_that_wait_for_their_devices_sleep_and_their_load_is_the_devices():
    specs = ["treesplit:3", "treesplit:3,threads=2", "jobTree:3", "root:3"]
    for shares, stats in run_on_team(3, rank_parts.waiting_for_devices, specs):
        assert max(shares) < 0.1
        assert stats.playouts > 40 and stats.load > 0.3


@pytest.mark.long
def test_ranks_on_two_hosts_sleep_while_they_wait_for_their_devices(on_two_hosts):
    [(shares, stats)] = on_two_hosts(rank_parts.waiting_for_devices, ["treesplit:3"])
    assert max(shares) < 0.25 and stats.playouts > 40


def test_ranks_that_are_not_on_move_sleep_on_every_host_until_an_order_wakes_them(on_two_hosts, monkeypatch):
    monkeypatch.setenv("DMCTS_BIND", "1")
    hosts, shares, wake_ups, order_seconds = on_two_hosts(rank_parts.off_move)
    assert len(set(hosts)) == 2
    assert max(shares) < 0.02 and max(wake_ups) < 30  # polling would take a thousand
    assert order_seconds < 0.01


@pytest.mark.skipif(len(machine.whole_cores()) < 2, reason="it takes two cores")
def test_the_evaluators_thread_is_not_pinned_with_a_worker(monkeypatch):
    monkeypatch.setenv("DMCTS_BIND", "1")
    allowed = machine.allowed_cores()
    workers = {thread for core in machine.whole_cores()[:2] for thread in machine.hyperthreads_of(core)}
    searched(f"tree,threads=2,{SLEEPY}", game="hex:5", clock="wall", playouts=8).team.close()
    thread, affinity = rank_parts.AFFINITIES[-1]
    assert thread is not threading.current_thread()
    assert affinity == (allowed - workers or allowed)


def test_the_evaluator_gets_the_cores_that_the_workers_leave(monkeypatch):
    from dmcts.engines.drivers import affinity

    given = []
    monkeypatch.setenv("DMCTS_BIND", "1")
    monkeypatch.setattr(affinity, "allowed_cores", lambda: set(range(6)))
    monkeypatch.setattr(affinity, "whole_cores", lambda: [0, 2, 4])
    monkeypatch.setattr(affinity, "hyperthreads_of", lambda core: {core, core + 1})
    monkeypatch.setattr(affinity.os, "sched_setaffinity", lambda _, cores: given.append(cores))
    Pinning(2).place_evaluator()
    assert given == [{4, 5}]


def test_an_interruption_wakes_a_rank_that_sleeps():
    player = new_player(f"serial,{SLEEPY}", "hex:5", "wall")
    threading.Timer(0.2, player.team.member.local.driver.interrupt).start()
    assert player.summarise(player.search(None, None)).playouts > 0
    player.team.close()
