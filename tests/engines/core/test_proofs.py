"""The solver's proofs are true, and lead to the win that they promise."""

import functools
import json
import random
from pathlib import Path

import pytest
from engine_parts import entries_of, new_player, nodes_of

SPECS = [
    "serial",
    "tree,threads=3",
    "treesplit:5,n_dup=8,convoy=1",
    "treesplit:6,n_dup=40,convoy=4,split=3,broadcast=2",
    "dfuct:2",
    "jobTree:3,region=2,report=2",
    "tds:3",
    "rootTree:2,frequency=20000",
    "slowRoot:2,frequency=20000",
    "leaf:3",
]


def after(position, move):
    child = position.game.start()
    child.state, child.moves = position.state.copy(), list(position.moves)
    child.play(move)
    return child


@functools.cache
def solved(game_name, moves):
    """By key, for all positions from there on: each move's exact proof, or 0 for a draw."""
    player, found = new_player("random", game_name), {}

    def value(position):
        if (result := position.result()) is not None:
            return (
                None
                if result == "draw"
                else 0.5 * (1 if result == ("black", "white")[position.to_move] else -1)
            )
        if position.key() not in found:
            below = {move: value(after(position, move)) for move in position.legal_moves()}
            found[position.key()] = {
                move: 0 if not proof else int(abs(proof) + 1) * (-1 if proof > 0 else 1)
                for move, proof in below.items()
            }
        proofs = found[position.key()].values()
        return min((proof for proof in proofs if proof > 0), default=0 if 0 in proofs else min(proofs))

    for move in moves:
        player.position.play(move)
    return value(player.position), found


def small_ending(game_name, seed):
    """Random moves that leave about eight to play."""
    chance, position = random.Random(seed), new_player("random", game_name).position
    while len(position.moves) < {"hex:4": 8, "reversi": 53}[game_name]:
        position.play(chance.choice(position.legal_moves()))
        if position.result() is not None:
            position = position.game.start()
    return tuple(position.moves)


@pytest.mark.parametrize("table", ["auto", "10"])
@pytest.mark.parametrize("game", ["hex:4", "reversi"])
@pytest.mark.parametrize("spec", SPECS)
def test_no_proof_is_wrong_or_promises_too_much(spec, game, table):
    player, proofs_seen = new_player(f"{spec},preset=uct,solver=true,table={table}", game), 0
    for seed in range(3):
        moves = small_ending(game, seed)
        best, truth = solved(game, moves)
        player.new_game(seed)
        for move in moves:
            player.position.play(move)
        verdict = player.search(None, 10_000 if table == "auto" else 1500)[0].verdict
        claims = [(player.position.key(), verdict["moves"], verdict["proofs"])]
        claims += [
            (key, entry.moves, entry.proofs)
            for node in nodes_of(player)
            for key, entry in entries_of(node)
            if entry.ready
        ]
        for key, numbered, proofs in claims:
            for move, proof in zip(numbered[proofs != 0].tolist(), proofs[proofs != 0].tolist(), strict=True):
                assert proof * truth[key][move] > 0
                assert abs(proof) >= abs(truth[key][move])
                proofs_seen += 1
        if table == "auto" and game == "hex:4":
            move = player.think()
            assert player.stats.value == (best > 0)
            assert truth[player.position.key()][move] > 0 or best < 0
    assert proofs_seen


def play_out_the_win(spec, moves, **budget):
    """The winner's values, and the finished game, against an opponent that holds out as long as it can."""
    winner, loser = new_player(spec, **budget), new_player("serial", seed=2, playouts=20_000)
    for move in moves:
        winner.position.play_text(move)
        loser.position.play_text(move)
    values, turn = [], 0
    while winner.position.result() is None:
        move = (winner, loser)[turn % 2].think()
        values += [winner.stats.value] * (turn % 2 == 0 and winner.stats.seconds > 0)
        winner.position.play(move)
        loser.position.play(move)
        turn += 1
    return values, winner.position


# A table of 300 positions finds no proof in the last case.
CASES = [(spec, case) for spec in ("serial", "treesplit:4", "serial,table=300") for case in range(3)][:-1]


@pytest.mark.parametrize(("spec", "case"), CASES)
def test_a_proven_win_is_won_and_not_repeated_away(spec, case):
    file = Path(__file__).parents[4] / "shared" / "cases" / "loa-proven-win-drawn.jsonl"
    if not file.exists():
        pytest.skip("the cases in ../shared/cases are absent")
    record = json.loads(file.read_text().splitlines()[case])
    ply = max(record["proven_from_ply"], len(record["moves"]) // 2 * 2 - 6)  # where the shuffling began
    values, position = play_out_the_win(spec, record["moves"][:ply], move_time=0.05)
    assert position.result() == ("black", "white")[ply % 2]
    assert values[-1] == 1


@pytest.mark.parametrize("spec", ["serial", "treesplit:4", "rootTree:3"])
def test_each_move_of_a_proven_win_comes_closer_to_it(spec):
    proven = 0
    for seed in range(4):
        player, weaker = new_player(spec, seed=seed, playouts=1500), new_player("serial", playouts=100)
        promises = []
        while player.position.result() is None:
            if player.position.to_move == 0:
                proofs = player.search(None, 1500)[0].verdict["proofs"]
                promises += (
                    [len(player.position.moves) + proofs[proofs > 0].min()] if proofs.max() > 0 else []
                )
            move = (player, weaker)[player.position.to_move].think()
            player.position.play(move)
            weaker.position.play(move)
        assert promises == sorted(promises, reverse=True)
        if promises:
            assert player.position.result() == "black"
            assert len(player.position.moves) <= promises[-1]
        proven += len(promises)
    assert proven > 6
