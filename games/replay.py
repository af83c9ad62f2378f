"""Checking recorded games against the rules."""

import json
from dataclasses import dataclass
from pathlib import Path

from ..protocol.errors import InputError
from ..protocol.text import read_text
from .game import Game
from .registry import load_game

MAX_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Replay:
    """What the rules say about one recorded game."""

    line: int
    game: str
    legal_counts: list[int]  # before each move
    result: str | None
    ending: str | None


def replay_file(path: Path, game: str | None = None) -> list[Replay]:
    """Replay each line's JSON object by its `moves`, as `game`, or else its own `game`, or else as LOA."""
    chosen = None if game is None else load_game(game)
    replays = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        # Files that were joined end to end carry a byte-order mark in the middle.
        if line := line.lstrip("\ufeff").strip():
            try:
                replays.append(_replay(number, *_parse_record(line, chosen)))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if not replays:
        raise InputError(f"{path} holds no games; check the path")
    return replays


def _parse_record(line: str, chosen: Game | None) -> tuple[Game, list[str]]:
    mend = 'write one game a line, as in {"moves": ["b1-b3"]}'
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError(f"not JSON; {mend}") from None
    fields = {key.strip().lower(): record[key] for key in record} if isinstance(record, dict) else {}
    moves, named = fields.get("moves"), fields.get("game")
    if not isinstance(moves, list) or not all(isinstance(move, str) for move in moves):
        raise InputError(f"no list of moves as strings; {mend}")
    return chosen or load_game(named if isinstance(named, str) else "loa"), moves


def _replay(line: int, game: Game, moves: list[str]) -> Replay:
    position, counts = game.start(), []
    for move in moves:
        counts.append(len(position.legal_moves()))
        position.play_text(move)
    result = position.result()
    return Replay(line, game.name, counts, result, position.ending() if result else None)
