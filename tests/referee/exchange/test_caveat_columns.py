from dataclasses import replace

import pytest
from stored_games import LOA, add_match, games_of

from dmcts.protocol.errors import InputError
from dmcts.referee.exchange import exporting
from dmcts.referee.exchange.importing import import_file
from dmcts.referee.results.selection import Selection
from dmcts.referee.results.standings import leaderboards
from dmcts.referee.store import GameFlag, Store


@pytest.mark.parametrize(
    ("name", "write"), [("x.csv", exporting.write_table), ("x.jsonl", exporting.write_jsonl)]
)
def test_caveats_and_odds_survive_export_and_import(tmp_path, name, write):
    flags = (GameFlag("b", "cpu_share", 0.5), GameFlag("b", "table_limit", 0.25))
    plan = {"usual_budget": LOA.a_budget, "beyond_paper": {"a": "convoy, rave"}}
    games = [replace(game, flags=flags) for game in games_of("WLLW")]
    add_match(tmp_path / "one", "z", "y", games, replace(LOA, b_budget="1s/move"), plan)
    with Store(tmp_path / "one") as store, (tmp_path / name).open("w", newline="") as file:
        write(file, exporting.records(store, store.matches()))
    import_file(tmp_path / name, tmp_path / "two", {})
    with Store(tmp_path / "one") as one, Store(tmp_path / "two") as two:
        [before], [after] = (leaderboards(store, Selection()).boards for store in (one, two))
    assert [caveat.engine for caveat in before.caveats] == ["y (1s/move)", "y (1s/move)", "z"]
    assert (after.caveats, after.conditions) == (before.caveats, before.conditions)


@pytest.mark.parametrize("flags", ["cpu=0.5", "cpu_share", "cpu_share=nan"])
def test_a_bad_flag_is_refused_with_its_line(tmp_path, flags):
    (tmp_path / "x.csv").write_text(f"black,white,result,black_flags\na,b,B,{flags}\n")
    with pytest.raises(InputError, match=r"line 2: .*flag"):
        import_file(tmp_path / "x.csv", tmp_path / "db", {})
