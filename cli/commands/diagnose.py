"""`dmcts check` and `dmcts doctor`: find out what would go wrong before a run does."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..options.runs import DEFAULT_DB, DbOption, resources_flags, terms_flags, with_groups
from ..output import JsonFlag, plain, print_json, print_notice

if TYPE_CHECKING:
    from ...referee.diagnostics.findings import Finding
    from ...referee.planning.plan import Resources
    from ...referee.planning.terms import Terms


def _report(findings: "Iterable[Finding]", as_json: bool) -> None:
    found = []
    for finding in findings:
        found.append(finding)
        if not as_json:
            print(plain(f"{finding.status}  {finding.name:<20} {finding.detail}".rstrip()), flush=True)
            if finding.mend:
                print(plain(f"{'':<26} To mend: {finding.mend}."))
    passed = all(finding.status != "fail" for finding in found)
    if as_json:
        print_json({"passed": passed, "steps": list(map(asdict, found))})
    raise typer.Exit(0 if passed else 1)


@with_groups(terms=terms_flags, resources=resources_flags)
def check(
    context: typer.Context,
    spec: Annotated[str, typer.Argument(metavar="SPEC", help='A scheme, gtp:"COMMAND" or remote:NAME.')],
    *,
    terms: "Terms",
    resources: "Resources",
    as_json: JsonFlag = False,
) -> None:
    """Run an engine through named conformance steps; exit with 1 if it fails one.

    Without --game, a gtp: engine is checked on go:9.

    Example: dmcts check gtp:"/usr/games/gnugo --mode gtp" --game go:9
    """
    from ...referee.diagnostics.conformance import check_engine
    from ...referee.planning.plan import GTP, EngineSpec
    from ..running import interruptible, noticing_compilation, own_catalog

    engine_spec, source = EngineSpec(spec), context.get_parameter_source("game")
    if engine_spec.kind == GTP and source and source.name == "DEFAULT":
        terms = replace(terms, game="go:9")
    setup = terms.setup([engine_spec], resources)
    with interruptible(), noticing_compilation():
        _report(check_engine(engine_spec, setup, resources, own_catalog(), print_notice), as_json)


@with_groups(resources=resources_flags)
def doctor(*, resources: "Resources", db: DbOption = DEFAULT_DB, as_json: JsonFlag = False) -> None:
    """Check MPI, launcher, cores, cache and database, and say how to mend what is wrong.

    Example: dmcts doctor --hosts node1,node2
    """
    from ...referee.diagnostics.doctor import examine

    _report(examine(resources, db), as_json)


def register(app: typer.Typer) -> None:
    app.command()(check)
    app.command()(doctor)
