"""The table of results that gogui-twogtp writes as PREFIX.dat.

Its "Black" and "White" are the two programs, not the colours. Where ALT is 1 the program called Black had the
white stones, and the results were turned round so that `B+` still means that this program won.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ....games.description import Description
from ....protocol.errors import InputError, quoted
from ....protocol.spec import format_spec
from .rows import BLANK, Row, is_missing, result_fields, winner_of

HEADER = re.compile(r"(?i)\bRES_[BW]\b.{1,200}\bRES_[BW]\b")

_NEEDED = ("RES_B", "RES_W", "RES_R", "ALT")
_TURNED = str.maketrans("BWbw", "WBwb")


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
        elif line.lstrip('"\t').startswith("#"):
            key, _, value = (part.strip(BLANK) for part in line.strip('"#,;\t ').partition(":"))
            if columns and key.lower() == "black":  # another table was appended
                properties, columns = {}, []
            properties[key.lower()] = value
        elif columns:
            cells = (cell.strip(BLANK + '"').removesuffix(".0") for cell in line.split(delimiter))
            try:
                yield Row(file, number, *_game(dict(zip(columns, cells, strict=False)), properties, game))
            except InputError as error:
                raise InputError(f"{file}, line {number}: {error}") from None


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
    if len(set(map(winner_of, claims))) != 1:
        return {}, "the programs disagree on the winner" if claims else "it has no result"
    turned, names = cells["ALT"] == "1", _names(properties)
    fields = result_fields(claims[0].translate(_TURNED) if turned and "+" in claims[0] else claims[0])
    if len(set(claims)) > 1:
        fields.pop("margin", None)
    fields |= {"black": names[turned], "white": names[not turned], "a_is_black": not turned}
    fields |= {"game": _game_name(properties, game), "row": cells["GAME"], "run": properties.get("date")}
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
