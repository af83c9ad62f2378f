"""Measuring the network between hosts, and how a poll slows with the ranks that have written."""

import statistics
import time
from dataclasses import dataclass
from typing import Any

from ...runtime.team import Team
from .hardware import Hardware

_TAG = 2
_HOSTS_TIMED = 8
_FEWEST_RANKS, _MOST_RANKS = 8, 64  # of the job in which all write to rank 0
_SMALL_BYTES = 128  # about a simulation's message
_LARGE_BYTES = (2**18, 2**20, 2**22, 2**24)
_SMALL_TRIPS, _LARGE_TRIPS = 40, 4  # at least
_TRIPS_S = 0.2  # or as many as fit into this time
_LONG_ENOUGH_S = 0.3  # for a large message to show the bandwidth
_GREETINGS = 32  # Open MPI gives a peer a buffer of its own only after 16 messages
_POLLS, _ROUNDS_OF_POLLS = 1000, 100


@dataclass(frozen=True)
class Wiring:
    """What was measured of the network. Times are seconds."""

    one_way: float  # from the start of sending a small message to the end of receiving it
    bandwidth: float  # bytes a second
    peer_poll: float  # what each further peer adds to a poll


def _round_trips(world: Any, partner: int, data: bytearray, least: int) -> float:
    """Return the shortest of the times, since other programs can only add to them."""
    took: list[float] = []
    until = time.perf_counter() + _TRIPS_S
    while len(took) < least or time.perf_counter() < until:
        began = time.perf_counter()
        world.Send(data, partner, _TAG)
        world.Recv(data, partner, _TAG)
        took.append(time.perf_counter() - began)
    return min(took)


def _one_way(world: Any, partner: int, size: int, least: int) -> float:
    """On rank 0, return the seconds of a message to `partner`. That rank sends each back, up to a zero."""
    from mpi4py import MPI

    data = bytearray(b"\1" * size)
    if world.rank == partner:
        world.Recv(data, 0, _TAG)
        while data[0]:
            world.Send(data, 0, _TAG)
            world.Recv(data, 0, _TAG)
    if world.rank:
        return 0.0
    there_and_back = _round_trips(world, partner, data, least)
    world.Send(bytes(1), partner, _TAG)
    in_python = _round_trips(world, MPI.PROC_NULL, data, least)  # a message to nobody costs only the calls
    return max(there_and_back / 2 - in_python, there_and_back / 4)


def _empty_poll(world: Any) -> float:
    """On rank 0, return the seconds of a poll that finds nothing, once all other ranks have written."""
    data = bytearray(_SMALL_BYTES)
    if world.rank:
        for _ in range(_GREETINGS - 1):
            world.Send(data, 0, _TAG)
        world.Ssend(data, 0, _TAG)
        return 0.0
    for peer in range(1, world.size):  # by name, since a receive from any source can hang (see link.py)
        for _ in range(_GREETINGS):
            world.Recv(data, peer, _TAG)
    took = []
    for _ in range(_ROUNDS_OF_POLLS):
        began = time.perf_counter()
        for _ in range(_POLLS):
            world.Iprobe(tag=_TAG)
        took.append(time.perf_counter() - began)
    return min(took) / _POLLS


def _time_poll(team: Team) -> float:
    return team.order("run", _empty_poll)[0]


def _time_path(team: Team, partner: int) -> tuple[float, float]:
    """Return the seconds of a small message from rank 0 to another, and the bytes a second of a large one."""
    small = team.order("run", _one_way, partner, _SMALL_BYTES, _SMALL_TRIPS)[0]
    for size in _LARGE_BYTES:
        large = team.order("run", _one_way, partner, size, _LARGE_TRIPS)[0]
        if large > _LONG_ENOUGH_S:
            break
    return small, size / max(large - small, large / 2)


def _time_paths_and_poll(team: Team) -> tuple[list[tuple[float, float]], float]:
    last_on_host = {about["hosts"]: rank for rank, about in enumerate(team.order("describe"))}
    partners = list(last_on_host.values())[1:] or [team.size - 1]
    step = -(-len(partners) // _HOSTS_TIMED)
    return [_time_path(team, partner) for partner in partners[::step]], _time_poll(team)


def measure_wiring(hardware: Hardware) -> Wiring:
    """Time the paths from the first host to some others, and return their medians."""
    ranks = min(max(hardware.total_cores, _FEWEST_RANKS), _MOST_RANKS)
    paths, crowded_poll = hardware.run(ranks, None, _time_paths_and_poll)
    lonely_poll = hardware.run(2, None, _time_poll)
    one_way, bandwidth = map(statistics.median, zip(*paths, strict=True))
    return Wiring(one_way, bandwidth, max(crowded_poll - lonely_poll, 0.0) / (ranks - 2))
