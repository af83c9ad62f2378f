"""The positions that every measurement searches: some of those of a few games of self-play."""

from collections.abc import Iterator
from dataclasses import dataclass

from ....games.game import Game
from ....protocol.setup import Setup
from ...runtime.player import Player
from ...runtime.team import Team


@dataclass(frozen=True)
class Course:
    """Some games, and how many of their positions are searched."""

    game: Game
    lines: list[list[int]]
    searches: int

    def walk(self, player: Player) -> Iterator[None]:
        """Play through the games, and yield at each position to search. These are evenly spread."""
        plies = sum(map(len, self.lines))
        passed = 0
        for line in self.lines:
            player.new_game(0)
            for move in line:
                if passed * self.searches % plies < self.searches:
                    yield
                player.position.play(move)
                passed += 1


def self_play(team: Team, game: Game, setup: Setup, searches: int) -> Course:
    """Play games until they have enough positions for that many searches."""
    player = Player(team, "serial,resign=0", setup, game)
    lines: list[list[int]] = []
    while sum(map(len, lines)) < searches:
        player.new_game(len(lines))
        while player.position.legal_moves() and len(player.position.moves) < game.typical_plies:
            player.position.play(player.think() or 0)
        lines.append(player.position.moves)
    return Course(game, lines, searches)
