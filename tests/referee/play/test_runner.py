"""Pairs, seeds, SPRT stops and engine reuse."""

import resource
from dataclasses import replace

import psutil
import pytest
from match_tools import HEX, VIRTUAL_HEX, launched, piped, play, runner_for, stored, without_real_times

from dmcts.protocol.setup import Budget, Setup
from dmcts.ratings.sprt import Sprt
from dmcts.ratings.tally import Tally
from dmcts.referee.planning.plan import EngineSpec, Pairing


def openings(games):
    return [tuple(game.moves[: game.opening_plies]) for game in games]


def test_each_opening_is_played_with_both_colours_by_every_pairing_of_a_stream(db):
    first = Pairing(piped(), piped("--skill"), HEX, 8, "first", opening_plies=3)
    second, fresh = (
        replace(first, a=piped("--quirky"), label="second"),
        replace(first, label="fresh", stream=1),
    )
    games, _ = play(db, first, second, fresh)
    assert [(game.pair, game.a_is_black) for game in games] == [(n // 2, n % 2 == 0) for n in range(8)]
    seen = openings(games)
    assert seen[0::2] == seen[1::2] and len(set(seen)) == 4 and {len(opening) for opening in seen} == {3}
    assert openings(stored(db, 1)[0]) == seen
    assert not set(openings(stored(db, 2)[0])) & set(seen)


def test_mirrored_seeds_make_equal_engines_split_every_pair(db):
    mirrored = Pairing(piped(), piped(), HEX, 4, "mirrored", mirrored=True)
    games, _ = play(db, mirrored, replace(mirrored, label="plain", mirrored=False))
    assert games[0].moves == games[1].moves != games[2].moves == games[3].moves
    assert len({tuple(game.moves) for game in stored(db, 1)[0]}) == 4


def test_given_openings_are_taken_in_turn(db):
    games, _ = play(db, Pairing(piped(), piped(), HEX, 6, openings=(("A1",), ("b2", "c3"))))
    assert openings(games)[::2] == [("a1",), ("b2", "c3"), ("a1",)]


def test_virtual_games_depend_on_the_seed_alone(tmp_path):
    setup = Setup("loa", "virtual", Budget(move_time=0.0002))
    pairing = Pairing(EngineSpec("treesplit:4"), EngineSpec("rootTree:1"), setup, 2)
    for ranks, concurrency in ((1, 2), (2, 1)):
        play(tmp_path / f"{ranks}.db", pairing, ranks=ranks, concurrency=concurrency)
    one, other = without_real_times(tmp_path / "1.db"), without_real_times(tmp_path / "2.db")
    assert one == other
    assert all(search.playouts > 0 and search.seconds > 0 for search in one[0][0].searches[:10])


def test_an_sprt_stops_at_the_first_deciding_pair_however_the_games_are_run(tmp_path):
    sprt = Sprt(0, 150)
    pairing = Pairing(piped("--skill", "--think", 0.002), piped(), HEX, 1000, sprt=sprt)
    serial, parallel = (play(tmp_path / f"{slots}.db", pairing, concurrency=slots)[0] for slots in (1, 5))
    assert [game.moves for game in serial] == [game.moves for game in parallel]
    scores = [(game.pair, game.a_score) for game in serial]
    verdicts = [sprt.test(Tally.of_games(scores[:end])).verdict for end in range(2, len(scores) + 1, 2)]
    assert verdicts == [None] * (len(verdicts) - 1) + ["H1"]
    assert len(play(tmp_path / "5.db", pairing)[0]) == len(serial)


def test_an_engine_is_launched_once_and_set_up_again_for_another_budget(db, tmp_path):
    heard = tmp_path / "heard"
    kept = launched("--transcript", heard)
    with runner_for(db, concurrency=1) as runner:
        first = Pairing(kept, launched(), VIRTUAL_HEX, 4, "first")
        runner.play([first])
        second = Pairing(launched("--skill"), kept, VIRTUAL_HEX, 2, "second", b_budget=Budget(playouts=77))
        matches = runner.play([first, second])
    commands = [line.split()[0] for line in heard.read_text().splitlines()]
    assert [commands.count(name) for name in ("dmcts-info", "dmcts-setup", "clear_board", "quit")] == [
        1,
        2,
        6,
        1,
    ]
    assert '"playouts":77' in heard.read_text()
    assert (matches[1].conditions.b_budget, matches[1].b.source_hash) == ("77 playouts", "scripted")


def test_an_engine_that_ponders_is_told_how_long_the_opponent_thought(db):
    setup = Setup("loa", "virtual", Budget(move_time=0.0005))
    pairings = [
        Pairing(EngineSpec(spec), EngineSpec("serial"), setup, 1, spec)
        for spec in ("serial", "serial,ponder=true")
    ]
    [plain], _ = play(db, *pairings, concurrency=1)
    [pondered], _ = stored(db, 1)
    assert plain.moves[:3] == pondered.moves[:3] and plain.searches != pondered.searches


def test_an_engine_that_may_ponder_has_its_board_cleared_after_the_game(db, tmp_path):
    heard = tmp_path / "heard"
    play(db, Pairing(piped("--transcript", heard), piped(), HEX, 1))
    assert heard.read_text().splitlines()[-2:] == ["clear_board", "quit"]


def test_many_games_at_once_do_not_run_out_of_files(dmcts):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))

    terms = ["--game", "hex:5", "--playouts", 1, "--games", 8, "--concurrency", 8]
    result = dmcts.json("match", piped().spec, piped().spec, *terms, preexec_fn=limit_files)
    assert (result["games"], result["voids"]) == (8, {})


@pytest.mark.long
def test_memory_stays_flat_over_two_thousand_games(db):
    sizes = []

    class Measuring:
        def advance(self, schedule):
            if schedule.tally.games in (200, 2000):
                own = psutil.Process()
                sizes.append([process.memory_info().rss for process in (own, *own.children(recursive=True))])

        def __getattr__(self, name):
            return lambda *arguments: None

    setup = Setup("hex:5", "virtual", Budget(playouts=20))
    play(
        db,
        Pairing(EngineSpec("treesplit:2"), EngineSpec("serial"), setup, 2000),
        observer=Measuring(),
        concurrency=1,
    )
    assert max(late - early for early, late in zip(*sizes, strict=True)) < 10_000_000
