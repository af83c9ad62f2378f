import pytest

from dmcts.engines.config.costs import cost_table
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError


def test_names_that_an_older_table_lacks_cost_what_is_shipped():
    game = load_game("loa")
    shipped = cost_table(game, None)
    older = {"candidate": {"none": 1.5}, "ply": {"uniform": {"1": 2.5}}, "playout_plies": {"uniform": 9}}
    table = cost_table(game, shipped | older)
    assert table["candidate"] == shipped["candidate"] | {"none": 1.5}
    assert table["ply"] == {"uniform": {"1": 2.5}, "cutoff": shipped["ply"]["cutoff"]}
    assert table["playout_plies"] == {"uniform": 9, "cutoff": shipped["playout_plies"]["cutoff"]}


def test_the_table_of_another_game_is_refused():
    with pytest.raises(InputError, match="calibrate --game hex:11"):
        cost_table(load_game("hex"), cost_table(load_game("loa"), None))
