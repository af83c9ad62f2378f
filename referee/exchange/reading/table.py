"""The rows of a CSV file, however a spreadsheet or an editor saved it."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice

from ....protocol.errors import InputError, quoted
from ..spreadsheet import unguarded
from .rows import BLANK, Row, column_name

_TITLE_LINES = 50


def has_columns(text: str, required: Sequence[str]) -> bool:
    """Say whether a text has a header with these columns, and with more than one column."""
    try:
        uncommented = (line for line in text.split("\n") if not line.lstrip().startswith("#"))
        return sum(map(bool, _find_header("", uncommented, required)[2])) > 1
    except InputError:
        return False


def _find_header(file: str, lines: Iterator[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    """Its line number, the delimiter and the columns. Reads `lines` up to and including the header."""
    closest: tuple[int, list[str]] = (0, list(required))
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(BLANK))
    for number, line in islice(filled, _TITLE_LINES):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
            columns = [column_name(cell) for cell in cells]
            missing = [name for name in required if name not in columns]
            if twice := not missing and [name for name in required if columns.count(name) > 1]:
                raise InputError(f"{file}, line {number}: the column {twice[0]} stands twice; rename one")
            if not missing:
                return number, delimiter, columns
            if len(missing) < len(closest[1]):
                closest = number, missing
    number, missing = closest
    cause = f"line {number}: the header lacks {' and '.join(missing)}" if number else "no header was found"
    raise InputError(
        f"{file}, {cause}; give CSV with the columns {','.join(required)}, JSON, SGF or twogtp's .dat"
    )


def read(file: str, text: str, required: Sequence[str]) -> Iterator[Row]:
    """Yield the rows below the first header that has the required columns."""
    lines = io.StringIO(text)
    header_line, delimiter, columns = _find_header(file, lines, required)
    width, key = len(columns), columns.index(required[0])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = header_line + 1
    try:
        for cells in reader:
            number, line = line, header_line + reader.line_num + 1
            cells = [cell.strip(BLANK) for cell in cells]
            if not any(cells[1:]) and (not any(cells) or cells[0].startswith("#")):
                continue
            if any(cells[width:]):
                raise InputError(
                    f"{file}, line {number}: {len(cells)} cells under {width} columns; "
                    f"put double quotes around a name that holds a {quoted(delimiter)}"
                )
            may_be_header = len(cells) > key and required[0] in cells[key].lower()
            if not (may_be_header and [column_name(cell) for cell in cells] == columns):
                yield Row(file, number, dict(zip(columns, map(unguarded, cells), strict=False)))
    except csv.Error as error:
        raise InputError(f"{file}, line {line}: not CSV ({error}); check its double quotes") from None
