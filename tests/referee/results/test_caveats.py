import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stored_games import LOA, add_match, games_of

from dmcts.cli.main import build_app
from dmcts.protocol.errors import InputError
from dmcts.referee.results.selection import Selection
from dmcts.referee.results.standings import leaderboards
from dmcts.referee.results.summary import caveats_of, summarise
from dmcts.referee.store import GameFlag, Search, Site, Store, Void

SPRT = {"sprt": {"elo0": 0, "elo1": 50}}


@pytest.fixture
def command(db, capsys):
    def run(*arguments):
        build_app()([*map(str, arguments), "--db", str(db)], standalone_mode=False)
        return capsys.readouterr().out

    return run


def summary_of(db):
    with Store(db) as store:
        return summarise(store, store.matches()[-1])


def ratings_of(db, **selection):
    with Store(db) as store:
        return leaderboards(store, Selection(**selection)).boards[0].groups[0].ratings


def test_repeated_pairs_are_one_pair_of_evidence_everywhere(db, command):
    add_match(db, "a", "b", games_of("W" * 46, ["a1", "b2"]), plan=SPRT)
    result = json.loads(command("show", 1, "--json"))
    assert (result["wins"], result["distinct_pairs"], result["stronger"]) == (46, 1, None)
    assert (result["sprt"]["verdict"], result["stopped_by_repeats"]) == (None, True)
    assert "1 of the 23 pairs" in command("show", 1)
    assert "Repeats make up 44 of 46 games" in command("leaderboard")
    best = json.loads(command("leaderboard", "--anchor", "b", "--json"))[0]
    assert (best["games"], best["distinct_pairs"]) == (46, 1) and best["elo_low"] < 0
    with Store(db) as store:
        assert store.query("SELECT * FROM match_pairs") == [(1, 23, 1)]
        assert store.query("SELECT kind, games FROM match_caveats") == [("repeats", 44)]


def test_a_pair_that_another_run_repeats_with_the_sides_exchanged_counts_once(db):
    first, second = games_of("WW")
    add_match(db, "a", "b", [replace(first, moves=["x"]), replace(second, moves=["y"])])
    first, second = games_of("LL")
    add_match(db, "b", "a", [replace(first, moves=["y"]), replace(second, moves=["x"])])
    first, second = games_of("WW")
    add_match(db, "a", "c", [replace(first, moves=["x"]), replace(second, moves=["y"])])
    met = ratings_of(db)[0].opponents
    assert [(met[name].games, met[name].tally.distinct_pairs) for name in "bc"] == [(4, 1), (2, 1)]


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.sampled_from("WL"), st.sampled_from([None, "x", "y"])), min_size=1), st.booleans()
)
def test_a_leaderboard_finds_the_repeats_that_a_match_does(tmp_path_factory, games, paired):
    db = tmp_path_factory.mktemp("repeats") / "db"
    records = [
        replace(record, moves=move and [move], pair=record.pair if paired else None)
        for record, (_, move) in zip(games_of([result for result, _ in games]), games, strict=True)
    ]
    add_match(db, "a", "b", records)
    [own] = [rating for rating in ratings_of(db) if rating.engine == "a"]
    assert own.total.tally == summary_of(db).tally


def test_a_verdict_that_forfeits_decide_says_so(db, command):
    add_match(db, "a", "b", games_of("W" * 60, termination="time"), plan=SPRT)
    text = command("show", 1)
    assert "is stronger" not in text and "Forfeits decide this result" in text
    assert "H1 accepted" in text and "but forfeits decide" in text
    assert json.loads(command("show", 1, "--json"))["decided_by_forfeits"]
    assert "b lost 60 of 60 games on time" in command("leaderboard")


@pytest.mark.parametrize(
    ("results", "forfeited", "decide"),
    [("W" * 40, {0}, False), ("WL" * 20, {0}, False), ("W" * 20 + "L" * 20, range(20, 40), True)],
)
def test_forfeits_decide_only_if_the_verdict_needs_them(db, results, forfeited, decide):
    games = [
        replace(g, termination="illegal_move") if g.number in forfeited else g for g in games_of(results)
    ]
    add_match(db, "a", "b", games)
    summary = summary_of(db)
    assert summary.forfeits_decide == decide
    assert [(caveat.kind, caveat.games) for caveat in summary.caveats] == [("forfeit", len(forfeited))]


def test_flags_reach_the_summary_the_leaderboard_the_report_and_the_view(db, command, tmp_path):
    games = games_of("WLLW" * 10)
    games[0] = replace(games[0], flags=(GameFlag("a", "cpu_share", 0.5), GameFlag("a", "table_limit", 0.25)))
    games[1:9] = [replace(game, flags=(GameFlag("b", "cpu_share", 0.6),)) for game in games[1:9]]
    add_match(db, "<a>", "b", games, plan={"beyond_paper": {"b": "convoy"}})
    found = [(c.kind, c.engine, c.games, c.of_games) for c in caveats_of([summary_of(db)])]
    # One disturbed game in 40 is only stored, but a full table is always said.
    assert found == [("table_limit", "<a>", 1, 40), ("cpu_share", "b", 8, 40), ("beyond_paper", "b", 40, 40)]
    command("report", "--html", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "&lt;a&gt; ran out of room" in page
    for text in (command("show", 1), command("leaderboard"), page):
        assert "b got only 60% of its cores" in text
        assert text.count("b used improvements on the published method") == 1 and "convoy" not in text
    assert "beyond the scheme's paper: convoy" in command("show", 1, "--details")
    with Store(db) as store:
        assert [game.flags for game in store.games(1)] == [game.flags for game in games]
        assert store.query("SELECT kind, engine, games FROM match_caveats ORDER BY 1, 2") == [
            ("beyond_paper", "b", 40),
            ("cpu_share", "<a>", 1),
            ("cpu_share", "b", 8),
            ("table_limit", "<a>", 1),
        ]


def test_tables_shorten_a_command_line_and_json_keeps_it(db, command):
    name = "gtp:/usr/games/gnugo --mode gtp"
    add_match(db, name, "serial", "WLWW")
    assert "gnugo vs serial" in command("show", 1) and "gnugo vs serial" in command("list")
    text = command("leaderboard", "--anchor", "gnugo=1800")
    assert text.count(name) == 1 and "measured from gnugo at 1800" in text
    best = json.loads(command("leaderboard", "--anchor", "gnugo=1800", "--json"))[0]
    assert (best["engine"], best["elo"]) == (name, 1800)


def test_an_anchor_may_have_a_rating_although_specs_have_equals_signs(db):
    add_match(db, "serial,c=2", "serial", "WLWD")
    assert ratings_of(db, anchor="serial,c=2")[0].elo == 0
    assert ratings_of(db, anchor="serial,c=2=-50.5")[0].elo == -50.5
    for text, words in {
        "serial=high": "with a number",
        "serial=nan": "with a number",
        "cereal=5": "unknown",
    }.items():
        with pytest.raises(InputError, match=words):
            ratings_of(db, anchor=text)


def test_engines_with_budgets_of_their_own_share_the_usual_budgets_table(db):
    plan = {"usual_budget": LOA.a_budget}
    add_match(db, "a", "b", "WL", replace(LOA, b_budget="20ms/move"), plan)
    add_match(db, "b", "c", "WL", replace(LOA, a_budget="20ms/move", b_budget="5ms/move"), plan)
    assert sorted(rating.engine for rating in ratings_of(db)) == ["a", "b (20ms/move)", "c (5ms/move)"]


PLAYOUTS = replace(LOA, a_budget="100 playouts", b_budget="100 playouts")


@pytest.mark.parametrize(
    ("conditions", "b_seconds", "words"),
    [
        (PLAYOUTS, 0.32, "b used 1.6 times its opponent's processor time"),
        (PLAYOUTS, 0.1, "a used 2.0 times its opponent's processor time"),
        (PLAYOUTS, 0.0, "a used far more than its opponent's processor time"),
        (PLAYOUTS, 0.28, None),
        (PLAYOUTS, None, None),
        (LOA, 0.8, None),
    ],
)
def test_unequal_processor_time_is_said_under_playouts(db, command, conditions, b_seconds, words):
    moves = [("a", 0.1), ("b", b_seconds), ("a", 0.3)]
    searches = [Search(ply, side, 0.1, cpu_seconds=seconds) for ply, (side, seconds) in enumerate(moves)]
    add_match(db, "a", "b", [replace(game, searches=searches) for game in games_of("WLWW")], conditions)
    result, text = json.loads(command("show", 1, "--json")), command("show", 1)
    figures = [result["stats"][side]["cpu_seconds_per_move"] for side in "ab"]
    assert figures == pytest.approx([0.2, b_seconds])
    assert "CPU ms/move" in text and " 200.0 " in text
    expected = [("unequal_cpu", words[0], 4)] if words else []
    assert [(each["kind"], each["engine"], each["games"]) for each in result["caveats"]] == expected
    for shown in (text, command("leaderboard")):
        assert words in shown if words else "processor time" not in shown
    with Store(db) as store:
        assert store.query("SELECT kind, engine, games FROM match_caveats") == expected


def test_a_result_says_where_it_ran_and_why_games_were_replayed(db, command):
    b = Site(["n9"], "EPYC", "MPICH 4.3", placement="a host for each rank")
    first, resumed = Site(["n1", "n2"], "EPYC", "MPICH 4.3", "ofi"), Site(["n3"], "Xeon", "MPICH 4.3", "ofi")
    games = [
        replace(game, sites={"a": resumed if game.number else first, "b": b}) for game in games_of("WLW")
    ]
    add_match(db, "new", "old", games, replace(LOA, clock="wall", network=None))
    with Store(db, write=True) as store:
        for reason in ("crash", "rank_lost", "rank_lost"):
            store.add_void(1, Void(0, "a", reason, "went away", [], ""))
    lines = command("show", 1, "--details").splitlines()
    assert {
        "Hosts: n1, n2, n3, n9",
        "Processor: EPYC; Xeon (new)",
        "MPI library: MPICH 4.3",
        "Transport: ofi (new)",
        "Placement: a host for each rank (old)",
        "Void and not scored, so replayed: 3 games (rank lost 2, crash 1); see `dmcts show 1 --details`.",
        "  2 games on n3; Xeon; MPICH 4.3; ofi",
    } <= set(lines)
    sites = json.loads(command("show", 1, "--json"))["sites"]["a"]
    assert [(site["hosts"], site["games"]) for site in sites] == [(["n1", "n2"], 1), (["n3"], 2)]
