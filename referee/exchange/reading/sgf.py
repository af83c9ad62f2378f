"""The games of an SGF file, as moves from the starting position with the colours in turn."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product, zip_longest
from typing import Any

from ....games.description import Description
from ....games.diagram import BLACK, WHITE, Diagram, Play, Square, Stones
from ....games.registry import GAMES, describe_game, game_of_sgf
from ....protocol.code_pages import doubt_about
from ....protocol.errors import InputError, quoted
from ....protocol.spec import format_spec, parse_spec
from ...faults import Loss
from ..sgf import OWN_KEYS, OWN_PROPERTY
from .habits import Info, mended, stated_handicap, with_handicap
from .results import FORFEIT, result_fields
from .rows import NO_RESULT, Row, is_missing
from .sgf_trees import SgfNode, comment_of, in_utf8, main_lines, text_of

_COLOURS = {"B": BLACK, "W": WHITE}
_SETUP = {"AE": None, "AB": BLACK, "AW": WHITE}
_READ = {"GM", "SZ", "KM", "HA", "RU", "AP", "PB", "PW", "RE", "DT", "EV", "SO", "PL", OWN_PROPERTY}
_GIVING_UP = {"resign": Loss.RESIGNATION.value, "forfeit": FORFEIT}


def read(file: str, data: bytes, game: Description | None, fixed: bool) -> Iterator[Row]:
    """Yield each game's main line. `game` gives the options that a record lacks, or all if it is `fixed`."""
    data, guessed = in_utf8(data)
    doubts = tuple(map(doubt_about, sorted(guessed)))
    for line, nodes, fault in main_lines(data):
        row = Row(file, line, {}, fault, doubts=doubts)
        try:
            yield row if fault else _filled(row, nodes, game, fixed)
        except (InputError, ValueError) as error:
            yield row._replace(unusable=str(error))


def _filled(row: Row, nodes: Sequence[SgfNode], given: Description | None, fixed: bool) -> Row:
    # Facts about the game may stand in any node of the main line.
    facts = {
        key: " ".join(map(text_of, node[key])) for node in reversed(nodes) for key in _READ & node.keys()
    }
    info = mended(facts | {"C": comment_of(nodes[0])})
    written = [(_COLOURS[key], text_of(node[key][0])) for node in nodes for key in node if key in _COLOURS]
    own = _own_fields(info)
    game, diagram = _game(info, [value for _, value in written], own.pop("game", None), given, fixed)
    stones = _set_up_stones(nodes, diagram)
    if _is_little_golem(info) and written and written[0][0] == WHITE and not stones and game.family != "go":
        written = [(BLACK + WHITE - colour, value) for colour, value in written]  # its PB begins, as W
    plays = game.plays_from_sgf(list(_plays(written, diagram)))
    loser, ending = plays.pop() if plays and plays[-1][1] in _GIVING_UP else (None, "")
    handicap = 0
    if game.family == "go":
        handicap = stated_handicap(info)
        stones, plays = with_handicap(handicap, diagram, stones, plays)
    mover = plays[0][0] if plays else loser or _COLOURS.get(info.get("PL", "").upper())
    if not (given and fixed):
        game = _starting_from(game, info, stones, mover)
    setup = _as_plays(stones, game)
    moves = _in_turn(game, [*setup, *plays], None if plays else mover)
    fields: dict[str, Any] = {
        "black": info.get("PB") or "?",
        "white": info.get("PW") or "?",
        "game": game.name,
    }
    fields |= {"moves": moves, "opening_plies": len(_in_turn(game, setup, None)), "date": info.get("DT")}
    fields |= result_fields(info.get("RE", ""))
    if loser:
        fields = {"result": "white" if loser == BLACK else "black"} | fields
        fields["termination"] = _GIVING_UP[ending]
    if ending == "resign" and loser == _to_move(game, moves):
        moves.append(ending)
    doubts = [*row.doubts, info.get("doubt")]
    if handicap not in (0, len(game.handicap_stones)):
        doubts.append("HA does not fit the stones and the moves, which were believed")
    unrated = None if "result" in fields else _why_no_result(info)
    if "\ufffd" in fields["black"] + fields["white"]:
        unrated = "a player's name is garbled; give the file's --encoding"
    return row._replace(fields=fields | own, unrated=unrated, doubts=tuple(filter(None, doubts)))


def _why_no_result(info: Info) -> str:
    written = info.get("RE", "")
    if written.lower() == "void":
        return "it has no result in RE"
    if is_missing(written):
        return info.get("unrated", NO_RESULT)
    return f"the result {quoted(written)} in RE names no winner; write one like B+R"


def _own_fields(info: Info) -> dict[str, Any]:
    """What `export` adds to a game. Another program may use the same property for something else."""
    with suppress(ValueError, RecursionError):
        if isinstance(own := json.loads(info.get(OWN_PROPERTY, "")), dict):
            kept = {key: own[key] for key in OWN_KEYS if not isinstance(own.get(key, []), list | dict)}
            return kept | ({"moves": None} if "moves" in own else {})
    return {}


def _is_little_golem(info: Info) -> bool:
    return "GM" not in info and "littlegolem" in info.get("SO", "").lower()


def _kind(info: Info, given: Description | None) -> type[Description]:
    if _is_little_golem(info):  # it names the game only in the event, as in hex.ch.23
        family = re.sub("[^a-z].*", "", info.get("EV", "").lower())
        if family in GAMES.names():
            return GAMES.load(family)[1]
        if family not in ("", "null") or given is None:
            raise InputError(f"it is Little Golem's {quoted(family)}, which is no game of dmcts")
    number = info.get("GM") or str((given and given.sgf_number) or 1)
    if re.fullmatch("[0-9]{1,4}", number) and (kind := game_of_sgf(int(number))):
        return kind
    raise InputError(f"SGF's game type {quoted(number)} is no game of dmcts")


def _game(
    info: Info, values: Sequence[str], exported_as: Any, given: Description | None, fixed: bool
) -> tuple[Description, Diagram]:
    kind = _kind(info, given)
    sides = re.fullmatch(r"([0-9]{1,2})(?:\s*+[:x]\s*([0-9]{1,2}))?", info.get("SZ") or "0")
    if not sides:
        raise InputError(f"SZ[] holds {quoted(info['SZ'])}, which is no board size; write a number")
    width, height = int(sides[1]), int(sides[2] or sides[1])
    size = (width or kind.sgf_size or kind.default_size) if kind.sizes else None
    is_given = given is not None and given.family == kind.family
    if given and fixed:
        if not is_given or size != given.size:
            held = format_spec(kind.family, size, {})
            raise InputError(f"this is a game of {held}, not {given.name}; choose that game or another file")
        game = given
    elif isinstance(exported_as, str) and re.split("[:,]", exported_as)[0] == kind.family:
        game = describe_game(exported_as)
    else:
        settings = dict(parse_spec(given.name).options) if given and is_given else {}
        game = describe_game(format_spec(kind.family, size, settings | kind.sgf_settings(info, values)))
    with suppress(InputError):
        if game.diagram and (not width or (width, height) == (game.diagram.width, game.diagram.height)):
            return game, game.diagram
    raise InputError(f"dmcts has no {width}x{height} board for {kind.family}")


def _plays(written: Sequence[Play], diagram: Diagram) -> Iterator[Play]:
    for number, (colour, value) in enumerate(written, 1):
        if value.lower() in _GIVING_UP:
            yield colour, value.lower()
            return
        try:
            yield colour, diagram.from_sgf(value)
        except ValueError as error:
            raise InputError(f"move {number}: {error}; mend it or the size in SZ") from None


def _set_up_stones(nodes: Sequence[SgfNode], diagram: Diagram) -> Stones:
    """Those that are set up before the first move. What follows the last move is ignored."""
    moving = [at for at, node in enumerate(nodes) if node.keys() & _COLOURS] or [len(nodes)]
    if any(node.keys() & _SETUP for node in nodes[moving[0] + 1 : moving[-1] + 1]):
        raise InputError("stones are set up or removed in the middle of the game")
    stones: dict[Square, int | None] = {}
    values = [
        (colour, value)
        for node in nodes[: moving[0] + 1]
        for key, colour in _SETUP.items()
        for value in node.get(key, ())
    ]
    if len(values) > len(_SETUP) * diagram.width * diagram.height:
        raise InputError("it sets up more stones than the board can hold")
    for colour, value in values:
        stones.update(dict.fromkeys(_squares(text_of(value), diagram), colour))
    return {square: colour for square, colour in stones.items() if colour}


def _starting_from(game: Description, info: Info, stones: Stones, mover: int | None) -> Description:
    with suppress(InputError):  # such as a handicap that is too large, which moves can still build up
        # A komi that the record states must stay, although the default changes with a handicap.
        settings = {**parse_spec(game.name).options, **game.sgf_settings(info, ())}
        settings |= game.setup_settings(stones, mover)
        return describe_game(format_spec(game.family, game.size, settings))
    return game


def _as_plays(stones: Stones, game: Description) -> list[Play]:
    """The moves that add the set-up stones to the game's starting position."""
    diagram = game.diagram
    assert diagram is not None
    start = diagram.start()
    added = {square: colour for square, colour in stones.items() if square not in start}
    starts_otherwise = (stones or game.handicap_stones) and not start.items() <= stones.items()
    if starts_otherwise or (added and not game.places_stones):
        raise InputError(f"it starts from a position that is not that of {game.name}")
    by_colour = (
        [(side, diagram.move_name([square])) for square in added if added[square] == side]
        for side in (BLACK, WHITE)
    )
    return [play for pair in zip_longest(*by_colour) for play in pair if play]


def _squares(value: str, diagram: Diagram) -> Iterator[Square]:
    """One square, or the rectangle between two corners as in `aa:cc`."""
    if corners := [at for corner in value.split(":", 1) for at in diagram.squares(diagram.from_sgf(corner))]:
        columns, rows = (range(min(along), max(along) + 1) for along in zip(*corners, strict=True))
        yield from product(columns, rows)


def _to_move(game: Description, moves: Sequence[str]) -> int:
    return BLACK + (game.first_to_move + len(moves)) % 2


def _in_turn(game: Description, plays: Sequence[Play], mover: int | None) -> list[str]:
    """A side that is skipped passes. Two passes end a game, so they are dropped where play goes on."""
    moves: list[str] = []
    for colour, move in [*plays, (mover, "")] if mover else plays:
        if colour != _to_move(game, moves):
            if not game.is_move("pass"):
                raise InputError("Black and White do not move in turn from the start")
            moves.append("pass")
        while move != "pass" and moves[-2:] == ["pass"] * 2:
            del moves[-2:]
        if move:
            moves.append(move)
    while moves[-3:] == ["pass"] * 3:
        moves.pop()
    return moves
