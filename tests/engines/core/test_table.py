"""How much room a position takes, and what a full table does."""

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, searched

from dmcts.engines.core.records import SLOT_BYTES
from dmcts.engines.core.sketch import REGISTERS, estimate_distinct, note_position
from dmcts.games.native.compiler import entry
from dmcts.games.native.structs import Pointer


@pytest.mark.parametrize(("game", "seconds", "most"), [("loa", 0.05, 300), ("go:19", 0.2, 3850)])
def test_a_position_takes_little_room_and_what_the_plan_says(game, seconds, most):
    player = searched("serial", game=game, move_time=seconds)
    table = nodes_of(player)[0].target("table")
    each = table.allocator_list[0].used * SLOT_BYTES / player.stats.nodes
    each += table.target("index").nbytes / table.size
    assert each <= most
    assert each == pytest.approx(player.config.layout.entry_bytes, rel=0.15)
    assert 0 < player.stats.table_fill < 0.7
    assert not player.stats.table_limited
    assert not player.config.plan.warnings


def test_a_full_table_keeps_its_most_visited_positions_and_goes_on_deepening():
    whole, small, stale = (
        searched(f"serial,{table}", playouts=40_000)
        for table in ("table=auto", "table=2000", "table=2000,replace=stale")
    )
    assert [player.stats.table_limited for player in (whole, small, stale)] == [0, 1, 1]
    assert small.stats.table_fill == stale.stats.table_fill == 1
    assert stale.stats.nodes == len(entries_of(nodes_of(stale)[0])) == 2000
    assert small.stats.nodes > whole.stats.nodes * 0.9
    assert len(small.main_line()) > len(stale.main_line()) or small.stats.depth > stale.stats.depth
    kept = dict(entries_of(nodes_of(small)[0]))
    assert 900 < len(kept) < 2400
    busy = [
        child for position in kept.values() for child in position.children[position.visits > 400].tolist()
    ]
    assert len(busy) > 20
    assert all(child in kept for child in busy)
    assert "give up leaves" in small.config.plan.warnings[0]
    assert "stop growing" in stale.config.plan.warnings[0]


@pytest.mark.parametrize("rule", ["leaves", "stale"])
@pytest.mark.parametrize("spec", ["serial", "treesplit:4"])
def test_earlier_searches_make_room_and_limit_nothing(spec, rule):
    player, expanded = new_player(f"{spec},replace={rule}", move_time=0.01), 0
    while player.position.result() is None and len(player.position.moves) < 24:
        player.position.play(player.think())
        assert not player.stats.table_limited
        expanded += player.stats.nodes
    assert expanded > 3 * player.config.settings["table"] * player.config.searchers


def test_an_automatic_table_holds_the_many_small_positions_of_an_endgame():
    weak, strong = (
        new_player("serial,resign=0", game="go:5", seed=seed, playouts=playouts)
        for seed, playouts in ((103, 300), (3, 20_000))
    )
    while strong.position.result() is None:
        move = (weak, strong)[strong.position.to_move].think()
        weak.position.play(move)
        strong.position.play(move)
        assert len(strong.position.moves) < 2 or not strong.stats.table_limited


def test_a_new_game_does_not_depend_on_the_last():
    player = new_player("treesplit:3,table=200", playouts=2000)
    games = []
    for _ in range(2):
        player.new_game(5)
        for _ in range(4):
            player.position.play(player.think())
        games.append((player.position.moves, player.stats))
    assert games[0] == games[1]


@pytest.mark.parametrize("spec", ["serial", "root:8", "rootTree:8", "tds:4"])
def test_distinct_positions_are_counted_once(spec):
    player = searched(f"{spec},{PLAIN},c=0.3", playouts=3000)
    keys = {key for node in nodes_of(player) for key, position in entries_of(node) if position.ready}
    assert player.with_distinct(player.stats).distinct == pytest.approx(len(keys), rel=0.05)
    assert (player.stats.nodes > 1.2 * len(keys)) == spec.startswith("root")
    counted = player.with_distinct(player.stats)
    player.ponder(0.001)
    assert player.with_distinct(player.stats) == counted


@entry
def note_many(sketch: Pointer[np.int8], first: int, end: int) -> int:
    for key in range(first, end):
        note_position(sketch, key)
    return 0


@pytest.mark.parametrize("count", [0, 10, 3000, 10_000, 13_000, 10**5, 10**7])
def test_overlapping_sketches_add_up_at_any_size(count):
    sketches = np.zeros((2, REGISTERS), np.int8)
    note_many(sketches[0], 0, 2 * count // 3)
    note_many(sketches[1], count // 3, count)
    assert estimate_distinct(sketches.max(axis=0)) == pytest.approx(count, rel=0.05)
