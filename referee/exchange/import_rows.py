"""One row of an imported file as a checked game."""

import difflib
import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...games.registry import canonical_name
from ...protocol.errors import InputError, choose, quoted
from ...protocol.setup import CLOCKS
from ...protocol.spec import MAX_SPEC_LENGTH
from ..faults import Hindrance
from ..results.rating_keys import RatingKey
from ..results.selection import canonical_budget
from .exporting import COLUMNS, ID_PREFIX
from .reading.moves import without_comments
from .reading.results import winner_of
from .reading.rows import is_game_name, is_missing

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KNOWN = {*COLUMNS, "budget"}
_CIRCUMSTANCES = ("usual_budget", "black_flags", "white_flags", "black_beyond_paper", "white_beyond_paper")
_REQUIRED = ("black", "white", "result")
_MAX_KEYS_CHECKED = 200
_PLACEHOLDER = re.compile(r"[?\-\u2013\u2014]+|#?n/a|<na>|\\n|unknown", re.IGNORECASE)


class Circumstances(NamedTuple):
    """What an exported game says of time odds and caveats. Each pair is Black's and White's."""

    usual_budget: str | None = None
    flags: tuple[tuple[tuple[str, float], ...], ...] = ((), ())  # each kind with its figure
    beyond_paper: tuple[str | None, ...] = (None, None)


class ImportedGame(NamedTuple):
    """One game of an imported file, checked and with its values in their stored spellings."""

    black: RatingKey
    white: RatingKey
    result: str
    game: str | None
    clock: str | None
    network: str | None
    pair: tuple[str | None, ...] | None  # equal for the two games of a pair
    a_is_black: bool | None
    trial: bool
    termination: str | None
    moves: str | None  # joined by spaces, as a list of strings takes ten times the memory
    opening_plies: int
    margin: float | None
    detail: str | None
    content_id: int | None
    others: tuple[str, ...]  # columns such as a date: not stored, but they tell one file from another
    circumstances: Circumstances  # last, as it is no part of what a row is recognised by


def is_unnamed(row: Mapping[str, Any]) -> bool:
    """Say whether a placeholder such as `?` stands for a player. Words such as `null` may be names."""
    names = (str(row.get("black")).strip(), str(row.get("white")).strip())
    return any(map(_PLACEHOLDER.fullmatch, names)) and not row.get("content_id")


def misspelt(keys: set[str]) -> Iterator[str]:
    """Yield a warning for each key that nearly spells a missing column. Others, such as a date, are fine."""
    missing = sorted(_KNOWN - keys)
    for key in sorted(keys - _KNOWN)[:_MAX_KEYS_CHECKED]:
        swapped = [column for column in missing if sorted(column) == sorted(key)]
        if close := swapped or difflib.get_close_matches(key[:100], missing, n=1, cutoff=0.85):
            yield f"the unknown key {quoted(key)} is ignored; did you mean {close[0]!r}?"


def parse_row(row: Mapping[str, Any], defaults: Mapping[str, str]) -> ImportedGame:
    """Check one row. `defaults` stand in for a game, clock or budget that the row does not give."""
    given = {key: text for key, value in row.items() if key in _KNOWN and (text := _text(key, value))}
    if "game" in given and not is_game_name(given["game"]):
        del given["game"]
    field = {**defaults, **given}.get
    return ImportedGame(
        _rating_key("black", field("black"), field("black_budget") or field("budget"), field("black_build")),
        _rating_key("white", field("white"), field("white_budget") or field("budget"), field("white_build")),
        _result(field("result", "")),
        *parse_conditions(field("game"), field("clock"), field("network")),
        (field("run"), field("match"), field("pair")) if "pair" in given else None,
        _truth("a_is_black", field("a_is_black")),
        bool(_truth("trial", field("trial"))),
        given["termination"].lower() if "termination" in given else None,
        "" if row.get("moves") == [] else field("moves"),
        int(_number("opening_plies", field("opening_plies"), least=0) or 0),
        _number("margin", field("margin"), least=-1e9),
        field("detail"),
        _content_id(field("content_id")),
        tuple(sorted(str(row[key]) for key in row.keys() - _KNOWN if row[key] not in ("", None))),
        _circumstances(*map(field, _CIRCUMSTANCES)),
    )


@functools.lru_cache(maxsize=1024)
def _circumstances(
    budget: str | None, black: str | None, white: str | None, *beyond_paper: str | None
) -> Circumstances:
    return Circumstances(budget and canonical_budget(budget), (_flags(black), _flags(white)), beyond_paper)


def _flags(text: str | None) -> tuple[tuple[str, float], ...]:
    flags = {}
    for kind, _, figure in (word.partition("=") for word in (text or "").split()):
        kind = choose(kind, [known.value for known in Hindrance], "flag")
        flags[kind] = _number(f"the figure of the flag {kind}", figure, least=0) or 0.0
    return tuple(flags.items())


@functools.lru_cache(maxsize=1024)
def parse_conditions(game: str | None, clock: str | None, network: str | None) -> tuple[Any, Any, Any]:
    """Return the stored spellings of a game, a clock and a network, any of which may be None."""
    return game and canonical_name(game), clock and choose(clock, CLOCKS, "clock"), network


def _text(key: str, value: Any) -> str:
    if key == "moves" and isinstance(value, list):
        if not all(isinstance(move, str) and len(without_comments(move).split()) <= 1 for move in value):
            raise InputError('each of the moves must be one word, as in ["b1-b3", "a2-c2"]')
        value = " ".join(value)
    if isinstance(value, list | dict):
        raise InputError(f"{key} must be text, not {quoted(str(value))}")
    text = "" if value is None else str(value).strip()
    if not text.isprintable() and re.search("[\0\ud800-\udfff]", text):
        raise InputError(f"{key} holds a character that is not text: {quoted(text)}; remove it")
    return "" if key not in _REQUIRED and is_missing(text) else text


@functools.lru_cache(maxsize=4096)
def _rating_key(colour: str, name: str | None, budget: str | None, build: str | None) -> RatingKey:
    if not name:
        raise InputError(f"no engine is named under {colour}; fill it in or remove the row")
    if len(name) > MAX_SPEC_LENGTH:
        raise InputError(f"the name under {colour} has over {MAX_SPEC_LENGTH} characters; shorten it")
    name = name if build else unicodedata.normalize("NFC", name.replace("\u00a0", " "))
    return RatingKey(name, budget and canonical_budget(budget), build)


def _result(text: str) -> str:
    if result := winner_of(text):
        return result
    if text in ("1-0", "0-1", "1"):
        raise InputError(f"the result {quoted(text)} could mean either side; write black, white or draw")
    raise InputError(f"the result must be black, white or draw, not {quoted(text)}; mend or remove the row")


def _truth(key: str, text: str | None) -> bool | None:
    if text is not None and text.lower() not in _TRUTH:
        raise InputError(f"{key} must be true or false, not {quoted(text)}")
    return None if text is None else _TRUTH[text.lower()]


def _number(key: str, text: str | None, least: float) -> float | None:
    if text is None:
        return None
    try:
        number = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if not least <= number <= 1e9:
        raise InputError(f"{key} must be a number from {least:,.0f} to 1,000,000,000, not {quoted(text)}")
    return number


def _content_id(text: str | None) -> int | None:
    if text is not None and not re.fullmatch(f"{ID_PREFIX}[0-7][0-9a-f]{{15}}", text.lower()):
        raise InputError(f"{quoted(text)} is not a content_id that dmcts wrote; restore it or leave it empty")
    return None if text is None else int(text[1:], 16)
