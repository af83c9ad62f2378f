"""Short names for GTP programs, whose full names are whole command lines."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...protocol.errors import InputError
from ..planning.plan import GTP
from ..planning.program import Program

MAX_LENGTH = 32

# Programs that only start the engine, whose name comes later in the command.
_STARTERS = re.compile(
    r"(env|nice|nohup|stdbuf|taskset|wine|java|node|perl|ruby|(ba|da|z)?sh|(python|pypy)[0-9.]*)"
)


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Gives each name a different one to show. Only those of GTP programs that the user did not name change.

    Such an engine is called by its program, and by the arguments that tell it from others of that program.
    """
    shown = {name: name for name in names}
    by_program: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for name in shown:
        if name.startswith(f"{GTP}:") and (words := _from_program_on(name)):
            program = re.sub(r"\.(py|sh|jar|exe|js|pl|rb)$", "", os.path.basename(words[0]))
            by_program[program or words[0]][name] = words[1:]
    taken = set(shown)
    for program, engines in by_program.items():
        for name, arguments in engines.items():
            short = " ".join([program, *_differences(arguments, list(engines.values()))])
            short = first = short if len(short) <= MAX_LENGTH else f"{short[: MAX_LENGTH - 3]}..."
            number = 1
            while short in taken:
                number += 1
                short = f"{first} #{number}"
            shown[name] = short
            taken.add(short)
    return shown


def _from_program_on(name: str) -> list[str]:
    """The program, and then all else that may tell it from another: its arguments and its settings."""
    try:
        program = Program.parse(name)
    except InputError:  # an imported name need not be a command
        return []
    words = list(program.words)
    if _STARTERS.fullmatch(os.path.basename(words[0])):
        for at, word in enumerate(words):
            if not (
                _STARTERS.fullmatch(os.path.basename(word)) or re.fullmatch(r"-.*|\w+=.*|[0-9,-]+", word)
            ):
                words = words[at:]
                break
    return [*words, *program.env, *program.startup]


def _differences(arguments: Sequence[str], of_all: Sequence[Sequence[str]]) -> list[str]:
    """The arguments that not all have, each value with its flag, and each path cut to its file."""
    shared = set(_grouped(arguments)).intersection(*map(_grouped, of_all))
    words = [word for group in _grouped(arguments) if group not in shared for word in group]
    return [os.path.basename(word) or word for word in words]


def _grouped(arguments: Sequence[str]) -> list[tuple[str, ...]]:
    groups: list[tuple[str, ...]] = []
    for word in arguments:
        if groups and len(groups[-1]) == 1 and groups[-1][0].startswith("-") and not word.startswith("-"):
            groups[-1] += (word,)
        else:
            groups.append((word,))
    return groups
