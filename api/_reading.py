"""The functions that read and rate results. None of them loads Numba or MPI."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from ._keywords import database, settings_of
from ._results import EloResult, GameRow, LeaderboardRow
from .referee.settings.given import Settings
from .referee.settings.keys import text_or_nothing
from .referee.settings.shared import RUN, FileName, SprtKeywords
from .referee.settings.values import Setting

if TYPE_CHECKING:
    from .ratings.sprt import SprtResult
    from .ratings.tally import Tally
    from .referee.results.selection import Selection


def leaderboard(
    *,
    game: str | None = None,
    clock: str | None = None,
    budget: str | int | None = None,
    run: int | None = None,
    pool: str | Sequence[str] | None = None,
    anchor: str | None = None,
    db: FileName | None = None,
) -> list[LeaderboardRow]:
    """Rates all engines from the stored games: one row for each, strongest first within each `group`.

        dmcts.leaderboard(db="study.db", anchor="serial")[0].engine

    The keywords are the flags of `dmcts leaderboard`. Raises InputError if the database is missing, or if no
    game matches a keyword.
    """
    from .referee.results.leaderboard_rows import json_rows
    from .referee.results.standings import leaderboards
    from .referee.store import Store

    given = settings_of(game=game, clock=clock, budget=budget, run=run, pool=pool, anchor=anchor, db=db)
    selection = _selection(given)
    with Store(database(given)) as store:
        return [LeaderboardRow(row) for row in json_rows(leaderboards(store, selection))]


def games(
    run: int | None = None,
    *,
    game: str | None = None,
    clock: str | None = None,
    budget: str | int | None = None,
    db: FileName | None = None,
) -> list[GameRow]:
    """The stored games of one run or of all, in schedule order, as records that pandas takes as they are.

        pandas.DataFrame(dmcts.games(db="study.db"))

    The keywords are the flags of `dmcts export`. Raises InputError if the database is missing, or if no game
    matches a keyword. `dmcts.games` is also the package that holds the games' rules.
    """
    from .referee.exchange.exporting import records
    from .referee.store import Store

    given = settings_of(game=game, clock=clock, budget=budget, run=run, db=db)
    with Store(database(given)) as store:
        return [GameRow(record) for record in records(store, _selection(given).matches(store))]


def elo(
    *,
    wdl: str | Sequence[int] | None = None,
    pairs: str | Sequence[int] | None = None,
    **keywords: Unpack[SprtKeywords],
) -> EloResult:
    """Turns wins, draws and losses, or pentanomial counts, into Elo, a 95% interval and an SPRT verdict.

        dmcts.elo(pairs=[9, 2, 22, 3, 14], sprt=(0, 10)).llr

    The keywords are the flags of `dmcts elo`. Raises InputError.
    """
    from .ratings.estimate import estimate

    tally, test = tally_and_test({"wdl": wdl, "pairs": pairs, **keywords})
    return EloResult(estimate(tally).to_json() | (test.to_json() if test else {}))


def tally_and_test(keywords: Mapping[str, Any]) -> tuple["Tally", "SprtResult | None"]:
    """Returns the games that `elo` is given, and the state of their SPRT if the keywords ask for one."""
    from .ratings.tally import Tally
    from .referee.settings.conditions import read_sprt

    test = dict(keywords)
    given = settings_of(SprtKeywords, test, wdl=test.pop("wdl", None), pairs=test.pop("pairs", None))
    tally = Tally.parse(given.read("wdl", Setting.joined), given.read("pairs", Setting.joined))
    sprt = read_sprt(given)
    return tally, sprt.test(tally) if sprt else None


def _selection(given: Settings) -> "Selection":
    from .referee.results.selection import Selection, parse_pool

    game, clock, budget, anchor = (
        given.read(name, text_or_nothing) for name in ("game", "clock", "budget", "anchor")
    )
    pool = parse_pool([given.read("pool", Setting.joined) or ""])
    return Selection(game, clock, budget, given.read("run", RUN), pool, anchor)
