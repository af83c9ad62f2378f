"""CSV cells that a spreadsheet shows as text and never runs as a formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

# Apostrophes in front are matched too, so that guarding can be undone for every text.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def guarded(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguarded(cell: str) -> str:
    """Take away the apostrophe that `guarded` added."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a table as CSV, with every text cell guarded."""
    writer = csv.writer(file)
    writer.writerow(columns)
    writer.writerows([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
