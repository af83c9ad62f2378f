"""What the declaration of a setting says, and the checks that settings share.

A setting is declared as a field of a TypedDict, `name: Annotated[TYPE, Key(...)]`. The field is the Python
keyword with its type, and the flag and the TOML key are made from it.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...protocol.setup import MAX_PLAYOUTS, WALL, Budget, parse_duration
from .values import Setting

# The headings of --help, in its order.
GROUPS = (
    EVERYDAY := "Options",
    GAMES := "Time controls and openings",
    SPRT := "Sequential test",
    VIRTUAL_CLOCK := "Virtual clock",
    HOSTS := "Cores and hosts",
    TIMEOUTS := "Timeouts",
    FILES := "Files and batch jobs",
)
# Settings in these two groups are neither flags nor keywords.
ARGUMENT, FILE_ONLY = "argument", "file only"
SWITCH = ""  # the metavar of a flag that takes no value
STUDY_FILE = "FILE.toml"  # ends the metavar of an argument that may name a study's file

Reader = Callable[[Setting], Any]


@dataclass(frozen=True)
class Key:
    """The declaration of one setting."""

    group: str
    metavar: str = ""
    help: str = ""
    read: Reader = Setting.text  # checks what the user wrote, and returns its meaning
    default: Any = None  # as a user would write it
    aliases: tuple[str, ...] = ()  # its other names in a file
    repeats: bool = False  # whether the command line may give it several times
    opposite: str | None = None  # the flag that turns a switch off


def keys_of(declared: Any) -> dict[str, Key]:
    """Returns the settings that a TypedDict declares, by name."""
    hints = declared.__annotations__.items()
    return {name: hint.__metadata__[0] for name, hint in hints if hasattr(hint, "__metadata__")}


def whole(low: int, high: int) -> Reader:
    """Makes the check of a whole number from `low` to `high`."""
    return lambda setting: setting.integer(low, high)


def parsed(parse: Callable[[str], Any]) -> Reader:
    """Makes the check of a text that `parse` reads."""
    return lambda setting: parse(setting.text())


def text_or_nothing(setting: Setting) -> str | None:
    """Reads text that may be empty, as a script's unset variable is."""
    return None if setting.value == "" else setting.text()


def duration(setting: Setting, allow_zero: bool = False) -> float:
    """Reads a length of time, in seconds."""
    return parse_duration(setting.text(), setting.name, allow_zero)


def time_budget(setting: Setting) -> Budget:
    """Reads a time for each move."""
    return Budget(duration(setting))


def playout_budget(setting: Setting) -> Budget:
    """Reads a number of playouts for each move."""
    return Budget(playouts=setting.integer(1, MAX_PLAYOUTS))


def clock_budget(setting: Setting) -> Budget:
    """Reads a time control for a whole game."""
    with setting.blamed("--tc"):
        return Budget.parse(WALL, None, None, setting.text())


def typed_path(setting: Setting) -> Path:
    """Reads the name of a file. One that was typed stays relative, as messages repeat it."""
    path = setting.path()
    return path if setting.document else Path(os.path.expanduser(setting.value))


def host_list(setting: Setting) -> str:
    """Reads hosts. Their file is named in full, as a run may be resumed from another folder."""
    hosts = setting.joined()
    return f"@{setting.folder / os.path.expanduser(hosts[1:])}" if hosts.startswith("@") else hosts


def report_path(setting: Setting) -> str:
    """Reads the name of a file that is to be written when the run ends."""
    path = setting.path()
    nearest = next(place for place in (path, *path.parents) if os.path.exists(place))
    if os.path.isdir(nearest) == (nearest == path) or not os.access(nearest, os.W_OK):
        raise setting.error(f"cannot write {path}; name a file in a folder that you may write to")
    return str(path)
