import os
import socket
from dataclasses import replace
from statistics import mean

import pytest
from match_tools import HEX, Listening, launched, piped, play

from dmcts._playing import own_catalog
from dmcts.protocol.setup import Budget, Setup
from dmcts.ratings.sprt import Sprt
from dmcts.referee.planning.match_plan import check
from dmcts.referee.planning.plan import EngineSpec, Pairing, Resources
from dmcts.referee.play.flags import budget_kept, flags_of
from dmcts.referee.results.summary import summarise
from dmcts.referee.store import Search, Store


@pytest.mark.parametrize(
    ("budget", "searches", "flags"),
    [
        (Budget(1.0), [("a", 1, 0.95, 0), ("b", 0.8, None, 0), ("b", 0, None, 0), ("b", 0, None, 0)], []),
        (Budget(1.0), [("a", 0.1, 1, 0), ("b", 0.1, None, 0)], [("b", "unused_time", 0.1)]),
        (Budget(1.0), [("a", 3, 0.8, 0), ("a", 1, 1, 0), ("a", 1, None, 0)], [("a", "cpu_share", 0.85)]),
        (
            Budget(playouts=9),
            [("a", 1, 0.1, 1), ("a", 1, 0.1, 0), ("b", 0.1, 0.1, 0)],
            [("a", "table_limit", 0.5)],
        ),
        (Budget(base_time=100.0), [("b", 0.1, None, 0)] * 100, [("b", "unused_time", 0.1)]),
    ],
)
def test_a_game_is_flagged_where_an_engine_was_hindered(budget, searches, flags):
    pairing = Pairing(EngineSpec("random"), piped(), Setup("hex:5", "wall", budget), 2)
    [match_plan] = check([pairing], Resources(), own_catalog())
    made = [
        Search(0, side, seconds, cpu_share=cpu, table_limited=full) for side, seconds, cpu, full in searches
    ]
    assert [(*flag[:2], round(flag.figure, 6)) for flag in flags_of(match_plan, made)] == flags


def test_an_engine_that_hardly_thinks_is_warned_of_once_and_flagged(db):
    observer = Listening()
    hasty = replace(piped(), name="hasty")
    games, _ = play(db, Pairing(hasty, hasty, replace(HEX, budget=Budget(9.0)), 4), observer=observer)
    assert sum("hasty used only" in warning for warning in observer.warnings) == 1
    assert all(("a", "unused_time") in [flag[:2] for flag in game.flags] for game in games)


@pytest.mark.parametrize(
    ("seconds", "label", "kept", "flags"),
    [
        (0.1, "100ms/move", "100ms/move", []),
        (0.1, "1s/move", "100ms/move", []),
        (0.01, "100ms/move", "100ms/move", [("unused_time", 0.1)]),
        (0.9, "1s/move", "1s/move", []),
        (0.9, "100ms/move", "1s/move", [("extra_time", 9)]),
    ],
)
def test_a_program_that_is_told_a_whole_second_is_judged_by_what_it_used(seconds, label, kept, flags):
    pairing = Pairing(EngineSpec("random"), piped(), Setup("hex:5", "wall", Budget(0.1)), 2)
    [match_plan] = check([pairing], Resources(), own_catalog())
    searches = [Search(1, "b", seconds)]
    assert str(budget_kept(match_plan, "b", searches)) == kept
    found = flags_of(match_plan, searches, ("100ms/move", label))
    assert [(flag.kind, round(flag.figure, 6)) for flag in found] == flags


def test_a_program_that_is_set_to_the_match_s_time_by_startup_is_labelled_with_it(db):
    held = EngineSpec(piped("--think", 1).spec.replace("gtp:", "gtp:--startup 'think 0.2' "))
    [game], _ = play(db, Pairing(held, launched(), Setup("hex:3", "wall", Budget(0.3)), 1), time_margin=30.0)
    with Store(db) as store:
        conditions = store.matches()[0].conditions
    assert (conditions.a_budget, conditions.b_budget) == ("300ms/move", "300ms/move")
    assert not {flag.kind for flag in game.flags} & {"unused_time", "extra_time"}


@pytest.mark.parametrize("kind", [piped, launched])
def test_processor_time_includes_child_processes_and_not_sleep(db, kind):
    [game], _ = play(db, Pairing(kind("--burn", 0.1), kind("--think", 0.1), replace(HEX, game="hex:3"), 1))
    busy, asleep = (
        mean(search.cpu_seconds for search in game.searches if search.side == side) for side in "ab"
    )
    assert 0.08 < busy < 0.2 and asleep < 0.03


@pytest.mark.parametrize("clock", ["wall", "virtual"])
def test_a_built_in_engine_reports_the_processor_time_of_all_its_ranks_and_its_site(db, clock):
    setup = Setup("hex:5", clock, Budget(playouts=2000))
    [game], _ = play(db, Pairing(EngineSpec("root:2,solver=false"), piped(), setup, 1), ranks=2)
    first = next(search for search in game.searches if search.side == "a")
    assert first.playouts * 1e-7 < first.cpu_seconds < 5
    with Store(db) as store:
        sites = store.sites(store.matches()[0].id, "a")
    if clock == "wall":
        [(site, games)] = sites
        assert (list(site.hosts), site.transport, games) == ([socket.gethostname()], "within one host", 1)
        assert site.mpi_library.startswith("MPICH ") and site.processor
    else:
        assert not sites


def test_an_sprt_that_can_only_repeat_itself_stops_and_stays_stopped(db):
    cells = [f"{'abc'[at % 3]}{at // 3 + 1}" for at in range(9)]
    opening = tuple(cells[at] for at in (0, 1, 3, 4, 2, 7, 8, 5))  # the one move that is left wins
    pairing = Pairing(
        piped(), piped(), replace(HEX, game="hex:3"), 20_000, sprt=Sprt(0, 50), openings=(opening,)
    )
    assert len(play(db, pairing, concurrency=1)[0]) == 2 * 21
    assert len(play(db, pairing, concurrency=1)[0]) == 2 * 21


def test_a_built_in_engine_reports_its_cores_its_table_and_its_departures(db):
    """Two busy threads on one core can get half of their two cores' time at most."""
    crowded, allowed = (
        EngineSpec("treesplit:1,threads=2,table=64,prior=none,expand=1,solver=false"),
        os.sched_getaffinity(0),
    )
    os.sched_setaffinity(0, {min(allowed)})
    try:
        play(db, Pairing(crowded, piped(), Setup("hex:5", "wall", Budget(0.03)), 1), time_margin=30.0)
    finally:
        os.sched_setaffinity(0, allowed)
    with Store(db) as store:
        summary = summarise(store, store.matches()[0])
    kinds = {caveat.kind for caveat in summary.caveats if caveat.engine == "a"}
    assert kinds == {"cpu_share", "table_limit", "beyond_paper"}
    assert 0 < summary.stats["a"]["cpu_share"] < 0.7
    assert summary.stats["a"]["distinct_per_s"] > 0 and summary.stats["a"]["table_fill"] > 0
