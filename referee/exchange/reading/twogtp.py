"""The table of results that gogui-twogtp writes as PREFIX.dat.

Its "Black" and "White" are the two programs, not the colours. Where ALT is 1 the program called Black had the
white stones, and the results were turned round so that `B+` still means that this program won.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ....games.description import Description
from ....protocol.errors import InputError, quoted
from ....protocol.spec import format_spec
from ....protocol.text import read_text
from .habits import UNSURE_COLOURS
from .results import agreed, result_fields, winner_of
from .rows import BLANK, Row, is_missing

HEADER = re.compile(r"(?i)\bRES_[BW]\b.{1,200}\bRES_[BW]\b")

_NEEDED = ("GAME", "RES_B", "RES_W", "RES_R", "ALT")
_TURNED = {"black": "white", "white": "black", "draw": "draw"}
_DECIDED = ("black", "white", "result", "margin", "termination")


def read(file: str, text: str, game: Description | None) -> Iterator[Row]:
    """Yield a game for each row. Those that twogtp's own analysis leaves out are marked as unusable."""
    properties: dict[str, str] = {}
    columns: list[str] = []
    delimiter = None
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.lstrip("\ufeff ")).strip(BLANK + ',;"'):
            continue
        if HEADER.search(line[:1000]):
            delimiter = next((mark for mark in "\t;," if mark in line), None)
            columns = [cell.strip(BLANK + '#"').upper() for cell in line.lstrip("# ").split(delimiter)]
            if missing := [name for name in _NEEDED if name not in columns]:
                raise InputError(f"{file}, line {number}: the header lacks {missing[0]}; restore the column")
        elif re.match('["\t]*#(?!N/A|[A-Z/0]+[!?])', line):  # a comment, and not a spreadsheet's error
            key, _, value = (part.strip(BLANK) for part in line.strip('"#,;\t ').partition(":"))
            if columns and key.lower() == "black":  # another table was appended
                properties, columns = {}, []
            properties[key.lower()] = value
        elif columns:
            cells = (_whole(cell.strip(BLANK + '"')) for cell in line.split(delimiter))
            try:
                named = dict(zip(columns, cells, strict=False))
                fields, unusable = _game(named, properties, game)
            except InputError as error:
                raise InputError(f"{file}, line {number}: {error}") from None
            yield Row(file, number, fields | {"row": named["GAME"]}, unusable)


class Tables:
    """The tables beside a match's SGF files. They decide, as some versions wrote wrong SGF files."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._rows: dict[Path, dict[int, Row]] = {}

    def correct(self, game: Row) -> Row:
        """Give the game of PREFIX-N.sgf the names and the result of row N in PREFIX.dat, if there is one."""
        file = Path(game.file)
        if not (name := re.fullmatch("(.+)-([0-9]{1,9})", file.stem)):
            return game
        table = file.with_name(f"{name[1]}.dat")
        if table not in self._rows:
            is_table = table.is_file() and HEADER.search(text := read_text(table, self._max_bytes))
            rows = read(str(table), text, None) if is_table else ()
            self._rows[table] = {int(row.fields["row"]): row for row in rows}
        if (row := self._rows[table].get(int(name[2]))) is None:
            return game
        fields = game.fields | {key: row.fields.get(key) for key in _DECIDED}
        doubts = tuple(doubt for doubt in game.doubts if doubt != UNSURE_COLOURS)
        return game._replace(fields=fields, unrated=row.unusable, doubts=doubts)


def _whole(cell: str) -> str:
    """A spreadsheet may save 12 as 12.0 or 1.2E+01."""
    return f"{float(cell):.10g}" if re.fullmatch(r"[0-9]+(\.[0-9]+)?(E\+[0-9]+)?", cell) else cell


def _game(
    cells: Mapping[str, str], properties: Mapping[str, str], game: Description | None
) -> tuple[dict[str, Any], str | None]:
    if any(name not in cells for name in _NEEDED) or cells["ALT"] not in ("0", "1"):
        raise InputError("a row needs GAME, RES_B, RES_W, RES_R, and 0 or 1 under ALT; mend or remove it")
    if not re.fullmatch("[0-9]{1,9}", cells["GAME"]):
        raise InputError(f"GAME must be a number, not {quoted(cells['GAME'])}; mend or remove the row")
    if cells.get("ERR") == "1":
        return {}, f"twogtp reports an error, {quoted(cells.get('ERR_MSG', ''))}"
    if not is_missing(cells.get("DUP", "")):
        return {}, f"twogtp found that it repeats game {quoted(cells['DUP'].rstrip('?'))}"
    claims = [cells[name] for name in (("RES_R",) if winner_of(cells["RES_R"]) else ("RES_B", "RES_W"))]
    claims = [claim for claim in claims if winner_of(claim)]
    if not (result := agreed(claims)):
        return {}, "the programs disagree on the winner" if claims else "it has no result"
    turned, names = cells["ALT"] == "1", _names(properties)
    fields = result_fields(result)
    if turned:
        fields["result"] = _TURNED[fields["result"]]
        fields |= {"margin": -fields["margin"]} if "margin" in fields else {}
    fields |= {"black": names[turned], "white": names[not turned], "a_is_black": not turned}
    fields |= {"game": _game_name(properties, game), "run": properties.get("date")}
    if "openings" in properties:  # with -alternate, two games in a row have the same opening
        fields["pair"] = int(cells["GAME"]) // 2
    return fields | {"date": properties.get("date")}, None


def _names(properties: Mapping[str, str]) -> list[str]:
    names = [properties.get(f"{side}label") or properties.get(side) or "" for side in ("black", "white")]
    if not all(names):
        raise InputError("the programs are not named; put `# Black: NAME` and `# White: NAME` at the top")
    return names if names[0] != names[1] else [f"{names[0]}[1]", f"{names[1]}[2]"]


def _game_name(properties: Mapping[str, str], game: Description | None) -> str | None:
    """twogtp referees other games than Go too, and its table does not say which."""
    size = properties.get("size", "")
    if not re.fullmatch("[0-9]{1,2}", size) or (game and not game.sizes):
        return None
    settings = dict(game.settings) if game else {}
    if "komi" in properties and (game is None or "komi" in settings):
        settings["komi"] = properties["komi"].replace(",", ".")
    return format_spec(game.family if game else "go", int(size), settings)
