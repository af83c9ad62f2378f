"""The main line of each game in an SGF file, as text. sgfmill parses; this decodes and sets the limits."""

import codecs
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from sgfmill import sgf_grammar

from ....protocol.code_pages import decode_as, guess_encoding, share_of_faults
from ....protocol.text import chosen_encoding, detect_encoding

MAX_GAME_BYTES = 4 * 2**20
MAX_SGF_DEPTH = 10_000  # some servers put every move into a variation of the one before

SgfNode = dict[str, list[bytes]]  # raw values in UTF-8, by property

_START = re.compile(rb"\(\s*+;")
_ROOT = re.compile(rb"\(\s*+;\s*+(?:FF|GM|CA|AP|SZ|EV|GN|PB|PW|KM|DT|RE|RU|HA|US|SO|PC)\[[^\\\]]{0,200}+\]")
# Servers leave the bracket in a name such as `Ash[3k]` unescaped, so a value ends only where SGF can go on.
_GOES_ON = rb"\s*+(?:[A-Za-z]*+\s*+\[|;\s*+(?:[;()]|[A-Za-z]++\s*+\[)|\(\s*+;|\)(?!\]))"
_VALUE = rb"\[((?:[^\\\]\n]++|\\.|\n(?!%b)|\](?!%b))*+)\]" % (_ROOT.pattern, _GOES_ON)
_NEXT_PARENTHESIS = re.compile(rb"(?:[^()\[]++|%b)*+[()]" % _VALUE.replace(b"(", b"(?:", 1), re.DOTALL)
_CHARSET = re.compile(rb"(?<![A-Z])CA\s*+\[\s*+([\w.: -]{1,40})\]")


class MainLine(NamedTuple):
    """The first variation of one game, or why it cannot be parsed."""

    line: int  # on which the game starts
    nodes: list[SgfNode]
    fault: str | None = None


def main_lines(data: bytes) -> Iterator[MainLine]:
    """Yield each game of a file in UTF-8. A bad game ends where the next one seems to begin."""
    line, counted, end = 1, 0, 0
    next_root, is_damaged = 0, False
    while found := _START.search(data, end):
        start = found.start()
        line += data.count(b"\n", counted, start)
        counted = start
        if next_root <= start:
            root = _ROOT.search(data, start + 1)
            next_root = root.start() if root else len(data)
        try:
            # A variation may begin like a game, but searching past it is too slow if many games are cut off.
            end = _end_of_game(data, start, next_root, is_damaged)
            yield MainLine(line, _parse(data[start:end]))
        except ValueError as error:
            is_damaged = True
            end = end if end > start else next_root
            yield MainLine(line, [], f"bad SGF: {error}")
    if not end:
        yield MainLine(1, [], "the file holds no SGF game, which begins with `(;`")


def text_of(value: bytes) -> str:
    """Return a raw value as one line, without SGF's escapes."""
    return sgf_grammar.simpletext_value(value).decode(errors="replace").strip()


def comment_of(node: SgfNode) -> str:
    """Return a node's comment, with its line breaks."""
    return sgf_grammar.text_value(node.get("C", [b""])[0]).decode(errors="replace")


def _end_of_game(data: bytes, start: int, next_root: int, stops_there: bool) -> int:
    depth, at, limit = 0, start, start + MAX_GAME_BYTES
    while found := _NEXT_PARENTHESIS.match(data, at, min(limit, next_root) if stops_there else limit):
        at = found.end()
        depth += 1 if data[at - 1] == ord("(") else -1
        if not depth:
            return at
        if depth > MAX_SGF_DEPTH:
            raise ValueError(f"variations are nested deeper than the limit of {MAX_SGF_DEPTH:,}")
    if next_root > limit:
        raise ValueError(f"the game does not end within the limit of {MAX_GAME_BYTES:,} bytes")
    raise ValueError("the game is cut off, or a bracket is not closed")


def _parse(game: bytes) -> list[SgfNode]:
    def escaped(value: re.Match[bytes]) -> bytes:
        return b"[%b]" % re.sub(rb"(?s)(\\.)|\]", lambda found: found[1] or rb"\]", value[1])

    if re.search(rb"\](?!%b)" % _GOES_ON, game):
        game = re.sub(_VALUE, escaped, game, flags=re.DOTALL)
    return list(sgf_grammar.main_sequence_iter(sgf_grammar.parse_sgf_game(game)))


def in_utf8(data: bytes) -> tuple[bytes, set[str]]:
    """Return a file in UTF-8, and the encodings that had to be guessed.

    Decoding comes before parsing, since a character of Shift JIS or GBK can hold the byte of `]`.
    """
    encoding, guessed = detect_encoding(data), set[str]()
    if encoding != "utf-8-sig" or data.startswith(codecs.BOM_UTF8):
        text = data.decode(encoding, "replace")
    else:
        charsets, after = {0: ""}, 0  # by the offset of the game that names one
        for found in _CHARSET.finditer(data):
            start, after = data.rfind(b"(;", after, found.start()), found.end()
            if start >= 0 or not charsets[0]:
                charsets[max(start, 0)] = found[1].decode().strip()
        parts = pairwise([*charsets, len(data)])
        text = "".join(_decode(data[start:end], charsets[start], guessed) for start, end in parts)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    return text.encode(errors="replace"), guessed


def _decode(data: bytes, charset: str, guessed: set[str]) -> str:
    """Servers cut comments inside a character, so a few faults do not prove an encoding wrong."""
    if data.isascii():
        return data.decode()
    if re.search("8859-1$|latin", charset.lower()) and re.search(rb"[\x80-\xff]{4}", data):
        charset = ""  # programs write SGF's default over Chinese text too
    for encoding in filter(None, (chosen_encoding(), charset, "utf-8")):
        try:
            text = decode_as(data, encoding, "replace")
        except (LookupError, UnicodeError):
            continue
        keeps_syntax = text.count(";") >= data.count(b"];") + data.count(b"(;")  # as UTF-16 would not
        if keeps_syntax and share_of_faults(text) <= 0.25:
            return text
    guessed.add(encoding := guess_encoding(data))
    return data.decode(encoding, "replace")
