"""The functions that play games. The referee and the engines are loaded when one is called."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack, overload

from . import _results
from ._keywords import database, flattened, settings_of
from ._observers import observer_for
from ._results import DryRun, MatchResult, RunResult, ScaleResult, SpeedupResult, TournamentResult
from .protocol.text import reading_as
from .referee.settings import commands
from .referee.settings.commands import MatchKeywords, ScaleKeywords, TournamentKeywords
from .referee.settings.given import Settings
from .referee.settings.shared import RUN, FileName, ResumeKeywords

if TYPE_CHECKING:
    from .protocol.catalog import Catalog
    from .referee.running import RunObserver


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
    settings = settings_of(commands.MatchCommand, keywords, a=a, b=b)
    return play("match", settings, keywords.get("progress"), dry_run)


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
    settings = settings_of(commands.TournamentCommand, keywords, engines=flattened(engines) or None)
    return play("tournament", settings, keywords.get("progress"), dry_run)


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
    settings = settings_of(
        commands.ScaleCommand, keywords, schemes=flattened(schemes) or None, speedup=speedup
    )
    return play("scale", settings, keywords.get("progress"), dry_run)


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
    from .referee.settings.conditions import read_resources

    settings = settings_of(ResumeKeywords, keywords, run=run)
    db = database(settings)
    stored = (db, settings.read("run", RUN), read_resources(settings))
    with reading_as(settings.read("encoding")):
        if dry_run:
            return DryRun(asdict(forecast_resumed(*stored, own_catalog())))
        return _stored(db, resume_run(*stored, own_catalog, observer_for(keywords.get("progress"))))


def own_catalog() -> "Catalog":
    """Returns what the referee may ask about the built-in engines. This loads Numba."""
    from .engines import catalog

    return catalog


def play(
    command: str, given: Settings, progress: "bool | RunObserver | None", dry_run: bool
) -> RunResult | DryRun:
    """Plays the run that a command's settings ask for, or only says what that would take."""
    from .protocol.user_code import relative_to
    from .referee.running import forecast_study, start_run, supervised
    from .referee.studies.study import plan_study

    observer = observer_for(progress)
    with reading_as(given.read("encoding")):
        settings = given.over_their_file(command)
    db = database(settings)
    with reading_as(settings.read("encoding")), relative_to(settings.folder), supervised(observer):
        study = plan_study(command, settings, own_catalog(), observer.notice)
        if dry_run:
            return DryRun(asdict(forecast_study(study, own_catalog())))
        return _stored(db, start_run(study, db, own_catalog(), observer, settings.read("resume")))


def _stored(db: Path, run_id: int) -> RunResult:
    from .referee.store import Store
    from .referee.studies.study import Study

    with Store(db) as store:
        run = store.run(run_id)
        study = Study.of(run)
        # A MatchStudy has a MatchResult, and so on. A kind needs no class of its own.
        result_class = getattr(_results, f"{(study.switch or run.kind).capitalize()}Result", RunResult)
        result = result_class(study.result(store, run))
    result.db = db
    return result
