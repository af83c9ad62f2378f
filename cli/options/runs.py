"""Making flags from the declared settings, and the few flags of runs that only the command line has."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ...referee.settings.keys import ARGUMENT, FILE_ONLY, SPRT, Key, keys_of
from ...referee.settings.shared import DB, ENCODING
from ...referee.settings.values import flag_of

Command = Callable[..., None]

DbOption = Annotated[Path, typer.Option("--db", metavar=DB.metavar, help=DB.help)]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar=ENCODING.metavar, help=ENCODING.help)
]
DryRunFlag = Annotated[
    bool, typer.Option("--dry-run", help="Check everything, say the expected time and memory, and stop.")
]
SprtExitFlag = Annotated[
    bool,
    typer.Option(
        "--sprt-exit",
        help="Exit with 1 unless the SPRT accepts H1, that A leads by ELO1.",
        rich_help_panel=SPRT,
    ),
]


def _parameter(name: str, key: Key) -> inspect.Parameter:
    """Returns a setting as Typer wants it. Its value stays text, for the setting's own check to read."""
    kind: Any = list[str] if key.repeats else str if key.metavar else bool
    if key.group == ARGUMENT:
        annotation = Annotated[kind, typer.Argument(metavar=key.metavar, help=key.help)]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation)
    flag = f"{flag_of(name)}/{key.opposite}" if key.opposite else flag_of(name)
    help = key.help if key.default is None else f"{key.help} [default: {key.default}]"
    option = typer.Option(flag, metavar=key.metavar or None, help=help, rich_help_panel=key.group)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def shared_flags(declared: Any, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Gives a command a flag for each setting that the TypedDict declares. It reads them with `typed_flags`.

    Its own parameters that are named in `without` get no flag, and keep their defaults.
    """
    keys = {name: key for name, key in keys_of(declared).items() if key.group != FILE_ONLY}

    def decorate(command: Command) -> Command:
        own = {
            name: item for name, item in inspect.signature(command).parameters.items() if name not in without
        }

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            command(**{name: given[name] for name in own})

        flags = [item.replace(kind=item.KEYWORD_ONLY) for item in own.values()]
        flags += [_parameter(name, key) for name, key in keys.items() if name not in own]
        flags.sort(key=lambda flag: (flag.name in ("db", "dry_run", "as_json"), flag.name == "sprt_exit"))
        expanded.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
        expanded.__annotations__ = {flag.name: flag.annotation for flag in flags}
        return expanded

    return decorate


def typed_flags(context: typer.Context, *but: str) -> dict[str, Any]:
    """Returns what the user typed as keywords of the Python API, without --json and the parameters in `but`.

    Defaults are left out, so that they do not replace a file's or a stored run's settings.
    """
    sources = {
        name: context.get_parameter_source(name) for name in context.params if name not in ("as_json", *but)
    }
    return {name: context.params[name] for name, by in sources.items() if by and by.name == "COMMANDLINE"}
