import json

import pytest

import dmcts as api
from dmcts.engines.config.costs import SHIPPED, cost_table
from dmcts.games.registry import load_game
from dmcts.games.samegame.game import SameGame
from dmcts.protocol.cost_file import read_costs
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


def test_misspelt_keys_are_named_with_what_was_meant(tmp_path, dmcts):
    table = cost_table(load_game("loa"), None)
    table["pol"] = table.pop("poll")
    table["candidate"] |= {"shapes": 1.0}
    (tmp_path / "costs.json").write_text(json.dumps(table))
    lines = dmcts("match", "serial", "root:2", "--costs", "costs.json", "--dry-run").stderr.splitlines()
    first, second = (line for line in lines if "unknown key" in line)
    assert "costs.json: the unknown key 'pol' is ignored; did you mean 'poll'?" in first
    assert "in candidate: the unknown key 'shapes' is ignored; did you mean 'shape'?" in second


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("table", json.loads(SHIPPED.read_text()), ids=lambda table: table["game"])
def test_no_shipped_table_has_an_unknown_key(tmp_path, caplog, table):
    game = SameGame if table["game"] == "samegame" else load_game(table["game"])
    (tmp_path / "costs.json").write_text(json.dumps(table))
    assert read_costs(tmp_path / "costs.json", game.priors, game.playouts) == table
    assert not caplog.records


def test_a_measured_network_comes_with_its_table_unless_another_is_given(tmp_path):
    path, plain = tmp_path / "cluster.json", tmp_path / "plain.json"
    plain.write_text(json.dumps(cost_table(load_game("loa"), None)))
    path.write_text(json.dumps(json.loads(plain.read_text()) | {"network": "7us,9Gbit/s"}))

    def network(**keywords):
        return api.match("random", "random", games=1, db=tmp_path / "games.db", **keywords).network

    assert network(costs=path) == network(network=str(path)) == "7us,9Gbit/s"
    assert network(costs=path, network="ethernet") == "ethernet"
    with pytest.raises(InputError, match="holds no network"):
        network(network=str(plain))
