import pytest

from dmcts.games.perft import perft
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.referee.exchange.replay import replay_file

GAMES = '{"moves": ["B1-B3", "a3xc1"]}\n\n{"game": "hex:2", "Moves": ["a1", "b1", "a2"]}\n'


def test_perft_prints_its_count(dmcts):
    assert dmcts.json("perft", "reversi", 4) == {"game": "reversi", "depth": 4, "nodes": 244}


@pytest.mark.parametrize(("depth", "words"), [(-1, "from 0"), (10**9, "from 0"), (1000, "at most 8")])
def test_perft_refuses_a_depth_that_it_could_not_finish(depth, words):
    with pytest.raises(InputError, match=words):
        perft(load_game("loa"), depth)


def test_replay_prints_counts_and_results(dmcts, tmp_path):
    (tmp_path / "games.jsonl").write_text(GAMES.replace("\n", "\r\n"), "utf-16")
    found = [(item["legal_counts"], item["result"]) for item in dmcts.json("replay", "games.jsonl")]
    assert found == [([36, 34], None), ([4, 3, 2], "black")]
    assert (
        "games.jsonl, line 3: 'a1' is no move"
        in dmcts("replay", "games.jsonl", "--game", "loa", code=2).stderr
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"moves": ["b1-b3", "b3-b5"]}', "line 2: move 2, 'b3-b5', is illegal"),
        ('{"moves": [1]}', "line 2: no list of moves"),
        ("[1]", "line 2: a game must be a JSON object"),
        ("f5 d6", "line 2: .* is no move .* with --game"),
        ("{b1-b3", "line 2: not JSON"),
        pytest.param("[" * 100_000, "nested deeper", id="nested"),
        ('{"game": "chess", "moves": []}', "line 2: unknown game"),
        ("", "no games"),
    ],
)
def test_a_bad_record_is_named_with_its_line(tmp_path, line, words):
    (tmp_path / "games.jsonl").write_text("\n" + line)
    with pytest.raises(InputError, match=words):
        replay_file(tmp_path / "games.jsonl")
