from dataclasses import replace

import pytest
from stored_games import LOA, add_match, engine_record, games_of

from dmcts.protocol.errors import InputError
from dmcts.ratings.elo import elo_of
from dmcts.ratings.tally import Tally
from dmcts.referee.results.selection import Selection, parse_pool
from dmcts.referee.results.standings import leaderboards
from dmcts.referee.store import Store


@pytest.fixture
def db(tmp_path):
    return tmp_path / "dmcts.db"


def standings(db, **selection):
    with Store(db) as store:
        return leaderboards(store, Selection(**selection))


def ratings(db, **selection):
    [board] = standings(db, **selection).boards
    return {rating.engine: rating for group in board.groups for rating in group.ratings}


def test_pairs_and_lone_games_are_counted_from_both_sides(db):
    add_match(db, "a", "b", "WWWDL")
    add_match(db, "b", "a", [replace(game, pair=None) for game in games_of("WLL")])
    a = ratings(db, anchor="b")["a"]
    assert a.total.tally == Tally((0, 0, 0, 1, 1), (2, 0, 2))
    assert a.elo == pytest.approx(elo_of(5.5 / 8))


@pytest.mark.parametrize(
    ("pool", "change"),
    [
        ("game", {"game": "go:9"}),
        ("clocks", {"clock": "wall", "network": None}),
        ("network", {"network": "ethernet"}),
        ("Budget", {"a_budget": "1s/move", "b_budget": "1s/move"}),
    ],
)
def test_conditions_are_pooled_only_when_asked(db, pool, change):
    add_match(db, "a", "b", "WWWL")
    add_match(db, replace(engine_record("a", table=2), costs=None), "b", "WL", replace(LOA, **change))
    assert [board.games for board in standings(db).boards] == [4, 2]
    assert {name: rating.total.games for name, rating in ratings(db, pool=parse_pool([pool])).items()} == {
        "a": 6,
        "b": 6,
    }


def test_builds_and_settings_are_pooled_only_when_asked(db):
    add_match(db, engine_record("a", "1111111aaaaa"), "b", "WWWL")
    add_match(db, engine_record("a", "2222222bbbbb"), "b", "WLLL")
    assert list(ratings(db)) == ["a @1111111", "b", "a @2222222"]
    assert ratings(db, anchor="A")["a @2222222"].elo == 0
    add_match(db, engine_record("a", "2222222bbbbb", c=2), "b", "WL")
    assert len(ratings(db)) == 4
    assert ratings(db, pool={"build"})["a"].total.wdl == (5, 0, 5)


def test_an_engine_with_a_larger_budget_is_another_engine(db):
    add_match(db, engine_record("serial", table=8), "serial", "WWWL", replace(LOA, a_budget="80ms/move"))
    assert ratings(db, anchor="serial:1")["serial (80ms/move)"].elo == pytest.approx(elo_of(0.75))


def test_repeats_self_play_and_trials_are_left_out_and_counted(db):
    games = games_of("WWWLDD")
    add_match(db, "a", "b", games[:4])
    longer = add_match(db, "a", "b", games)
    add_match(db, "a", "a", "WLW")
    add_match(db, "c", "a", "WL", plan={"trial": True})
    found = standings(db)
    assert (found.boards[0].games, found.repeated, found.self_play, found.trials) == (6, 4, 3, 2)
    assert standings(db, run=longer).boards[0].games == 6


def test_filters_take_any_spelling_and_name_what_there_is(db):
    for game in ("go:9", "go:19,komi=6.5", "hex:11"):
        add_match(db, "a", "b", "WL", replace(LOA, game=game))
    wanted = {"GO": 2, "go:9,komi=7.5": 1, "go:19, komi=6.50": 1, "hex": 1}
    assert {game: len(standings(db, game=game).boards) for game in wanted} == wanted
    assert len(standings(db, budget="0.01s", clock="Virtual").boards) == 3
    with pytest.raises(InputError, match="--game 'loa'; choose from go:19"):
        standings(db, game="loa")
    with pytest.raises(InputError, match="unknown engine for --anchor 'aa'; did you mean 'a'"):
        standings(db, anchor="aa")
