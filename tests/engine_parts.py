"""Engines in this process, and a look into their tables."""

import ctypes
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from dmcts.engines.core.records import READY, REWARD_MASK, VISIT_SHIFT, Entry
from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team, mpi_team
from dmcts.protocol.mpiexec import local_job
from dmcts.protocol.setup import Budget, Setup

# No tuned default reaches a test that uses this. Without proofs no search ends early, so counts are known.
PLAIN = "preset=uct"


def new_player(spec, game="loa", clock="virtual", seed=1, team=None, **budget):
    player = Player(team or Team(), spec, Setup(game, clock, Budget(**budget or {"playouts": 500})))
    player.new_game(seed)
    return player


def nodes_of(player):
    return player.team.member.local.nodes


def searched(spec, **options):
    """A player after one search from the start, with that search's verdict."""
    player = new_player(spec, **options)
    accounts = player.search(player.budget.move_time, player.budget.playouts)
    player.stats, player.verdict = player.summarise(accounts), accounts[0].verdict
    player.counters = accounts[0].counters
    return player


def _array(address, kind, count):
    return np.frombuffer(ctypes.string_at(address, count * np.dtype(kind).itemsize), kind)


class Snapshot:
    def __init__(self, entry, has_extra):
        count = entry.count
        self.total, self.shared, self.ready = entry.visits, entry.shared, entry.status == READY
        self.stats, self.flights = (
            _array(entry.stats, np.int64, count),
            _array(entry.flights, np.int32, count),
        )
        self.children, self.moves = (
            _array(entry.children, np.int64, count),
            _array(entry.moves, np.int16, count),
        )
        self.extra = _array(entry.extra, np.int64, count * has_extra)
        synced = _array(entry.synced, np.int64, count * (1 + has_extra)) * entry.shared
        self.synced, self.extra_synced = synced[:count], synced[count:]


def entries_of(node):
    """(key, snapshot) for every entry of a node's table."""
    table = node.target("table")
    entries = (Entry * table.size).from_address(table.entries)
    slots = np.flatnonzero(table.target("stamps"))
    return [(int(table.target("keys")[slot]), Snapshot(entries[slot], table.has_extra)) for slot in slots]


def visits(stats):
    return stats >> VISIT_SHIFT


def reward(stats):
    return stats & REWARD_MASK


def play_game(black, white):
    """The finished position and the result, every move checked against the rules."""
    position, players = black.config.game.start(), (black, white)
    while position.result() is None:
        move = players[position.to_move].think()
        if move is None:
            return position, ("white", "black")[position.to_move]
        position.play_text(position.game.format_move(move))
        for player in players:
            player.position.play(move)
    return position, position.result()


def books(team, spec):
    player = new_player(spec, clock="wall", team=team, playouts=1500)
    accounts = player.search(None, 1500)
    return team.order("entries"), accounts[0].verdict, player.summarise(accounts)


def self_play(team, spec, game, clock, plies, budget):
    player = new_player(spec, game, clock, team=team, **budget)
    record = []
    while len(record) < plies and player.position.result() is None and (move := player.think()) is not None:
        record.append((player.position.play_text(player.position.game.format_move(move)), player.stats))
    return record


def many(team, calls):
    return [globals()[name](team, *arguments) for name, *arguments in calls]


def on_ranks(ranks, name, *arguments):
    """Calls a function of this module on rank 0 of a real MPI job."""
    call = f"import engine_parts; engine_parts.on_rank({name!r}, *{arguments!r})"
    command, environment = local_job(ranks, [sys.executable, "-c", call])
    done = subprocess.run(command, env=environment, cwd=Path(__file__).parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return pickle.loads(bytes.fromhex(done.stdout))


def on_rank(name, *arguments):
    with mpi_team() as team:
        team.member.entries = lambda: entries_of(team.member.local.nodes[0])
        if team.rank:
            team.follow()
        else:
            print(pickle.dumps(globals()[name](team, *arguments)).hex())
