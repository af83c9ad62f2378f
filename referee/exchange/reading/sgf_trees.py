"""The main line of each game in an SGF file, as text. sgfmill parses; this decodes and sets the limits."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from sgfmill import sgf_grammar

from ....protocol.errors import InputError, quoted
from ....protocol.text import detect_encoding

MAX_GAME_BYTES = 4 * 2**20
MAX_SGF_DEPTH = 10_000  # some servers put every move into a variation of the one before

SgfNode = dict[str, list[bytes]]  # raw values in UTF-8, by property

_START = re.compile(rb"\(\s*+;")
_NEXT_PARENTHESIS = re.compile(rb"(?:[^()\[]++|\[(?:[^\\\]]++|\\.)*+\])*+([()])", re.DOTALL)
_CHARSET = re.compile(rb"(?<![A-Z])CA\s*+\[\s*+([\w.: -]{1,40})\]")
# Files that name the smaller of these character sets commonly use the larger.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950"}
_SYNTAX = "(;A[+-\\u]~{)"


def main_lines(file: str, data: bytes) -> Iterator[tuple[int, list[SgfNode]]]:
    """Yield the line on which each game starts, and the nodes of its first variation."""
    data, line, counted, end = _in_utf8(file, data), 1, 0, 0
    while found := _START.search(data, end):
        start = found.start()
        line, counted = line + data.count(b"\n", counted, start), start
        try:
            end = _end_of_game(data, start)
            tree = sgf_grammar.parse_sgf_game(data[start:end])
        except ValueError as error:
            raise InputError(f"{file}, line {line}: bad SGF: {error}; mend or remove this game") from None
        yield line, list(sgf_grammar.main_sequence_iter(tree))
    if not end:
        raise InputError(f"{file} holds no SGF game, which begins with `(;`; mend or remove the file")


def text_of(value: bytes) -> str:
    """Return a raw value as one line, without SGF's escapes."""
    return sgf_grammar.simpletext_value(value).decode(errors="replace").strip()


def _end_of_game(data: bytes, start: int) -> int:
    depth, at, limit = 0, start, start + MAX_GAME_BYTES
    while found := _NEXT_PARENTHESIS.match(data, at, limit):
        depth, at = depth + (1 if found[1] == b"(" else -1), found.end()
        if not depth:
            return at
        if depth > MAX_SGF_DEPTH:
            raise ValueError(f"variations are nested deeper than the limit of {MAX_SGF_DEPTH:,}")
    if len(data) > limit:
        raise ValueError(f"the game does not end within the limit of {MAX_GAME_BYTES:,} bytes")
    raise ValueError("the game is cut off, or a bracket is not closed")


def _in_utf8(file: str, data: bytes) -> bytes:
    """Decoding comes before parsing, since a character of Shift JIS or GBK can hold the byte of `]`."""
    encoding = detect_encoding(data)
    if encoding != "utf-8-sig" or data.startswith(codecs.BOM_UTF8):
        text = data.decode(encoding, "replace")
    else:
        charsets, after = {0: ""}, 0  # by the offset of the game that names one
        for found in _CHARSET.finditer(data):
            start, after = data.rfind(b"(;", after, found.start()), found.end()
            if start >= 0 or not charsets[0]:
                charsets[max(start, 0)] = found[1].decode().strip()
        parts = pairwise([*charsets, len(data)])
        text = "".join(_decode(file, data[start:end], charsets[start]) for start, end in parts)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").encode(errors="replace")


def _decode(file: str, data: bytes, charset: str) -> str:
    if data.isascii():
        return data.decode()
    try:
        codec = codecs.lookup(charset or "latin-1").name  # SGF's default
        if _SYNTAX.encode().decode(codec, "replace") != _SYNTAX:
            raise UnicodeError
    except LookupError:
        raise InputError(f"{file}: unknown character set {quoted(charset)} in CA; save it as UTF-8") from None
    except UnicodeError:  # such as UTF-16, which this file is plainly not in
        codec = "utf-8"
    codec = _SUPERSETS.get(codec, codec)
    # Editors save as UTF-8 and leave CA as it was, and Latin text is hardly ever valid UTF-8 by chance.
    is_latin = codec.startswith(("iso8859", "cp125", "ascii"))
    for attempt in ("utf-8", codec) if is_latin else (codec, "utf-8"):
        with suppress(UnicodeError):
            return data.decode(attempt)
    return data.decode(codec, "replace")  # servers cut comments inside a character
