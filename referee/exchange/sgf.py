"""Exported games in the Smart Game Format, FF[4]."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from ...games.description import Description
from ...games.diagram import Diagram
from ...games.registry import describe_game
from ...protocol.build import VERSION
from ...protocol.errors import InputError
from ...protocol.messages import printable
from .exporting import COLUMNS, Record

# A private property holds, as JSON, the columns that SGF has no place for, so that `import` loses nothing.
OWN_PROPERTY = "XD"
OWN_KEYS = tuple(key for key in COLUMNS if key not in ("black", "white", "result", "moves"))

_MOVES_PER_LINE = 12


def write_sgf(file: TextIO, games: Iterable[Record]) -> None:
    """Write one SGF collection, with a game tree for each game."""
    file.writelines(map(game_tree, games))


def check_game(name: str | None) -> tuple[Description, Diagram]:
    """Return the description and board of a stored game. Raises InputError if SGF cannot hold the game."""
    with suppress(InputError):
        game = describe_game(name or "")
        if game.sgf_number is not None and game.diagram is not None:
            return game, game.diagram
    raise InputError(
        f"SGF has no game type for {name or 'games that do not name their game'}; "
        "export them as jsonl, or choose others with --game"
    )


def game_tree(record: Record) -> str:
    """Return one game as the text of an SGF game tree."""
    game, diagram = check_game(record["game"])
    title = ", ".join(filter(None, (record["match"], f"game {record['number']}")))
    try:
        moves = [
            f";{'BW'[(diagram.first_to_move + ply) % 2]}[{_escaped(diagram.to_sgf(move))}]"
            for ply, move in enumerate(record["moves"] or ())
        ]
    except ValueError as error:
        raise InputError(f"run {record['run']}, {title}: {error}; export it as jsonl") from None
    unrecorded = {"moves": None} if record["moves"] is None else {}
    texts = {
        "PB": record["black"],
        "PW": record["white"],
        "RE": _result(record),
        "EV": f"dmcts run {record['run']}",
        "GN": title,
        "GC": "; ".join(
            f"{key.replace('_', ' ')}: {record[key]}"
            for key in ("clock", "black_budget", "white_budget", "termination", "detail")
            if record[key]
        ),
        OWN_PROPERTY: json.dumps({key: record[key] for key in OWN_KEYS} | unrecorded, separators=(",", ":")),
    }
    size = diagram.width if diagram.width == diagram.height else f"{diagram.width}:{diagram.height}"
    root = f"(;FF[4]GM[{game.sgf_number}]CA[UTF-8]AP[dmcts:{VERSION}]SZ[{size}]"
    for key, values in game.sgf_properties().items():
        root += key + "".join(f"[{_escaped(value)}]" for value in values)
    root += "".join(f"{key}[{_escaped(text)}]" for key, text in texts.items() if text)
    lines = ("".join(moves[at : at + _MOVES_PER_LINE]) for at in range(0, len(moves), _MOVES_PER_LINE))
    return "\n".join([root, *lines]) + ")\n"


def _escaped(text: str) -> str:
    return re.sub(r"[\\\]]", r"\\\g<0>", printable(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)))


def _result(record: Record) -> str:
    if record["result"] == "draw":
        return "0"
    winner, ending, margin = record["result"][0].upper(), record["termination"] or "", record["margin"]
    for word, code in (("resign", "R"), ("time", "T"), ("illegal", "F")):
        if word in ending:
            return f"{winner}+{code}"
    return f"{winner}+{abs(margin):g}" if margin and (margin > 0) == (winner == "B") else f"{winner}+"
