"""A third-party GTP program: its command, the settings written before it, and whether it can be started."""

import codecs
import os
import re
import shlex
import shutil
from dataclasses import dataclass, replace

from ...protocol.errors import InputError, choose, quoted
from .plan import GTP

_STARTUP, _ENV, _FOLDER, _REVERSE = _SETTINGS = ("--startup", "--env", "--folder", "--reverse-colours")
_ALIASES = {"--reverse-colors": _REVERSE, "--dir": _FOLDER, "--cwd": _FOLDER}
_ASSIGNMENT = re.compile(r"[A-Za-z_][A-Za-z0-9_]*=.*", re.DOTALL)


@dataclass(frozen=True)
class Program:
    """What a `gtp:` spec says: `gtp:"[SETTINGS] PROGRAM [ARGUMENTS]"`.

    The settings are part of the spec. So they are stored with a run, every command takes them, and two
    engines that differ in one are rated apart.
    """

    words: tuple[str, ...]  # the program and its arguments
    startup: tuple[str, ...] = ()  # GTP commands that it is sent once, before its first game
    env: tuple[str, ...] = ()  # NAME=VALUE, added to the referee's environment
    folder: str | None = None  # where it starts, if not where the run began
    reverse_colours: bool = False  # whether it calls the first player white

    def __post_init__(self) -> None:
        if not self.words:
            raise InputError('gtp: needs a command, as in gtp:"gnugo --mode gtp"')
        for command in self.startup:
            if not (command.partition("#")[0].strip() and command.replace("\t", " ").isprintable()):
                raise InputError(f"a start-up command must be one line of GTP, not {quoted(command)}")
        for variable in self.env:
            if not _ASSIGNMENT.fullmatch(variable):
                raise InputError(f"write an environment variable as NAME=VALUE, not {quoted(variable)}")

    @classmethod
    def parse(cls, spec: str, run_folder: str | None = None) -> "Program":
        """Reads a `gtp:` spec, splitting it as a shell would. Raises InputError."""
        words = _split(spec.partition(":")[2].strip(), run_folder)
        given: dict[str, list[str]] = {setting: [] for setting in _SETTINGS}
        while words and (words[0].startswith("--") or _is_assignment(words[0], run_folder)):
            word = words.pop(0)
            flag, equals, value = word.partition("=") if word.startswith("--") else (_ENV, "=", word)
            flag = _ALIASES.get(flag.lower()) or choose(flag, _SETTINGS, "setting before a GTP program")
            if flag == _REVERSE and equals:
                raise InputError(f"{flag} takes no value; write it alone, or leave it out")
            if flag != _REVERSE and not equals:
                if not words:
                    raise InputError(f"{flag} needs a value, and after that the program's command")
                value = words.pop(0)
            given[flag].append(value)
        folder = given[_FOLDER][-1] if given[_FOLDER] else None
        return cls(tuple(words), tuple(given[_STARTUP]), tuple(given[_ENV]), folder, bool(given[_REVERSE]))

    @property
    def spec(self) -> str:
        """The one spelling of this program and its settings, which `parse` reads back."""
        settings = [_REVERSE] * self.reverse_colours + ([_FOLDER, self.folder] if self.folder else [])
        for flag, values in ((_ENV, self.env), (_STARTUP, self.startup)):
            settings += [word for value in values for word in (flag, value)]
        return f"{GTP}:{shlex.join([*settings, os.path.expanduser(self.words[0]), *self.words[1:]])}"

    @property
    def environment(self) -> dict[str, str]:
        """The variables that it adds to the environment."""
        return {name: value for name, _, value in (variable.partition("=") for variable in self.env)}

    def located(self, run_folder: str | None) -> "Program":
        """Returns the program with its folder settled and `~` expanded, or raises why it cannot start."""
        folder = run_folder
        if self.folder:
            folder = os.path.join(run_folder or "", os.path.expanduser(self.folder))
            if not os.path.isdir(folder):
                raise InputError(f"{quoted(folder, 200)} is no folder; correct the GTP program's folder")
        words, env = (tuple(map(_with_home, texts)) for texts in (self.words, self.env))
        located = replace(self, words=words, env=env, folder=folder)
        check_program(words[0], folder, "install it or give its full path", located.environment.get("PATH"))
        return located


def check_program(word: str, folder: str | None, mend: str, search_path: str | None = None) -> None:
    """Raises InputError, naming the cause, unless the system could start `word` in `folder`.

    `mend` says what to do if there is no such file at all.
    """
    nearby = os.path.join(folder or "", word)
    wanted = nearby if os.sep in word else word
    path = shutil.which(wanted, path=search_path) or shutil.which(wanted, os.F_OK, search_path)
    if path is None:
        if os.path.isfile(nearby):
            mend = f"write ./{word} for the file in the folder where it starts"
        raise InputError(f"{quoted(word, 200)} is no program{' on PATH' * (os.sep not in word)}; {mend}")
    if not os.access(path, os.X_OK):
        raise InputError(
            f"{quoted(path, 200)} is not executable; run chmod +x on it, or name its interpreter"
        )
    if flaw := _script_flaw(path, folder):
        raise InputError(f"{quoted(path, 200)} {flaw}")


def _script_flaw(path: str, folder: str | None) -> str | None:
    """The system's own error for each of these is only "No such file" or "Exec format error"."""
    try:
        with open(path, "rb") as file:
            start = file.read(512)
    except OSError:
        return None  # a binary may be executable without being readable
    line = start.partition(b"\n")[0]
    if start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "begins with a byte-order mark; save it as plain UTF-8"
    if not line.startswith(b"#!"):
        return None if b"\0" in start else "has no #! line; begin it with one such as #!/bin/sh"
    if b"\r" in line:
        return "has a Windows line end (CRLF) in its first line; convert it, for instance with dos2unix"
    interpreter = os.fsdecode(b"".join(line[2:].split()[:1]))
    if not os.path.isfile(os.path.join(folder or "", interpreter)):
        return f"needs the interpreter {quoted(interpreter, 200)}, which is missing; correct its #! line"
    return None


def _split(text: str, folder: str | None) -> list[str]:
    """The quotes of gtp:"COMMAND" may still be there, if no shell has removed them."""
    try:
        words = shlex.split(text)
        if len(words) == 1 and text[0] in "\"'" and not _exists(words[0], folder):
            return shlex.split(words[0])
    except ValueError as error:
        raise InputError(f"cannot split the command {quoted(text)}: {str(error).lower()}") from None
    return words


def _exists(word: str, folder: str | None) -> bool:
    word = os.path.expanduser(word)
    return bool(shutil.which(os.path.join(folder or "", word) if os.sep in word else word, os.F_OK))


def _is_assignment(word: str, folder: str | None) -> bool:
    return bool(_ASSIGNMENT.fullmatch(word)) and not _exists(word, folder)


def _with_home(word: str) -> str:
    """Expands `~` at the start of a word, and `~/` after its first `=`, as in `--weights=~/best.gz`."""
    key, equals, value = word.partition("=")
    return os.path.expanduser(key) + equals + (os.path.expanduser(value) if value[:2] == "~/" else value)
