"""Engines in this process, and a look into their tables."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from dmcts.engines.core.amaf import widened
from dmcts.engines.core.edges import edge_at, edge_count, results_of
from dmcts.engines.core.index import SLOT_MASK
from dmcts.engines.core.layout import (
    amaf_of,
    children_of,
    flights_of,
    known_amaf,
    ledger_at,
    move_list,
    numbers_of,
    proofs_of,
)
from dmcts.engines.core.records import MOVE_MASK, READY, REWARD_MASK, SLOT_BYTES, VISIT_SHIFT, Entry, Table
from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team, mpi_team
from dmcts.games.native.compiler import entry
from dmcts.games.native.structs import Pointer, offset
from dmcts.protocol.mpiexec import local_job
from dmcts.protocol.setup import Budget, Setup

# No tuned default reaches a test that uses this. Without proofs no search ends early, so counts are known.
PLAIN = "preset=uct"
_COLUMNS = 10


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


@entry
def _read_edges(table: Table, position: Entry, rows: Pointer[np.int64]) -> int:
    for number in range(position.count):
        row = offset(rows, number * _COLUMNS)
        row[0] = move_list(position)[number] & MOVE_MASK
        if table.has_amaf:
            row[1] = widened(amaf_of(position)[number])
            row[2] = known_amaf(table, position)[number] if position.shared else 0
    for edge in range(edge_count(table, position)):
        group, index = edge_at(table, position, edge)
        row = offset(rows, numbers_of(group)[index] * _COLUMNS)
        row[3], row[4] = results_of(table, group, index)
        row[5], row[6], row[7] = flights_of(group)[index], children_of(group)[index], proofs_of(group)[index]
        if group.ledgers:
            ledger = ledger_at(table, group, index)
            row[8], row[9] = ledger.known_visits, ledger.known_reward
    return 0


class Snapshot:
    """An entry, with an item for every move in each array."""

    def __init__(self, table, position):
        rows = np.zeros((position.count, _COLUMNS), np.int64)
        _read_edges(table, position, rows)
        self.total, self.shared, self.ready = position.visits, position.shared, position.kind == READY
        self.moves, self.extra, self.extra_synced, self.visits, self.reward = rows.T[:5]
        self.flights, self.children, self.proofs, self.known_visits, self.known_reward = rows.T[5:]
        self.stats = self.visits << VISIT_SHIFT | self.reward
        self.synced = self.known_visits << VISIT_SHIFT | self.known_reward


def entries_of(node):
    """(key, snapshot) for every entry of a node's table."""
    table = node.target("table")
    index = table.target("index")
    slots = (index[index != 0] & SLOT_MASK).tolist()
    found = [Entry.from_address(table.entries + slot * SLOT_BYTES) for slot in slots]
    return [(position.key, Snapshot(table, position)) for position in found]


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
