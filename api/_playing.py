"""The functions that play games. The referee and the engines are loaded when one is called."""

import os
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from ._keywords import (
    FileName,
    Keywords,
    MatchKeywords,
    ResumeKeywords,
    ScaleKeywords,
    TournamentKeywords,
)
from ._observers import observer_for
from ._results import DryRun, MatchResult, RunResult, ScaleResult, SpeedupResult, TournamentResult
from .protocol.errors import InputError, quoted

if TYPE_CHECKING:
    from .protocol.catalog import Catalog
    from .protocol.setup import Budget
    from .referee.running import RunObserver
    from .referee.studies.files.study import Study

GAMES, SPRT_GAMES = 100, 20_000

_RESULT_BY_KIND: dict[str, type[RunResult]] = {
    "match": MatchResult,
    "tournament": TournamentResult,
    "scale": ScaleResult,
}


@overload
def match(
    a: str, b: str, *, dry_run: Literal[False] = False, **keywords: Unpack[MatchKeywords]
) -> MatchResult: ...
@overload
def match(a: str, b: str, *, dry_run: Literal[True], **keywords: Unpack[MatchKeywords]) -> DryRun: ...
def match(a: str, b: str, *, dry_run: bool = False, **keywords: Unpack[MatchKeywords]) -> RunResult | DryRun:
    """Plays engine `a` against engine `b`, stores every game in `db`, and says which is stronger.

        dmcts.match("treesplit:8", "serial", game="hex:7", games=20, move_time="2ms").elo_low

    The keywords are the flags of `dmcts match`. Nothing is printed unless `progress` is true, and `dry_run`
    only says what the games should take. Raises InputError for bad input, before anything is launched, and
    RunError if the run cannot go on.
    """
    from .referee.planning.plan import EngineSpec, Pairing
    from .referee.studies.files.study import Study, with_book
    from .referee.studies.pairings import tagged

    given = Keywords(keywords, MatchKeywords, a=a, b=b)
    first, second = map(EngineSpec, (given.text(side) or "" for side in "ab"), _names(given))
    sprt, resources = given.sprt(), given.resources()
    count = given.integer("games")
    if count is None:
        count = SPRT_GAMES if sprt else GAMES
    setup = given.terms().setup([first, second], resources)
    pairing = Pairing(first, second, setup, count, sprt=sprt, opening_plies=given.integer("opening_plies"))
    if b_budget := _b_budget(given, setup.clock):
        pairing = replace(pairing, b_budget=b_budget, usual_budget=str(setup.budget))
    if book := given.path("openings"):
        pairing = with_book(pairing, book)
    plan = {"pairings": [pairing.to_json()]}
    study = Study("match", [tagged(pairing)], plan, resources, given.integer("seed"), given.path("db"))
    return play_study(study, given.progress, dry_run)


def _names(given: Keywords) -> Sequence[str | None]:
    if "names" not in given:
        return None, None
    words = given["names"] if isinstance(given["names"], list) else (given.text("names") or "").split(",")
    names = [str(word).strip() for word in words]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise InputError(f"--names takes two different names, like new,old, not {quoted(','.join(names))}")
    return names


def _b_budget(given: Keywords, clock: str) -> "Budget | None":
    from .protocol.setup import Budget

    flags = given.text("b_move_time"), given.integer("b_playouts"), given.text("b_tc")
    try:
        return None if flags == (None, None, None) else Budget.parse(clock, *flags)
    except InputError as error:
        raise InputError(re.sub(r"--(?=move-time|playouts|tc)", "--b-", str(error))) from None


@overload
def tournament(
    *engines: FileName | Sequence[str],
    dry_run: Literal[False] = False,
    **keywords: Unpack[TournamentKeywords],
) -> TournamentResult: ...
@overload
def tournament(
    *engines: FileName | Sequence[str], dry_run: Literal[True], **keywords: Unpack[TournamentKeywords]
) -> DryRun: ...
def tournament(
    *engines: FileName | Sequence[str], dry_run: bool = False, **keywords: Unpack[TournamentKeywords]
) -> RunResult | DryRun:
    """Plays a round robin or a gauntlet among the engines, or the one in a TOML file, and rates them.

        dmcts.tournament("serial", "rootTree:4", "treesplit:4", games=40).standings[0].engine

    The keywords are the flags of `dmcts tournament`, and replace the file's settings. Raises InputError for
    bad input, before anything is launched, and RunError if the run cannot go on.
    """
    from .referee.studies.tournament import plan_tournament

    given = Keywords(keywords, TournamentKeywords, engines=engines)
    study = plan_tournament(*_file_and_settings("engines", given), own_catalog())
    return play_study(study, given.progress, dry_run)


@overload
def scale(
    *schemes: FileName | Sequence[str],
    speedup: Literal[True],
    dry_run: Literal[False] = False,
    **keywords: Unpack[ScaleKeywords],
) -> SpeedupResult: ...
@overload
def scale(
    *schemes: FileName | Sequence[str],
    speedup: Literal[False] | None = None,
    dry_run: Literal[False] = False,
    **keywords: Unpack[ScaleKeywords],
) -> ScaleResult: ...
@overload
def scale(
    *schemes: FileName | Sequence[str],
    speedup: bool | None = None,
    dry_run: Literal[True],
    **keywords: Unpack[ScaleKeywords],
) -> DryRun: ...
def scale(
    *schemes: FileName | Sequence[str],
    speedup: bool | None = None,
    dry_run: bool = False,
    **keywords: Unpack[ScaleKeywords],
) -> RunResult | DryRun:
    """Measures what schemes gain from more nodes or threads, or plays the study in a TOML file.

        dmcts.scale("rootTree", "treesplit", nodes=[1, 2, 4, 8], games=40).points

    The keywords are the flags of `dmcts scale`, and replace the file's settings. Raises InputError for bad
    input, before anything is launched, and RunError if the run cannot go on.
    """
    from .referee.studies.scaling.plan import plan_scaling

    given = Keywords(keywords, ScaleKeywords, schemes=schemes, speedup=speedup)
    study = plan_scaling(*_file_and_settings("schemes", given), own_catalog())
    return play_study(study, given.progress, dry_run)


@overload
def resume(
    run: int | None = None, *, dry_run: Literal[False] = False, **keywords: Unpack[ResumeKeywords]
) -> RunResult: ...
@overload
def resume(
    run: int | None = None, *, dry_run: Literal[True], **keywords: Unpack[ResumeKeywords]
) -> DryRun: ...
def resume(
    run: int | None = None, *, dry_run: bool = False, **keywords: Unpack[ResumeKeywords]
) -> RunResult | DryRun:
    """Finishes a stopped run, by default the latest, and returns what its own function would have.

    Of a finished run it returns the stored result at once. The keywords are the flags of `dmcts resume`, and
    replace those that the run was started with. Raises InputError if there is no such run, and RunError if it
    cannot go on.
    """
    from .referee.running import forecast_resumed, resume_run

    given = Keywords(keywords, ResumeKeywords, run=run)
    place = (given.database(), given.integer("run"), given.resources())
    if dry_run:
        return DryRun(asdict(forecast_resumed(*place, own_catalog())))
    return _stored(given.database(), resume_run(*place, own_catalog, observer_for(given.progress)))


def own_catalog() -> "Catalog":
    """What the referee may ask about the built-in engines. This loads Numba."""
    from .engines import catalog

    return catalog


def play_study(study: "Study", progress: "bool | RunObserver", dry_run: bool) -> RunResult | DryRun:
    """Plays a planned study as a new run, or only says what that would take."""
    from .referee.running import forecast_study, start_run

    if dry_run:
        return DryRun(asdict(forecast_study(study, own_catalog())))
    db = Keywords(db=study.db).database()
    return _stored(db, start_run(study, db, own_catalog(), observer_for(progress)))


def _stored(db: Path, run_id: int) -> RunResult:
    from .referee.run_json import run_json
    from .referee.store import Store

    with Store(db) as store:
        run = store.run(run_id)
        data = run_json(store, run)
    is_speedup = run.kind == "scale" and data["speedup"]
    result = (SpeedupResult if is_speedup else _RESULT_BY_KIND.get(run.kind, RunResult))(data)
    result.db = db
    return result


def _file_and_settings(name: str, given: Keywords) -> tuple[Path | None, Keywords]:
    """The arguments are specs, lists of specs, or else one TOML file."""
    words = given.flattened(name)
    del given[name]

    def is_file(word: Any) -> bool:
        if not isinstance(word, str) or word.lower().startswith(("gtp:", "remote:")):
            return False
        return word.lower().endswith(".toml") or (len(words) == 1 and "/" in word)

    if not any(map(is_file, words)):
        return None, Keywords(**given, **{name: words or None})
    if len(words) > 1:
        raise InputError(f"give either {name} or one TOML file, not both")
    return Path(os.path.expanduser(words[0])), given
