"""The functions that play games. The referee and the engines are loaded when one is called."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from ._keywords import Duration, FileName, Keywords, MatchKeywords, PlacementKeywords, StudyKeywords
from ._observers import observer_for
from ._results import MatchResult, RunResult, ScaleResult, TournamentResult
from .protocol.errors import InputError, quoted

if TYPE_CHECKING:
    from .protocol.catalog import Catalog
    from .protocol.setup import Budget
    from .referee.running import RunObserver
    from .referee.studies.files.study import Study

GAMES, SPRT_GAMES = 100, 20_000

_Result = TypeVar("_Result", bound=RunResult)
_RESULT_BY_KIND: dict[str, type[RunResult]] = {
    "match": MatchResult,
    "tournament": TournamentResult,
    "scale": ScaleResult,
}


def match(
    a: str,
    b: str,
    *,
    names: str | Sequence[str] | None = None,
    games: int | None = None,
    b_move_time: Duration | None = None,
    b_playouts: int | None = None,
    b_tc: str | None = None,
    seed: int | None = None,
    openings: FileName | None = None,
    opening_plies: int | None = None,
    db: FileName | None = None,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[MatchKeywords],
) -> MatchResult:
    """Plays engine `a` against engine `b`, stores every game in `db`, and says which is stronger.

        dmcts.match("treesplit:8", "serial", game="hex:7", games=20, move_time="2ms").elo_low

    The keywords are the flags of `dmcts match`. Nothing is printed unless `progress` is true. Raises
    InputError for bad input, before anything is launched, and RunError if the run cannot go on.
    """
    from .referee.planning.plan import EngineSpec, Pairing
    from .referee.studies.files.study import Study, with_book
    from .referee.studies.pairings import tagged

    own: dict[str, Any] = {"b_move_time": b_move_time, "b_playouts": b_playouts, "b_tc": b_tc, "names": names}
    own |= {"games": games, "seed": seed, "openings": openings, "opening_plies": opening_plies, "db": db}
    given = Keywords(keywords, MatchKeywords, a=a, b=b, **own)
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
    return _play(MatchResult, study, progress)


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


def tournament(
    *engines: FileName | Sequence[str],
    gauntlet: bool | None = None,
    games: int | None = None,
    seed: int | None = None,
    openings: FileName | None = None,
    opening_plies: int | None = None,
    db: FileName | None = None,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[MatchKeywords],
) -> TournamentResult:
    """Plays a round robin or a gauntlet among the engines, or the one in a TOML file, and rates them.

        dmcts.tournament("serial", "rootTree:4", "treesplit:4", games=40).standings[0].engine

    The keywords are the flags of `dmcts tournament`, and replace the file's settings. Raises InputError for
    bad input, before anything is launched, and RunError if the run cannot go on.
    """
    from .referee.studies.tournament import plan_tournament

    own = {"games": games, "seed": seed, "openings": openings, "opening_plies": opening_plies, "db": db}
    given = Keywords(keywords, MatchKeywords, gauntlet=gauntlet, **own)
    study = plan_tournament(*_file_and_settings("engines", engines, given), own_catalog())
    return _play(TournamentResult, study, progress)


def scale(
    *schemes: FileName | Sequence[str],
    nodes: str | int | Iterable[int] | None = None,
    threads: str | int | Iterable[int] | None = None,
    sweep: str | Sequence[str] | Mapping[str, Iterable[Any]] | None = None,
    vs: str | None = None,
    ceiling: str | bool | None = None,
    equal_playouts: bool | None = None,
    games: int | None = None,
    seed: int | None = None,
    openings: FileName | None = None,
    opening_plies: int | None = None,
    db: FileName | None = None,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[StudyKeywords],
) -> ScaleResult:
    """Measures what schemes gain from more nodes or threads, or plays the study in a TOML file.

        dmcts.scale("rootTree", "treesplit", nodes=[1, 2, 4, 8], games=40).points

    The keywords are the flags of `dmcts scale`, and replace the file's settings. Raises InputError for bad
    input, before anything is launched, and RunError if the run cannot go on.
    """
    from .referee.studies.scaling.plan import plan_scaling

    own: dict[str, Any] = {"nodes": nodes, "threads": threads, "sweep": sweep, "vs": vs, "ceiling": ceiling}
    own |= {"equal_playouts": equal_playouts}
    own |= {"games": games, "seed": seed, "openings": openings, "opening_plies": opening_plies, "db": db}
    given = Keywords(keywords, StudyKeywords, **own)
    study = plan_scaling(*_file_and_settings("schemes", schemes, given), own_catalog())
    return _play(ScaleResult, study, progress)


def resume(
    run: int | None = None,
    *,
    db: FileName | None = None,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[PlacementKeywords],
) -> RunResult:
    """Finishes a stopped run, by default the latest, and returns what its own function would have.

    Of a finished run it returns the stored result at once. The keywords are the flags of `dmcts resume`, and
    replace those that the run was started with. Raises InputError if there is no such run, and RunError if it
    cannot go on.
    """
    from .referee.running import resume_run

    given = Keywords(keywords, PlacementKeywords, run=run, db=db)
    path, observer = given.database(), observer_for(progress)
    return _stored(path, resume_run(path, given.integer("run"), given.resources(), own_catalog, observer))


def own_catalog() -> "Catalog":
    """What the referee may ask about the built-in engines. This loads Numba."""
    from .engines import catalog

    return catalog


def _play(kind: type[_Result], study: "Study", progress: "bool | RunObserver") -> _Result:
    from .referee.running import start_run

    db = Keywords(db=study.db).database()
    result = _stored(db, start_run(study, db, own_catalog(), observer_for(progress)))
    assert isinstance(result, kind)
    return result


def _stored(db: Path, run_id: int) -> RunResult:
    from .referee.run_json import run_json
    from .referee.store import Store

    with Store(db) as store:
        run = store.run(run_id)
        result = _RESULT_BY_KIND.get(run.kind, RunResult)(run_json(store, run))
    result.db = db
    return result


def _file_and_settings(name: str, arguments: Sequence[Any], given: Keywords) -> tuple[Path | None, Keywords]:
    """The arguments are specs, lists of specs, or else one TOML file."""
    words = [
        word
        for item in Keywords(all=arguments)["all"]
        for word in (item if isinstance(item, list) else [item])
    ]

    def is_file(word: Any) -> bool:
        if not isinstance(word, str) or word.lower().startswith(("gtp:", "remote:")):
            return False
        return word.lower().endswith(".toml") or (len(words) == 1 and "/" in word)

    if not any(map(is_file, words)):
        return None, Keywords(**given, **{name: words or None})
    if len(words) > 1:
        raise InputError(f"give either {name} or one TOML file, not both")
    return Path(os.path.expanduser(words[0])), given
