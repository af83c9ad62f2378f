"""What the commands that run studies share. A flag that was typed replaces the file's setting."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...protocol.errors import InputError
from .runs import DEFAULT_DB

if TYPE_CHECKING:
    from ...referee.studies.files.study import Study

OpeningsOption = Annotated[
    Path | None, typer.Option("--openings", metavar="FILE", help="One opening a line. [default: random ones]")
]


def typed_flags(context: typer.Context) -> dict[str, Any]:
    sources = {name: context.get_parameter_source(name) for name in context.params}
    return {name: context.params[name] for name, by in sources.items() if by and by.name == "COMMANDLINE"}


def file_and_flags(context: typer.Context, argument: str) -> tuple[Path | None, dict[str, Any]]:
    """The argument holds specs, or else one TOML file."""
    flags = typed_flags(context)
    words = flags.get(argument, ())
    files = [
        word
        for word in words
        if not word.lower().startswith(("gtp:", "remote:"))
        and (word.lower().endswith(".toml") or (len(words) == 1 and "/" in word))
    ]
    if not files:
        return None, flags
    if len(words) > 1:
        raise InputError(f"give either {argument} or one TOML file, not both")
    del flags[argument]
    return Path(files[0]), flags


def start_study(study: "Study", as_json: bool) -> typer.Exit:
    from ..running import start_run

    db = study.db or DEFAULT_DB
    return typer.Exit(
        start_run(study.kind, study.pairings, study.resources, study.seed, db, as_json, study.plan)
    )
