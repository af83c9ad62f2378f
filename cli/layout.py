"""Fitting prose and tables to a terminal of any width, without cutting a name, a number or an interval."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

_WIDE_GAP = 3
_NARROW_GAP = 2
_ROOMY_TEXT = 28  # optional columns are left out before a column of text gets narrower than this
_NARROWEST_TEXT = 12

# A line breaks only between these. A command to paste stays whole, and an interval stays with its figure.
_WORD = re.compile(
    r" *((?<=: )dmcts (?:resume|engine) .*|(?:`[^`]{1,60}`| ?\[[^\]]{1,40}\]|\(95% confidence|[^ ])+)"
)
_FIGURE = re.compile(r"[0-9]{1,3}(,[0-9]{3})+(\.[0-9]+)?")


def cell_len(text: str) -> int:
    """Returns the columns that a text takes. Rich is slow to load, so ASCII is measured without it."""
    if text.isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def wrapped(text: str, width: float, indent: int = 0) -> list[str]:
    """Breaks a text between words, and indents the lines after the first. A word may overhang the width."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for found in _WORD.finditer(text):
        if cell_len(lines[-1] + found[0]) <= width:
            lines[-1] += found[0]
        else:
            lines.append(" " * int(min(indent, width - cell_len(found[1]))) + found[1])
    return [line for line in lines if line]


def rounded(figure: str) -> str:
    """Writes a figure such as `11,528,369` as `11.5M`. Any other text stays as it is."""
    if not _FIGURE.fullmatch(figure):
        return figure
    value = float(f"{float(figure.replace(',', '')):.3g}")
    thousands = min(int(math.log10(value or 1)) // 3, 6)
    return f"{value / 1000**thousands:#.3g}".rstrip(".") + " kMGTPE"[thousands]


class Column(NamedTuple):
    """A column of a table. Text is aligned left, and figures are aligned right."""

    heading: str
    cells: Sequence[str]
    is_text: bool

    def width(self, limit: float) -> int:
        """Returns the room that the column takes if no text may take more than `limit`.

        Longer prose wraps, and a longer name takes a line of its own.
        """
        lengths = [(cell_len(cell), " " in cell) for cell in self.cells]
        if self.is_text:
            rooms = [int(min(length, limit)) for length, is_prose in lengths if is_prose or length <= limit]
        else:
            rooms = [length for length, _ in lengths]
        heading = [self.heading] if math.isinf(limit) else _WORD.findall(self.heading)
        return max([0, *rooms, *map(cell_len, heading)])


def _width(columns: Sequence[Column], limit: float = math.inf, gap: int = _NARROW_GAP) -> int:
    return sum(column.width(limit) + gap for column in columns) - gap


def turned(columns: Sequence[Column]) -> list[Column]:
    """Turns a table on its side, so that the cells of its first column become the headings."""
    rows = zip(*([column.heading, *column.cells] for column in columns), strict=True)
    return [Column(row[0], row[1:], is_text=index == 0) for index, row in enumerate(rows)]


def fits(columns: Sequence[Column], width: float) -> bool:
    """Returns whether a table fits as it is."""
    return _width(columns, gap=_WIDE_GAP) <= width


def table_lines(columns: Sequence[Column], width: float, optional: Sequence[str] = ()) -> Iterator[str]:
    """Yields the lines of a table. One that is too wide gives way in these steps, as far as it must.

    Large figures are rounded, and headings take two lines. The `optional` columns are left out, the first
    first. Long texts get lines of their own. At last the columns are dealt out over several tables.
    """
    if fits(columns, width):
        yield from _draw(columns, width, math.inf, _WIDE_GAP)
        return
    columns = [_with_rounded_figures(column) for column in columns]
    left_out = []
    for heading in optional:
        if _width(columns, _ROOMY_TEXT) > width and heading in (column.heading for column in columns):
            columns = [column for column in columns if column.heading != heading]
            left_out.append(heading)
    for index, part in enumerate(_parts(columns, width)):
        if index:
            yield ""
        limits = (math.inf, *range(int(width), _NARROWEST_TEXT, -4))
        limit = next((limit for limit in limits if _width(part, limit) <= width), _NARROWEST_TEXT)
        yield from _draw(part, width, limit, _NARROW_GAP)
    if left_out:
        yield from wrapped(f"No room for {', '.join(left_out)}; widen the terminal, or add `| cat`.", width)


def _with_rounded_figures(column: Column) -> Column:
    is_large = any(_FIGURE.fullmatch(cell) and len(cell) >= len("100,000") for cell in column.cells)
    return (
        column._replace(cells=list(map(rounded, column.cells))) if is_large and not column.is_text else column
    )


def _parts(columns: Sequence[Column], width: float) -> list[Sequence[Column]]:
    """Splits a table into as many as it takes. Each repeats the columns that say what a row is about."""
    if _width(columns, _NARROWEST_TEXT) <= width:
        return [columns]
    repeated = 2 if len(columns) > 2 and columns[1].is_text else 1
    parts = [list(columns[: repeated + 1])]
    for column in columns[repeated + 1 :]:
        if _width([*parts[-1], column], _ROOMY_TEXT) > width:
            parts.append(list(columns[:repeated]))
        parts[-1].append(column)
    return [*parts]


def _draw(columns: Sequence[Column], width: float, limit: float, gap: int) -> Iterator[str]:
    widths = [column.width(limit) for column in columns]

    def lines_of(cells: Sequence[str]) -> Iterator[str]:
        line, start = "", 0
        for column, room, cell in zip(columns, widths, cells, strict=True):
            line += " " * (start - cell_len(line))
            line += cell if column.is_text else " " * (room - cell_len(cell)) + cell
            if cell_len(cell) > room:
                yield from wrapped(line, width, start)
                line = ""
            start += room + gap
        if line.strip():
            yield line.rstrip()

    headings = [wrapped(column.heading, room)[::-1] for column, room in zip(columns, widths, strict=True)]
    for cells in reversed(list(zip_longest(*headings, fillvalue=""))):
        yield from lines_of(cells)
    rows = zip(*(column.cells for column in columns), strict=True)
    body = [line for cells in rows for line in lines_of(cells)]
    yield "─" * int(min(max([sum(widths) + gap * (len(widths) - 1), *map(cell_len, body)]), width))
    yield from body
