"""Reading SameGame boards.

A board is its rows, top first, with a letter or digit for each block. Boards are divided by blank lines, or
each begins with a line `WIDTH HEIGHT COLOURS`.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ...protocol.errors import InputError, quoted
from ...protocol.text import read_text
from .game import SameGame

MAX_BYTES = 2**20
MAX_BOARDS = 1000
_SEPARATORS = re.compile(r"[\s,;\ufeff]+")


@dataclass
class _Draft:
    """A board as far as it has been read."""

    line: int  # where it begins in the file
    header: tuple[int, ...] | None = None  # its width, height and colours, if the file gives them
    rows: list[str] = field(default_factory=list)

    def lacks_rows(self) -> bool:
        return self.header is not None and len(self.rows) < self.header[1]


def read_boards(path: Path) -> list[SameGame]:
    """Read all the boards of a file. Raises InputError, with the line at fault."""
    lines = [_SEPARATORS.split(line.partition("#")[0]) for line in read_text(path, MAX_BYTES).split("\n")]
    numbered = [(number, [word for word in words if word]) for number, words in enumerate(lines, 1)]
    try:
        boards = [_build(draft) for draft in _split_boards(numbered)]
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    if not boards:
        raise InputError(f"{path} holds no board; check the path")
    return boards


def _split_boards(lines: list[tuple[int, list[str]]]) -> list[_Draft]:
    drafts: list[_Draft] = []
    last_filled = -1
    for index, (number, words) in enumerate(lines):
        if not words:
            continue
        row = "".join(words).upper()
        if not (drafts and drafts[-1].lacks_rows()):
            following = next((lines[at][1] for at in range(index + 1, len(lines)) if lines[at][1]), [])
            if _is_header(words, following):
                drafts.append(_Draft(number, tuple(map(int, words))))
                row = ""
            elif number > last_filled + 1:
                drafts.append(_Draft(number))
        if len(drafts) > MAX_BOARDS:
            raise InputError(f"line {number}: more than the limit of {MAX_BOARDS} boards; split the file")
        if row:
            _add_row(drafts[-1], number, words, row)
        last_filled = number
    return drafts


def _is_header(words: list[str], following: list[str]) -> bool:
    """Say whether a line is three numbers, and not the spaced-out row of a board three blocks wide."""
    if len(words) != 3 or not all(re.fullmatch(r"[0-9]{1,4}", word) for word in words):
        return False
    return max(map(len, words)) > 1 or (bool(following) and len(following) != 3)


def _add_row(draft: _Draft, number: int, words: list[str], row: str) -> None:
    if not (row.isascii() and row.isalnum()) or (len(words) > 1 and len(row) != len(words)):
        raise InputError(
            f"line {number}: {quoted(' '.join(words))} is no row of blocks; "
            "write one letter or digit for each block, and # before a comment"
        )
    width = draft.header[0] if draft.header else len(draft.rows[0] if draft.rows else row)
    if len(row) != width:
        raise InputError(f"line {number}: {len(row)} blocks in a board that is {width} wide; mend the row")
    draft.rows.append(row)


def _build(draft: _Draft) -> SameGame:
    try:
        colours = len(set("".join(draft.rows)))
        if draft.header and (len(draft.rows) != draft.header[1] or colours > draft.header[2]):
            raise InputError(
                f"the header says {draft.header[1]} rows and {draft.header[2]} colours, "
                f"but the board has {len(draft.rows)} and {colours}; mend one of them"
            )
        if not draft.header and len(draft.rows) == 1:
            # A title, or a board with a blank line after every row, would otherwise be solved as it stands.
            raise InputError(
                "a row stands alone; remove blank lines inside a board, and put # before a title"
            )
        return SameGame(draft.rows)
    except InputError as error:
        raise InputError(f"line {draft.line}: {error}") from None
