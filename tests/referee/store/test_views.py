from dataclasses import replace

from stored_games import LOA, add_match, games_of

from dmcts.referee.store import Search, Store


def test_views_name_the_right_side(tmp_path):
    games = games_of("WWDL", ["b1-b3", "a2-c2", "c1-c3"])
    games[1] = replace(games[1], searches=[Search(0, "b", 0.5, 100), Search(1, "a", 0.5, 400)])
    add_match(tmp_path / "db", "new", "old", games, replace(LOA, a_budget="1s/move"))
    with Store(tmp_path / "db") as store:
        assert store.query("SELECT black, winner, black_budget, plies FROM game_results ORDER BY number") == [
            ("new", "new", "1s/move", 3),
            ("old", "new", "10ms/move", 3),
            ("new", None, "1s/move", 3),
            ("old", "old", "10ms/move", 3),
        ]
        record = "games, wins, draws, losses, score"
        assert store.query(f"SELECT a, b, {record} FROM match_results") == [("new", "old", 4, 2, 1, 1, 0.625)]
        assert store.query(f"SELECT engine, {record} FROM engine_results ORDER BY engine") == [
            ("new", 4, 2, 1, 1, 0.625),
            ("old", 4, 1, 1, 2, 0.375),
        ]
        assert store.query("SELECT engine, colour, playouts_per_s FROM move_statistics ORDER BY ply") == [
            ("old", "black", 200),
            ("new", "white", 800),
        ]
        assert store.query("SELECT * FROM endings") == [("loa", "virtual", "connection", 4, 2, 1, 1)]
