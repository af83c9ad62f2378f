import functools
import sys

import pytest
from engine_parts import new_player, on_ranks, searched
from python_games import Encore, spec

from dmcts.engines.registry import SCHEMES
from dmcts.games.perft import perft
from dmcts.games.registry import describe_game, load_game
from dmcts.games.user import tree
from dmcts.protocol.errors import InputError
from dmcts.protocol.user_code import UserCodeError

ENGINES = [name if SCHEMES.load(name)[1].usually_alone else f"{name}:3" for name in SCHEMES.names()]
ENGINES.remove("random")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("game", ["Heap", "KeyedHeap"])
def test_every_scheme_finds_the_winning_move(engine, game):
    player = new_player(engine, spec(game), playouts=400)
    for word in ("3", "3"):
        player.position.play_text(word)
    assert player.position.format_move(player.think()) == "3"


def test_transpositions_share_entries():
    plain, keyed = (
        searched("serial,solver=false", game=spec(name)).stats.nodes for name in ("Heap", "KeyedHeap")
    )
    assert keyed <= 26 < plain


@functools.cache
def mover_wins(stones):
    return any(
        take == stones or mover_wins(stones - take) == (take == 2) for take in (1, 2, 3) if take <= stones
    )


@pytest.mark.parametrize("engine, clock", [("treesplit:4", "virtual"), ("tree,threads=2", "wall")])
def test_second_moves_are_searched_rightly_and_no_pass_shows(engine, clock, monkeypatch):
    monkeypatch.setattr(tree, "_KEPT_STATES", 20)  # so that states are rebuilt from their moves
    player, state = new_player(engine, spec("Encore"), clock, playouts=2000), Encore()
    while player.position.result() is None:
        assert player.position.to_move == state.player
        move = player.think()
        take = int(player.position.format_move(move).split("_")[1])
        if len(state.legal_actions()) > 1:
            assert player.stats.value == mover_wins(state.stones)
        state.apply_action(take)
        player.position.play(move)
    assert state.is_terminal() and player.position.result() == ("white" if mover_wins(11) else "black")
    assert perft(player.position.game, 3) == 27


def test_games_repeat_on_any_number_of_ranks():
    arguments = ("self_play", "treesplit:4,solver=false", spec("Encore"), "virtual", 4, {"move_time": 0.002})
    new_player("serial", spec("Encore"))  # measures the costs
    assert on_ranks(1, *arguments) == on_ranks(2, *arguments)


def test_a_game_that_never_ends_is_a_draw_at_its_limit():
    player = new_player("serial", spec("Endless"), playouts=20)
    while player.position.result() is None:
        player.position.play(player.think())
    assert (len(player.position.moves), player.position.result(), player.position.ending()) == (
        9,
        "draw",
        "length",
    )


@pytest.mark.parametrize("engine, clock", [("tds:3", "virtual"), ("tree,threads=2", "wall")])
def test_an_exception_stops_the_search_with_its_own_traceback(engine, clock, capsys, monkeypatch):
    with monkeypatch.context() as patch:  # so that it is the search that fails, and not the timing
        patch.setattr(load_game(spec("Failing")).new_state, "lasts", 99)
        player = new_player(f"{engine},table=1000", spec("Failing"), clock, move_time=3600)
    player.config.game.positions.forget()
    with pytest.raises(UserCodeError, match="the game raised ZeroDivisionError") as caught:
        player.think()
    assert caught.value.__notes__[0].count("File ") == 1 and "copy.copies / 0" in caught.value.__notes__[0]
    printed = capsys.readouterr()
    assert "about to fail" in printed.err and not printed.out


@pytest.mark.parametrize("name", ["breakthrough(rows=6,columns=6)", "dots_and_boxes", "oware", "nim"])
def test_openspiel_agrees_with_a_whole_game(name):
    pyspiel = pytest.importorskip("pyspiel")
    player = new_player("treesplit:4", f"openspiel:{name}", playouts=8)
    state, position = pyspiel.load_game(name).new_initial_state(), player.position
    while position.result() is None:
        assert position.to_move == state.current_player()
        move = player.think()
        state.apply_action(state.legal_actions()[move])
        position.play_text(position.format_move(move))
    assert state.is_terminal() and state.returns()[0] == position.outcome() - 1


@pytest.mark.parametrize(
    "game, told",
    [
        ("openspiel:backgammon", "chance moves"),
        ("openspiel:dark_hex", "hidden information"),
        ("openspiel:chinese_checkers(players=3)", "3 or more players"),
        ("openspiel:matrix_rps", "at the same time"),
        ("openspiel:conect_four", "did you mean 'connect_four'"),
        ("openspiel:hex(colour=3)", "check its parameters"),
        ("python:absent.py:Game", "there is no file"),
        ("python:absent_module:Game", "there is no module"),
        ("python:game.py", "FILE.py:NAME"),
        (spec("Heep"), "did you mean 'Heap'"),
        (spec("SharedList"), "changes the original"),
    ],
)
def test_what_cannot_be_searched_is_refused_with_the_reason(game, told):
    if game.startswith("openspiel"):
        pytest.importorskip("pyspiel")
    with pytest.raises(InputError, match=told):
        load_game(game)


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspiel", None)
    with pytest.raises(InputError, match=r"pip install 'dmcts\[openspiel\]'"):
        load_game("openspiel:y")


def test_the_hash_covers_the_files_that_a_game_imports(tmp_path):
    game, hashes = f"python:{tmp_path}/my game.py:Heap", set()
    (tmp_path / "my game.py").write_text("\ufeffimport rules_beside\r\nfrom python_games import Heap\r\n")
    for text in ("", "", "size = 1"):
        (tmp_path / "rules_beside.py").write_text(text)
        hashes.add(load_game(game).source_hash)
    assert len(hashes) == 2
    assert describe_game("Python:absent.py:Game").name == "python:absent.py:Game"
