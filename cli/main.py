"""The `dmcts` command: gathers the commands, and turns failures into one line and an exit code."""

import errno
import functools
import importlib
import inspect
import io
import logging
import os
import pkgutil
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ..protocol.build import VERSION, source_hash
from ..protocol.errors import DmctsError, RunError
from ..protocol.text import reading_as
from ..referee.settings.commands import RUN_COMMANDS
from ..referee.settings.keys import EVERYDAY, GROUPS
from . import commands
from .output import WarningPrinter, print_error, print_traceback

# The order of --help. A new command must be added here.
COMMANDS_BY_PURPOSE = {
    "Play games": (*RUN_COMMANDS, "resume"),
    "Read results": ("list", "show", "leaderboard", "report", "export", "import", "elo"),
    "Study one engine": ("schemes", "search", "regret", "solve", "bench", "engine"),
    "Check a machine, an engine or the rules": ("doctor", "calibrate", "check", "perft", "replay"),
}


class _CommandsByPurpose(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for purpose, names in COMMANDS_BY_PURPOSE.items():
            with formatter.section(purpose):
                formatter.write_dl([(name.ljust(width), self.commands[name].short_help) for name in names])


def group_of(parameter: Any) -> str:
    """Returns the heading under which --help lists an argument or a flag."""
    if parameter.param_type_name == "argument":
        return "Arguments"
    return getattr(parameter, "rich_help_panel", None) or EVERYDAY  # an older typer's --help has no panel


class _FlagsByGroup(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[Any]] = {heading: [] for heading in ("Arguments", *GROUPS)}
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                groups[group_of(parameter)].append(row)
        for heading, rows in groups.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=22)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dmcts {VERSION} ({source_hash()})")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tournaments and a referee for distributed Monte-Carlo tree search.

    Example: dmcts match treesplit:32 rootTree:1 --games 100
    """


def _ready_for_files(command: Callable[..., Any]) -> Callable[..., Any]:
    """Applies `--encoding`, and expands the `~` that the shell leaves in `--db=~/x.db` or in quotes."""

    @functools.wraps(command)
    def expanded(**given: Any) -> Any:
        paths = {key: Path(os.path.expanduser(path)) for key, path in given.items() if isinstance(path, Path)}
        with reading_as(given.get("encoding")):
            return command(**given | paths)

    return expanded


def build_app() -> typer.Typer:
    """Returns the application, with every command that a module in `commands` registers."""
    # Plain help, because loading Rich for it would double the time that --help takes.
    app = typer.Typer(
        cls=_CommandsByPurpose,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        callback=_root,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    for command in app.registered_commands:
        assert command.callback
        text = inspect.getdoc(command.callback) or ""
        command.name = command.name or command.callback.__name__
        # Left alone, Typer would cut the summaries short, and wrap the examples that people paste.
        command.short_help = re.split(r"(?<=\.)\s", text)[0]
        command.help = text.replace("\n\nExample", "\n\n\b\nExample")
        command.cls = _FlagsByGroup
        command.callback = _ready_for_files(command.callback)
    return app


def _run() -> Any:
    """Runs the command and delivers what it printed, since Python's own last flush fails obscurely."""
    try:
        try:
            return build_app()(sys.argv[1:] or ["--help"], prog_name="dmcts", standalone_mode=False)
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # takes what is still buffered
        if error.errno == errno.EPIPE:  # the reader, such as `head`, has seen enough
            return 1
        raise RunError(
            f"cannot write the output: {error.strerror}; make room, or send it elsewhere"
        ) from None


def main() -> None:
    """Runs the command line, and exits with its code."""
    # Nothing here multiplies large matrices, and idle BLAS threads would take cores from the engines.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a name that the locale cannot spell
    logging.getLogger("dmcts").addHandler(WarningPrinter(logging.WARNING))
    try:
        sys.exit(_run())
    except DmctsError as error:
        print_traceback("\n".join(getattr(error, "__notes__", ())))
        print_error(str(error))
        sys.exit(error.exit_code)
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(130)
    except Exception as error:
        # Usage errors: Typer takes their class from Click or from its own copy, depending on its version.
        if not hasattr(error, "format_message"):
            raise
        print_error(f"{error.format_message()} (see --help)")
        sys.exit(2)
