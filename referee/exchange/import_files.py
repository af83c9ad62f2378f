"""The rows of a CSV or JSON Lines file, however a spreadsheet or an editor saved it."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ...protocol.errors import InputError, quoted
from ...protocol.text import read_text
from .spreadsheet import unguarded

MAX_BYTES = 512 * 2**20
REQUIRED = ("black", "white", "result")

_TITLE_LINES = 50
_BLANK = "\ufeff\u200b \t\n\u00a0"  # files that were joined end to end carry byte-order marks inside

Row = tuple[str, dict[str, Any]]  # where it stands, and its values by lower-case column


def read_rows(path: Path) -> Iterator[Row]:
    """Yield the rows of a file with their places. Errors about a row leave out the file's name."""
    text = read_text(path, MAX_BYTES)
    start = text[:100_000].lstrip(_BLANK)
    if start.startswith("(;"):
        raise InputError(f"{path} is SGF, which dmcts writes but does not read; give CSV or JSON Lines")
    if re.match(r"\[\s*[{\]]", start):
        return _json_list(text)
    return _json_lines(text) if re.match(r"((#|//).*\n\s*)*{", start) else _table(text)


def _column(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip(_BLANK).strip('"').lower())


def _parse_json(text: str, first_line: int, mend: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"line {first_line + getattr(error, 'lineno', 1) - 1}: not JSON; {mend}") from None


def _json_row(place: str, record: Any) -> Row:
    if not isinstance(record, dict):
        raise InputError(f"{place}: a game must be a JSON object with the keys black, white and result")
    return place, {_column(key): value for key, value in record.items()}


def _json_list(text: str) -> Iterator[Row]:
    for number, record in enumerate(_parse_json(text, 1, "write a list of games"), 1):
        yield _json_row(f"game {number}", record)


def _json_lines(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if (line := line.strip(_BLANK)) and not line.startswith(("#", "//")):
            yield _json_row(f"line {number}", _parse_json(line, number, "write one whole game a line"))


def _find_header(lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """Its line number, the delimiter and the columns. Reads `lines` up to and including the header."""
    closest: tuple[int, list[str]] = (0, list(REQUIRED))
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(_BLANK))
    for number, line in islice(filled, _TITLE_LINES):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
            columns = [_column(cell) for cell in cells]
            missing = [name for name in REQUIRED if name not in columns]
            if twice := not missing and [name for name in REQUIRED if columns.count(name) > 1]:
                raise InputError(f"line {number}: the column {twice[0]} stands twice; rename one")
            if not missing:
                return number, delimiter, columns
            if len(missing) < len(closest[1]):
                closest = number, missing
    number, missing = closest
    cause = f"line {number}: the header lacks {' and '.join(missing)}" if number else "no header was found"
    raise InputError(f"{cause}; give CSV with the columns black,white,result, or JSON Lines")


def _table(text: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    header_line, delimiter, columns = _find_header(lines)
    width, black = len(columns), columns.index("black")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = header_line + 1
    try:
        for cells in reader:
            place, line = f"line {line}", header_line + reader.line_num + 1
            cells = [cell.strip(_BLANK) for cell in cells]
            if not any(cells[1:]) and (not any(cells) or cells[0].startswith("#")):
                continue
            if any(cells[width:]):
                raise InputError(
                    f"{place}: {len(cells)} cells under {width} columns; "
                    f"put double quotes around a name that holds a {quoted(delimiter)}"
                )
            may_be_header = len(cells) > black and "black" in cells[black].lower()
            if not (may_be_header and [_column(cell) for cell in cells] == columns):
                yield place, dict(zip(columns, map(unguarded, cells), strict=False))
    except csv.Error as error:
        raise InputError(f"line {line}: not CSV ({error}); check its double quotes") from None
