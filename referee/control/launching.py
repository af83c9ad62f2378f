"""Two things that a launch needs beside its command line: a private file for the token, and its turn."""

import contextlib
import secrets
import threading
import time
from collections.abc import Iterable
from pathlib import Path

from ...protocol.errors import DmctsError
from ...protocol.files import write_file

# By default sshd turns connections away while ten are still logging in.
LAUNCH_SPACING_S = 0.1
_next_turns: dict[str, float] = {}
_taking_turns = threading.Lock()


def private_file(folder: Path, text: str, lifetime: contextlib.ExitStack) -> Path | None:
    """Writes a file that only this user can read, until `lifetime` closes. Returns None if it cannot."""
    path = folder.absolute() / f"dmcts-{secrets.token_hex(8)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_file(path, text, private=True)
    except (OSError, DmctsError):
        return None
    lifetime.callback(path.unlink, missing_ok=True)
    return path


def seconds_until_turn(hosts: Iterable[str]) -> float:
    """Books a launch on these hosts, and returns how long it must wait so as not to crowd the others."""
    with _taking_turns:
        now = time.monotonic()
        turn = max([now, *(_next_turns.get(host, now) for host in hosts)])
        _next_turns.update(dict.fromkeys(hosts, turn + LAUNCH_SPACING_S))
    return turn - now
