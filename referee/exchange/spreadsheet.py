"""CSV cells that a spreadsheet never runs as a formula, and that cannot drive a terminal."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from ...protocol.messages import printable

# Apostrophes in front are matched too, so that guarding can be undone for every text.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def guarded(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguarded(cell: str) -> str:
    """Take away the apostrophe that `guarded` added."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a table as CSV, with every text cell guarded and printable."""
    writer = csv.writer(file)
    writer.writerow(columns)
    writer.writerows([_safe(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _safe(cell: str) -> str:
    """Tabs and line breaks are harmless within quotes, and stay."""
    return guarded(re.sub(r"[^\t\n]+", lambda part: printable(part[0]), cell))
