"""What tests run on rank 0 of a real MPI job, and on its other ranks."""

import os
import resource
import threading
import time

from engine_parts import new_player

BATCH_S = 0.04
AFFINITIES = []  # of the thread that evaluates


def sleepy(states):
    """An evaluator that takes long, and needs no core for it, as one on a GPU does."""
    AFFINITIES.append((threading.current_thread(), os.sched_getaffinity(0)))
    time.sleep(BATCH_S)
    return [0.0] * len(states), None


def _processor_time(_):
    return time.process_time()


def core_shares(team, action):
    """The share of a core that each rank uses during the action."""
    began, before = time.monotonic(), team.order("run", _processor_time)
    action()
    after = team.order("run", _processor_time)
    return [(late - early) / (time.monotonic() - began) for early, late in zip(before, after, strict=True)]


def waiting_for_devices(team, specs):
    """For each engine: its ranks' shares of a core in a search, and that search's figures."""
    found = []
    for spec in specs:
        player = new_player(f"{spec},evaluator=rank_parts:sleepy,eval_batch=4", "hex:5", "wall", team=team)
        player.search(0.1, None)
        accounts = []
        shares = core_shares(team, lambda: accounts.extend(player.search(1.0, None)))  # noqa: B023
        found.append((shares, player.summarise(accounts)))
    return found


def _switches(_):
    return resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw


def off_move(team):
    """After a search: each rank's host, share of a core and wake-ups a second, and an order's time."""
    new_player(f"treesplit:{team.size}", "hex:5", "wall", team=team).search(0.02, None)
    before = team.order("run", _switches)
    shares = core_shares(team, lambda: time.sleep(1))
    wake_ups = [late - early for early, late in zip(before, team.order("run", _switches), strict=True)]
    took = []
    for _ in range(20):
        time.sleep(0.03)
        began = time.monotonic()
        team.order("echo", None)
        took.append(time.monotonic() - began)
    return [about["hosts"] for about in team.order("describe")], shares, wake_ups, min(took)


def _use_few_buffers_and_the_tree(_):
    from dmcts.engines.config import memory
    from dmcts.engines.drivers import virtual

    memory._MOST_LINK_BUFFERS = 1
    virtual._ALL_TO_ALL_RANKS = 1


def as_if_there_were_many(team, function, *arguments):
    """Calls the function with the ways of an engine that has thousands of ranks."""
    team.order("run", _use_few_buffers_and_the_tree)
    return function(team, *arguments)


def answers_at_rank_0(team):
    player = new_player(f"root:{team.size}", "hex:5", "wall", team=team, playouts=200)
    stats = player.summarise(player.search(None, 200))
    return len(team.order("sketch")), player.with_distinct(stats)
