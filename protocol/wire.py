"""GTP version 2 lines, and the greeting with which an engine dials the referee (docs/protocol.md)."""

import os
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from .errors import InputError, quoted
from .text import read_text

PROTOCOL_VERSION = 1
MAX_LINE_BYTES = 65536
HELLO = "dmcts-hello"
TOKEN_VARIABLE = "DMCTS_TOKEN"
COLOURS = ("black", "white")


@dataclass(frozen=True)
class Command:
    """One GTP command line, split into its optional id, its name in lower case, and the rest."""

    id: str
    name: str
    arguments: str


def parse_command(line: str) -> Command | None:
    """Splits a GTP line. Returns None for an empty line or a comment, which GTP ignores."""
    text = re.sub(r"[\x00-\x08\x0a-\x1f\x7f]", "", line).replace("\t", " ").partition("#")[0].strip()
    found = re.fullmatch(r"(?:([0-9]+)(?: +|$))?([^ ]*) *(.*)", text, re.DOTALL)
    return Command(found[1] or "", found[2].lower(), found[3]) if text and found else None


def format_response(command_id: str, success: bool, text: str) -> str:
    """Returns a GTP answer or error, with the blank line that ends it."""
    body = "\n".join(line for line in text.splitlines() if line.strip())  # a blank line would end it
    return f"{'=' if success else '?'}{command_id} {body}\n\n"


def parse_colour(text: str) -> int:
    """Reads a GTP colour, and returns 0 for black or 1 for white."""
    for index, colour in enumerate(COLOURS):
        if text.lower() in (colour, colour[0]):
            return index
    raise InputError(f"{quoted(text)} is no colour; write black or white")


def parse_address(text: str) -> tuple[str, int]:
    """Reads HOST:PORT, where an IPv6 host may stand in brackets."""
    host, _, port = text.strip().rpartition(":")
    if not host or not re.fullmatch(r"[0-9]{1,5}", port) or int(port) > 65535:
        raise InputError(f"{quoted(text)} is no address; write HOST:PORT, like 127.0.0.1:5000")
    return host.removeprefix("[").removesuffix("]"), int(port)


def read_token(token_file: Path | None) -> str:
    """Reads the secret that referee and engine share, from a file or else from the environment.

    It never comes from a command line, which other users can read.
    """
    token = (read_text(token_file, 4096) if token_file else os.environ.get(TOKEN_VARIABLE, "")).strip()
    if not re.fullmatch(r"[!-~]{1,256}", token):
        raise InputError(
            f"no usable token: set {TOKEN_VARIABLE} or give --token-file, "
            "with one word of up to 256 printable ASCII characters"
        )
    return token


def format_hello(token: str, name: str) -> str:
    """Returns the line with which an engine introduces itself to the referee."""
    return f"{HELLO} {PROTOCOL_VERSION} {token} {name}\n"


@dataclass(frozen=True)
class MoveStats:
    """The answer to `dmcts-stats`: figures of the last search, summed over all compute nodes."""

    seconds: float = 0.0  # on the match's clock
    playouts: int = 0
    nodes: int = 0  # expansions: a position that several compute nodes expand counts for each
    depth: int = 0  # plies of the deepest simulation
    messages: int = 0
    busiest_messages: int = 0  # the most messages that any one compute node received
    root_reports: int = 0  # the most updates of the root that any one compute node made
    load: float = 0.0  # the share of all workers' time that went into work, 0 to 1
    value: float = 0.5  # the mover's expected score
    # For these, 0 means that the engine did not measure it.
    distinct: int = 0  # an estimate of the positions expanded, each counted once however many nodes did it
    table_fill: float = 0.0  # the share in use of the fullest compute node's table, 0 to 1
    table_limited: int = 0  # 1 if the search lost positions of its own for lack of room
    cpu_share: float = 0.0  # wall clock: the share of their cores' time that the workers really got, 0 to 1
    node_loads: tuple[float, ...] = ()  # as `load`, for each compute node
    # These are real times, which differ from run to run even on the virtual clock.
    cpu_seconds: float = field(default=0.0, compare=False)  # of all ranks, since the engine's last move
    stalled: float | None = field(default=None, compare=False)  # lost to a frozen rank or a cut link
    queued: float = field(default=0.0, compare=False)  # the longest wait for a core, if the search was late

    @classmethod
    def from_json(cls, data: Any) -> "MoveStats":
        """Reads the answer, ignoring keys that a later engine may add. Raises ValueError if malformed."""
        if not isinstance(data, dict):
            raise ValueError("statistics must be a JSON object")
        known = {item.name: data[item.name] for item in fields(cls) if data.get(item.name) is not None}
        if not isinstance(loads := known.pop("node_loads", []), list):
            raise ValueError("node_loads must be a list")
        if not all(
            isinstance(value, int | float) and 0 <= value < 2**62 for value in (*known.values(), *loads)
        ):
            raise ValueError("statistics must be finite numbers, zero or more")
        return cls(**known, node_loads=tuple(loads))
