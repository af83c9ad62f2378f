"""What can be known about a game without compiled code, so that reading stored games loads no Numba."""

import functools
import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from ..protocol.errors import InputError
from ..protocol.spec import Option, Value, format_spec
from .diagram import Diagram, Play, Stones


class Description:
    """A game's name, sizes and options, its board and its place in SGF.

    An instance has its size and options fixed. Every `Game` is also a description. A game that keeps the two
    apart registers the description, which names its `Game` subclass in `compiled`.
    """

    family: ClassVar[str]  # the name without size and options
    sizes: ClassVar[range] = range(0)  # that can be played; empty where the spec takes no size
    default_size: ClassVar[int | None] = None
    options: ClassVar[tuple[Option, ...]] = ()
    sgf_number: ClassVar[int | None] = None  # SGF's GM property; a game that has one needs a `diagram`
    sgf_size: ClassVar[int | None] = None  # of an SGF file without SZ, where that is not `default_size`
    places_stones: ClassVar[bool] = False  # whether moves can build up a position that SGF sets up
    compiled: ClassVar[str]  # the `Game` subclass, as "module:Class"

    first_to_move: int = 0  # 0 for Black, 1 for White
    handicap_stones: Sequence[str] = ()  # Black's stones on the board before the first move, written as moves

    def __init__(self, size: int | None, settings: Mapping[str, Value]) -> None:
        self.size, self.settings = size, settings
        changed = {
            key: settings[key] for key, usual in self.defaults(settings).items() if settings[key] != usual
        }
        self.name = format_spec(self.family, size, changed)

    @classmethod
    def defaults(cls, given: Mapping[str, Value]) -> dict[str, Value]:
        """Return every option's default, which may depend on the options that were given."""
        return {option.name: option.default for option in cls.options}

    @classmethod
    def game_class(cls) -> Any:
        """Import and return the `Game` subclass that plays this game."""
        return pkgutil.resolve_name(cls.compiled)

    @classmethod
    def check_playable(cls, size: int | None, settings: Mapping[str, Value]) -> None:
        """Raise InputError unless dmcts can play this size and these options. Imports need not pass."""
        if size != cls.default_size and not cls.sizes:
            raise InputError(f"{cls.family} has one board size; write {cls.family} without a number")
        if cls.sizes and size not in cls.sizes:
            raise InputError(f"{cls.family} is played on sizes {cls.sizes[0]} to {cls.sizes[-1]}, not {size}")

    @functools.cached_property
    def diagram(self) -> Diagram | None:
        """The board and the notation of moves on it. Without one, the viewer shows only a list of moves."""
        return None

    def is_swap(self, move: str) -> bool:
        """Say whether a move is the swap, by which the second player takes over the first move."""
        return False

    def mirrored(self, move: str) -> str:
        """Return the move that is worth to one colour what this move is worth to the other."""
        return move

    def sgf_properties(self) -> Mapping[str, Sequence[str]]:
        """Return what an SGF file's root node needs besides the game's number and size, such as the komi."""
        return {}

    @classmethod
    def sgf_settings(cls, properties: Mapping[str, str], values: Sequence[str]) -> dict[str, str]:
        """Return the options that an SGF record implies, given its properties and the values of its moves."""
        return {}

    def setup_settings(self, stones: Stones, mover: int | None) -> dict[str, str]:
        """Return the options under which the game starts from these stones, if there are any such."""
        return {}

    def plays_from_sgf(self, plays: list[Play]) -> list[Play]:
        """Return an SGF record's moves as dmcts plays them, where other programs have other conventions."""
        return plays

    def is_move(self, word: str) -> bool:
        """Say whether a word spells a move of this game, legal or not."""
        try:
            return self.diagram is not None and self.diagram.to_sgf(word) is not None
        except (ValueError, InputError):
            return False

    def complete_moves(self, words: list[str]) -> list[str]:
        """Return a record's moves one by one, with those that such records leave unwritten."""
        return words
