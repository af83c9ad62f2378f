"""Games as a JSON list, or one on each line: as a JSON object, or as bare moves."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ....games.description import Description
from ....protocol.errors import InputError, quoted
from .rows import BLANK, Row, column_name

MAX_JSON_DEPTH = 100

_HEADINGS = ("opening", "openings", "moves", "move", "move1", "transcript", "sep=")
_TOO_DEEP = f"JSON nested deeper than the limit of {MAX_JSON_DEPTH} levels; write each game as a flat object"


def read_json_list(file: str, text: str) -> Iterator[Row]:
    """Yield the objects of one JSON list, as `export --format json` writes it."""
    for number, record in enumerate(_parse(file, text, 1, "write a list of games"), 1):
        yield _with_fields(Row(file, number, {}, unit="game"), record)


def read_lines(file: str, text: str, game: Description | None, bare_moves: bool) -> Iterator[Row]:
    """Yield a game for each line that is no comment. With `bare_moves`, a line need not be JSON."""
    begun = False
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip(BLANK)) or line.startswith(("#", "//")):
            continue
        if line.startswith(("{", "[")) or not bare_moves:
            record = _parse(file, line, number, 'write one whole game a line, as in {"moves": ["b1-b3"]}')
            begun = True
            yield _with_fields(Row(file, number, {}), record)
        elif (words := _words(line)) and (begun or words[0].lower() not in _HEADINGS):
            if not begun and _is_header(line, words, game):
                mend = "rename the one that has them"
                raise InputError(
                    f"{file}, line {number}: the header {quoted(line)} lacks the column moves; {mend}"
                )
            begun = True
            yield Row(file, number, {"moves": words})


def _is_header(line: str, words: list[str], game: Description | None) -> bool:
    """A header has several cells, begins with a word, and holds no move."""
    has_cells = len(words) > 1 and re.match(r"""[,;"']*[^\W\d]{2}[\w "'.]*[,;\t]""", line)
    return bool(has_cells) and not (game and any(map(game.is_move, words)))


def _words(line: str) -> list[str]:
    return re.findall(r"""[^\s,;"'\ufeff]+""", re.sub(r"\{[^{}]*\}", " ", line).partition("#")[0])


def _parse(file: str, text: str, first_line: int, mend: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError(f"{file}, line {first_line}: {_TOO_DEEP}") from None
    except ValueError as error:
        line = first_line + getattr(error, "lineno", 1) - 1
        place = f" near column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{file}, line {line}: not JSON{place}; {mend}") from None


def _with_fields(row: Row, record: Any) -> Row:
    if not isinstance(record, dict):
        raise InputError(f"{row.place}: a game must be a JSON object, with keys such as moves and result")
    level: list[Any] = [record]
    for _ in range(MAX_JSON_DEPTH):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        if not (level := [item for items in inner for item in items if type(item) in (list, dict)]):
            row.fields.update((column_name(key), value) for key, value in record.items())
            return row
    raise InputError(f"{row.place}: {_TOO_DEEP}")
