"""`dmcts check` and `dmcts doctor`: find out what would go wrong before a run does."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from ..._keywords import DEFAULT_DB, settings_of
from ...protocol.errors import InputError
from ...referee.settings.shared import CheckKeywords, PlacementKeywords
from ..options.runs import DbOption, EncodingOption, shared_flags, typed_flags
from ..output import JsonFlag, print_json, print_notice, print_traceback, say

if TYPE_CHECKING:
    from ...referee.diagnostics.findings import Finding

_DETAIL_COLUMN = 27


def _report(findings: "Iterable[Finding]", as_json: bool) -> NoReturn:
    found = []
    for finding in findings:
        found.append(finding)
        if not as_json:
            say(f"{finding.status}  {finding.name:<20} {finding.detail}".rstrip(), _DETAIL_COLUMN)
            if finding.mend:
                say(f"{'':<{_DETAIL_COLUMN}}To mend: {finding.mend}.", _DETAIL_COLUMN)
            print_traceback(finding.traceback or "")
    passed = all(finding.status != "fail" for finding in found)
    if as_json:
        print_json({"passed": passed, "steps": list(map(asdict, found))})
    raise typer.Exit(0 if passed else 1)


@shared_flags(CheckKeywords)
def check(
    context: typer.Context,
    spec: Annotated[
        str | None, typer.Argument(metavar="[SPEC]", help='A scheme, gtp:"COMMAND" or remote:NAME.')
    ] = None,
    *,
    evaluator: Annotated[
        str | None,
        typer.Option(
            metavar="FILE[,OPTION=...]",
            help="Show how a network or function is read, and try it on won and lost positions.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run an engine, a game or an evaluator through named steps; exit with 1 if it fails one.

    Without SPEC, the game is tested by random play. Without --game, a gtp: engine is checked on go:9.

    Example: dmcts check gtp:"/usr/games/gnugo --mode gtp" --game go:9
    """
    from ..._playing import own_catalog
    from ...referee.diagnostics.conformance import check_engine
    from ...referee.diagnostics.evaluator_check import check_evaluator
    from ...referee.diagnostics.game_check import check_game
    from ...referee.planning.plan import GTP, EngineSpec
    from ...referee.running import supervised
    from ...referee.settings.conditions import read_resources, read_setup
    from ..progress import Progress

    flags = typed_flags(context, "spec", "evaluator")
    if spec and spec.partition(",")[0].lower().endswith(".onnx") and not EngineSpec(spec).kind:
        evaluator, spec = spec, None
    if evaluator:
        if spec or "game" not in flags:
            raise InputError("check an evaluator with its game alone: --evaluator FILE --game GAME")
        with supervised(Progress()):
            _report(check_evaluator(f"serial,evaluator={evaluator}", flags["game"], own_catalog()), as_json)
    if spec is None:
        if "game" not in flags:
            raise InputError("name an engine to check, or a game with --game")
        with supervised(Progress()):
            _report(check_game(flags["game"]), as_json)
    engine_spec = EngineSpec(spec)
    if engine_spec.kind == GTP:
        flags.setdefault("game", "go:9")
    settings = settings_of(CheckKeywords, flags)
    resources = read_resources(settings)
    setup = read_setup(settings, [engine_spec], resources)
    with supervised(Progress()):
        findings = [] if engine_spec.kind else check_evaluator(spec, setup.game, own_catalog())
        if not any(finding.traceback for finding in findings):
            findings += check_engine(engine_spec, setup, resources, own_catalog(), print_notice)
        _report(findings, as_json)


@shared_flags(PlacementKeywords)
def doctor(
    context: typer.Context,
    *,
    db: DbOption = DEFAULT_DB,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check MPI, launcher, cores, cache and database, and say how to mend what is wrong.

    Example: dmcts doctor --hosts node1,node2
    """
    from ...referee.diagnostics.doctor import examine
    from ...referee.settings.conditions import read_resources

    resources = read_resources(settings_of(PlacementKeywords, typed_flags(context, "db", "encoding")))
    _report(examine(resources, db), as_json)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(check)
    app.command()(doctor)
