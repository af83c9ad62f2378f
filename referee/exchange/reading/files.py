"""Telling the format of a file or folder of games from its contents, and handing it to its reader."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ....games.description import Description
from ....protocol.errors import InputError
from ....protocol.text import decode_text, detect_encoding, read_bytes
from . import lines, sgf, table, twogtp
from .rows import BLANK, Row

MAX_FILES = 200_000

_FORMATS = "SGF, JSON, JSON Lines, CSV, gogui-twogtp's .dat, or one game's moves a line"
_SGF_ENDINGS = (".sgf", ".sgfs", ".hsgf")
_RESULT_COLUMNS = ("black", "white", "result")
_HEAD_BYTES = 100_000
_BINARY_FORMATS = {
    rb"PK\x03\x04": "a ZIP archive or a workbook; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "compressed; unpack it",
    rb"SQLite format 3\0": "a database; take its games out with `dmcts export --db`",
}
_TEXT_FORMATS = {
    r'(?m)^[ \t]*+\[[A-Za-z]\w* +"[^\n]*"\]': "PGN",
    r"(?m)^([0-9]+ +)?\(;\s*GM\[[A-Za-z]": "GGF",
    r"\A\\HS": "Tygem's GIB",
    r"\A\[Header\]": "Pandanet's UGF",
    r"(?i)\A<(\?xml|!doctype|html|go\b)": "XML or HTML",
    r"\A([pnbrqkPNBRQK1-8]{1,8}/){7}": "FEN or EPD",
}
_ENDINGS = {".wtb": "a WTHOR database", ".ngf": "WBaduk's NGF"}


def read_rows(
    path: Path, max_bytes: int, game: Description | None, *, fixed: bool = False, results: bool = False
) -> Iterator[Row]:
    """Yield the games of a file, or of the SGF files below a folder. Raises InputError, with the place.

    `game` fills in what an SGF or .dat file does not say; if it is `fixed`, an SGF file must hold that game.
    With `results`, the file must name players and results, and otherwise moves.
    """
    tables = twogtp.Tables(max_bytes)

    def read_sgf(file: Path, data: bytes) -> Iterator[Row]:
        rows = sgf.read(str(file), data, game, fixed)
        return map(tables.correct, rows) if results else rows

    if os.path.isdir(path):
        for file in _sgf_files(path, max_bytes):
            yield from read_sgf(file, read_bytes(file, max_bytes))
        return
    data = read_bytes(path, max_bytes)
    head = data[:_HEAD_BYTES].decode(detect_encoding(data), "ignore").lstrip(BLANK + "\r")
    _refuse_known_format(path, data, head)
    if re.search(r"\A\(\s*;" if path.suffix.lower() == ".csv" else r"(?m)^\(\s*+;", head) or (
        path.suffix.lower() in _SGF_ENDINGS and not head.startswith(("{", "["))
    ):
        yield from read_sgf(path, data)
        return
    text = decode_text(data, path)
    del data
    yield from _read_text(str(path), text, game, results)


def _read_text(file: str, text: str, game: Description | None, results: bool) -> Iterator[Row]:
    if text.startswith("```"):  # as it was copied from Markdown
        text = re.sub("(?m)^```.*", "", text)
    head = text[:_HEAD_BYTES].lstrip(BLANK)
    if not head and results:
        raise InputError(f"{file} is empty, so no header was found; check the path")
    if re.match(r"((#|//).*\n\s*+)*+\[\s*[{\[\]]", head):
        return lines.read_json_list(file, re.sub(r"(?m)^(#|//).*", "", text.strip(BLANK)))
    if re.match(r"((#|//).*\n\s*+)*+{", head):
        return lines.read_lines(file, text, game, bare_moves=not results)
    if twogtp.HEADER.search(head) and not (results and table.has_columns(head, _RESULT_COLUMNS)):
        if not results:
            raise InputError(f"{file} holds results and no moves; give the SGF files that twogtp wrote")
        return twogtp.read(file, text, game)
    if results:
        return table.read(file, text, _RESULT_COLUMNS)
    if table.has_columns(head, ("moves",)):
        return table.read(file, text, ("moves",))
    return lines.read_lines(file, text, game, bare_moves=True)


def _refuse_known_format(path: Path, data: bytes, head: str) -> None:
    for magic, advice in _BINARY_FORMATS.items():
        if re.match(magic, data):
            raise InputError(f"{path} is {advice}")
    names = [name for pattern, name in _TEXT_FORMATS.items() if re.search(pattern, head[:2000])]
    if name := _ENDINGS.get(path.suffix.lower()) or next(iter(names), None):
        raise InputError(f"{path} is {name}, which dmcts does not read; give {_FORMATS}")


def _sgf_files(folder: Path, max_bytes: int) -> list[Path]:
    """In the order of their names, with numbers by value. Hidden files, such as macOS's, are left out."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}; check the path")

    found, seen = [], 0
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        if (seen := seen + len(names) + len(folders)) > MAX_FILES:
            raise InputError(f"{folder} holds more than the limit of {MAX_FILES:,} files; give a part of it")
        paths = (Path(parent, name) for name in names if name.lower().endswith(_SGF_ENDINGS))
        found += [path for path in paths if not path.name.startswith(".") and os.path.isfile(path)]
    if not found:
        raise InputError(f"{folder} holds no .sgf file; give a file, or a folder of SGF files")
    if sum(path.stat().st_size for path in found) > max_bytes:
        raise InputError(f"{folder} holds more than the limit of {max_bytes:,} bytes; give a part of it")
    return sorted(found, key=lambda path: (re.sub("[0-9]+", lambda run: run[0].zfill(20), str(path)), path))
