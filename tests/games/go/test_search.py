import pytest

from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team
from dmcts.protocol.setup import Budget, Setup


def self_play(spec, seed):
    """The last position, and whether the side to move resigned."""
    player = Player(Team(), spec, Setup("go:7", "virtual", Budget(playouts=200)))
    player.new_game(seed)
    while player.position.result() is None:
        move = player.think()
        if move is None:
            return player.position, True
        player.position.play(move)
    return player.position, False


@pytest.mark.parametrize("seed", range(4))
def test_a_game_without_resignation_ends_in_passes_with_no_dead_stone(seed):
    position, _ = self_play("serial,resign=0", seed)
    assert position.ending() == "passes"
    assert position.dead_stones() == []
    assert len(position.moves) < 3 * 49


def test_a_lost_game_is_resigned():
    assert self_play("serial", 0)[1]
