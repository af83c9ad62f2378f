"""Where programs depart from SGF, or leave the truth in a comment, and how their records are mended."""

import re
from collections.abc import Callable, Mapping, Sequence

from ....games.diagram import BLACK, WHITE, Diagram, Play, Stones
from ....games.go.handicap import fixed_points
from .results import POINTS, agreed, points_of, winner_of

# The facts about a game, by property. A mend may add a "doubt" to warn of, or a reason why it is "unrated".
Info = Mapping[str, str]

UNSURE_COLOURS = (
    "with -alternate, this version of gogui-twogtp wrote wrong names or results into every second SGF file; "
    "put its .dat file beside them, or import that"
)


def _player_codes(info: Info) -> Info:
    """The names are those of the programs, and only the codes tell one program's settings apart."""
    lines = re.findall(r"(?m)^(Black|White) (?!cpu time:)(\S+)", info.get("C", ""))
    return {f"P{colour[0]}": code for colour, code in reversed(lines)}


def _result_of_both_programs(info: Info) -> Info:
    """RE is written only where the two programs' scores are the same to the point."""
    claims = re.findall(r"Result\[(?:Black|White)\]: *(\S+)", info.get("C", ""))
    if winner_of(info.get("RE", "")) or not any(map(winner_of, claims)):
        return {}
    result = agreed(claims)
    return {"RE": result} if result else {"unrated": "the programs do not agree on the winner"}


def _komi_in_hundredths(info: Info) -> Info:
    """Fox counts hundredths of a point, or under Chinese rules of a stone, which is worth two points."""
    if not re.fullmatch("-?(50|75|[1-9][0-9][05])", info.get("KM", "")):
        return {}
    komi = int(info["KM"]) / 100
    return {"KM": str(2 * komi if komi == 3.5 or komi % 0.5 == 0.25 else komi)}


def _komi_in_words(info: Info) -> Info:
    found = re.fullmatch(POINTS, info["KM"])
    return {"KM": str(points_of(found))} if found else {}


# A mend applies where the property matches the pattern.
_HABITS: Sequence[tuple[str, str, Callable[[Info], Info]]] = (
    ("AP", "gomill", _player_codes),
    ("AP", "twogtp", _result_of_both_programs),
    # 1.3.1 to 1.5.0 turned the result round along with the names, and 1.5.1 turned neither.
    ("AP", r"twogtp(:1\.(3\.[12]|4|5\.[01])\b|$)", lambda _: {"doubt": UNSURE_COLOURS}),
    ("AP", "foxwq|SGFC", _komi_in_hundredths),
    ("KM", "^(275|325|350|375|550|650|700|750)$", _komi_in_hundredths),  # Fox's, saved by another program
    ("KM", "[目집]", _komi_in_words),
)


def mended(info: Info) -> Info:
    """Return the facts about a game as the program that wrote them meant them."""
    for key, pattern, mend in _HABITS:
        if re.search(pattern, info.get(key, "")):
            info = {**info, **mend(info)}
    return info


def stated_handicap(info: Info) -> int:
    """Return the number of stones that HA gives. A handicap of 1 places none."""
    found = re.search("[0-9]{1,3}", info.get("HA", ""))
    return int(found[0]) if found and int(found[0]) > 1 else 0


def with_handicap(count: int, board: Diagram, stones: Stones, plays: list[Play]) -> tuple[Stones, list[Play]]:
    """Return the set-up stones and the moves of a game of Go, whose handicap stones AB may not give.

    Free placement is often written as Black's moves in a row, and Fox and qGo may write only the `count`.
    """
    # White's passes between the stones look like play, unless HA says otherwise.
    skipped = (WHITE, "pass") if count else None
    ends = (
        at for at, play in enumerate(plays) if play != skipped and (play[0] == WHITE or play[1] == "pass")
    )
    end = next(ends, len(plays))
    placed = [square for _, move in plays[:end] for square in board.squares(move)]
    is_white_next = [colour for colour, _ in plays[end : end + 2]] in ([WHITE], [WHITE, BLACK])
    if len(stones) + len(placed) == count or (not stones and len(placed) > 1 and is_white_next):
        last = max((at for at in range(end) if plays[at][0] == BLACK), default=-1)
        return stones | dict.fromkeys(placed, BLACK), plays[last + 1 :]
    if stones or placed or not count:
        return stones, plays
    # Servers differ on the points for 3, 6 and 7 stones, but nobody plays on a stone.
    usual = fixed_points(board.width, count)
    turned = [(row, column) for column, row in usual]
    played = (square for _, move in plays for square in board.squares(move))
    first_free = next((square for square in played if (square in usual) != (square in turned)), None)
    return dict.fromkeys(turned if first_free in usual else usual, BLACK), plays
