"""Short names for GTP programs, whose full names are whole command lines."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from ...protocol.errors import InputError
from ..planning.plan import GTP
from ..planning.program import Program

MAX_LENGTH = 60  # beyond this, a number tells an engine from the others of its program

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
    numbers: Counter[str] = Counter()
    for program, engines in by_program.items():
        shared = set.intersection(*(set(_grouped(arguments)) for arguments in engines.values()))
        for name, arguments in engines.items():
            first = " ".join([program, *_differences(arguments, shared)])
            short = first = first if len(first) <= MAX_LENGTH else program
            while short in taken:
                numbers[first] += 1
                short = f"{first} #{numbers[first] + 1}"
            shown[name] = short
            taken.add(short)
    return shown


def _from_program_on(name: str) -> list[str]:
    """Returns the program, and then what may tell it from another: its arguments and its settings."""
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


def _differences(arguments: Sequence[str], shared: Collection[tuple[str, ...]]) -> list[str]:
    """Returns the arguments that are not shared, each value with its flag, and each path cut to its file."""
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
