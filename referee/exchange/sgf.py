"""Exported games in the Smart Game Format, FF[4]."""

import re
from collections.abc import Iterable
from string import ascii_lowercase
from typing import TextIO

from ...games.diagrams import SWAP, Diagram
from ...games.names import GameName
from ...protocol.build import VERSION
from ...protocol.errors import InputError
from .exporting import Record

_GAME_TYPES = {"go": 1, "reversi": 2, "loa": 9, "hex": 11}
_MOVES_PER_LINE = 12


def write_sgf(file: TextIO, games: Iterable[Record]) -> None:
    """One collection, with a game tree for each game."""
    file.writelines(map(game_tree, games))


def check_game(name: str | None) -> tuple[GameName, Diagram]:
    game = GameName.parse(name or "unknown")
    diagram = Diagram.of(game)
    if diagram is None:
        raise InputError(
            f"SGF has no game type for {name or 'games that do not name their game'}; "
            "export them as jsonl, or choose others with --game"
        )
    return game, diagram


def game_tree(record: Record) -> str:
    game, diagram = check_game(record["game"])
    title = f"{record['match']}, game {record['number']}"
    try:
        moves = [
            f";{'BW'[ply % 2]}[{_move(diagram, move)}]" for ply, move in enumerate(record["moves"] or ())
        ]
    except ValueError as error:
        raise InputError(f"run {record['run']}, {title}: {error}; export it as jsonl") from None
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
    }
    root = f"(;FF[4]GM[{_GAME_TYPES[game.family]}]CA[UTF-8]AP[dmcts:{VERSION}]SZ[{diagram.size}]"
    if game.family == "go":
        root += f"KM[{game.settings['komi']:g}]RU[Chinese]"
    elif game.family == "reversi":
        root += "AB[e4][d5]AW[d4][e5]"  # SGF defines no starting position for it
    root += "".join(f"{key}[{_escaped(text)}]" for key, text in texts.items() if text)
    lines = ("".join(moves[at : at + _MOVES_PER_LINE]) for at in range(0, len(moves), _MOVES_PER_LINE))
    return "\n".join([root, *lines]) + ")\n"


def _escaped(text: str) -> str:
    return re.sub(r"[\\\]]", r"\\\g<0>", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text))


def _move(diagram: Diagram, move: str) -> str:
    points = diagram.points(move)
    if diagram.family == "go":
        return "".join(ascii_lowercase[x] + ascii_lowercase[diagram.size - 1 - y] for x, y in points)
    if not points:
        return "pass" if move.lower() == "pass" else SWAP
    return "-".join(f"{diagram.columns[column]}{row + 1}" for column, row in points)


def _result(record: Record) -> str:
    if record["result"] == "draw":
        return "0"
    winner, ending, margin = record["result"][0].upper(), record["termination"] or "", record["margin"]
    for word, code in (("resign", "R"), ("time", "T"), ("illegal", "F")):
        if word in ending:
            return f"{winner}+{code}"
    return f"{winner}+{abs(margin):g}" if margin and (margin > 0) == (winner == "B") else f"{winner}+"
