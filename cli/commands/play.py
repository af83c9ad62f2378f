"""The commands that start a run, such as `dmcts match`. Each is made from its declared settings."""

from typing import Any

import typer

from ... import _playing
from ..._keywords import settings_of
from ...protocol.errors import InputError
from ...referee.settings.commands import RUN_COMMANDS
from ...referee.settings.keys import keys_of
from ..options.runs import Command, DryRunFlag, SprtExitFlag, shared_flags, typed_flags
from ..output import JsonFlag


def _command(name: str, declared: Any) -> Command:
    sprt = keys_of(declared).get("sprt")
    # A regression suite always has an SPRT, and exit codes of its own.
    may_have_sprt = sprt is not None and sprt.default is None

    @shared_flags(declared, without=() if may_have_sprt else ("sprt_exit",))
    def command(
        context: typer.Context,
        sprt_exit: SprtExitFlag = False,
        dry_run: DryRunFlag = False,
        as_json: JsonFlag = False,
    ) -> None:
        from ..running import RunProgress, finish

        settings = settings_of(declared, {}, **typed_flags(context, "dry_run", "sprt_exit"))
        if sprt_exit and "sprt" not in settings.over_their_file(name):
            raise InputError("--sprt-exit needs a test; add --sprt ELO0,ELO1")
        finish(_playing.play(name, settings, RunProgress(), dry_run), as_json, sprt_exit)

    command.__doc__ = declared.__doc__
    return command


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    for name, declared in RUN_COMMANDS.items():
        app.command(name)(_command(name, declared))
