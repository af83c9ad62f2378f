"""The data that viewer.js draws: each game's moves, and what each move changes on the board."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ...games.registry import describe_game
from ...protocol.errors import InputError
from ...protocol.messages import printable
from ...referee.store import GameRecord, Match

MAX_PLIES = 5000  # twice the longest game of Go


def game_data(match: Match, game: GameRecord, shown: Mapping[str, str]) -> dict[str, Any]:
    """Returns one game as the viewer takes it. `shown` gives the name to show for each engine."""
    black, white = (match.a, match.b) if game.a_is_black else (match.b, match.a)
    moves = (game.moves or ())[:MAX_PLIES]
    conditions = match.conditions
    outcome = [
        "Draw" if game.result == "draw" else f"{game.result.title()} won",
        (game.termination or "").replace("_", " "),
        game.margin and f"{'Black' if game.margin > 0 else 'White'} ahead by {abs(game.margin):g}",
        game.detail,
        len(game.moves or ()) > MAX_PLIES and f"only the first {MAX_PLIES:,} moves are shown",
    ]
    return {
        "match": _text(f"Run {match.run_id}: {shown[match.a.name]} vs {shown[match.b.name]}")
        + "".join(f", {_text(part)}" for part in (conditions.game, conditions.a_budget) if part),
        "number": game.number + 1,
        "black": _text(shown[black.name]),
        "white": _text(shown[white.name]),
        "result": game.result,
        "outcome": " · ".join(_text(part) for part in outcome if part),
        "clock": _text(conditions.clock or "unknown"),
        "opening": game.opening_plies,
        "moves": [printable(move[:40]) for move in moves],
        "searches": {
            search.ply: [
                float(f"{search.seconds:.3g}"),
                search.playouts,
                search.depth,
                None if search.value is None else round(search.value, 3),
            ]
            for search in game.searches
        },
        "board": _board(conditions.game, moves),
    }


def _text(text: str) -> str:
    return printable(text if len(text) <= 300 else f"{text[:300]}…")


def _board(name: str | None, moves: Sequence[str]) -> dict[str, Any] | None:
    """Returns the board, or None for a game without a diagram and for imported moves that make no sense."""
    try:
        diagram = describe_game(name or "").diagram
        if diagram is None:
            return None
        played = list(diagram.positions(moves))
    except (InputError, ValueError):
        return None
    width = diagram.width
    positions = [{}, diagram.start(), *(stones for stones, _ in played)]
    return {
        "style": diagram.style,
        "columns": diagram.letters[:width],
        "rows": diagram.height,
        "firstToMove": diagram.first_to_move,
        "rowsGoUp": diagram.rows_go_up,
        # Before the first move and after each: 3 * cell + its new colour, for each cell that changes.
        "changes": [
            sorted(
                {3 * (width * y + x) + after.get((x, y), 0) for (x, y), _ in before.items() ^ after.items()}
            )
            for before, after in pairwise(positions)
        ],
        "marks": [[width * y + x for x, y in marked] for _, marked in played],
    }
