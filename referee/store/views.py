"""Views that join the tables for people who browse the database. dmcts itself reads none of them.

They hold no data, so every upgrade makes them anew. A released view keeps its columns, and may gain more.
"""

from ..statistics import STATISTICS, Search

_SINCE_FORMAT_2 = Search._fields[Search._fields.index("distinct_positions") :]

_SIDES = """
JOIN matches ON matches.id = games.match_id
JOIN players AS a ON a.id = matches.a_id
JOIN players AS b ON b.id = matches.b_id
"""

_RECORD = """
count(*) AS games, sum({score} = 1) AS wins, sum({score} = 0.5) AS draws, sum({score} = 0) AS losses,
round(avg({score}), 4) AS score
"""

# Under --playouts, the side of a match that used over 1.5 times the other's processor time for a move. The
# figure is their ratio, and null if the other's time was too short to measure.
UNEQUAL_CPU = """
SELECT match_id, CASE WHEN a > b THEN 'a' ELSE 'b' END AS side, games, max(a, b) / min(a, b) AS figure
FROM (
    SELECT match_id, count(DISTINCT game_id) AS games,
        avg(CASE side WHEN 'a' THEN cpu_seconds END) AS a, avg(CASE side WHEN 'b' THEN cpu_seconds END) AS b
    FROM games JOIN searches ON game_id = id
    WHERE {chosen} AND match_id IN (SELECT id FROM matches WHERE a_budget || b_budget LIKE '%playouts%')
    GROUP BY match_id
) WHERE max(a, b) > 1.5 * min(a, b)
"""

VIEWS = {
    "game_results": f"""
        SELECT games.id AS game_id, run_id, match_id, number, pair,
            CASE WHEN a_is_black THEN a.name ELSE b.name END AS black,
            CASE WHEN a_is_black THEN b.name ELSE a.name END AS white,
            result, CASE a_score WHEN 1 THEN a.name WHEN 0 THEN b.name END AS winner,
            termination, margin, game, clock, network,
            CASE WHEN a_is_black THEN a_budget ELSE b_budget END AS black_budget,
            CASE WHEN a_is_black THEN b_budget ELSE a_budget END AS white_budget,
            length(moves) - length(replace(moves, ' ', '')) + (moves != '') AS plies, moves
        FROM games {_SIDES} LEFT JOIN records ON records.game_id = games.id
    """,
    "match_results": f"""
        SELECT match_id, run_id, kind, started, label, a.name AS a, b.name AS b,
            game, clock, network, a_budget, b_budget, {_RECORD.format(score="a_score")}
        FROM games {_SIDES} JOIN runs ON runs.id = run_id
        GROUP BY match_id
    """,
    "engine_results": f"""
        SELECT player_id, name AS engine, source_hash, game, clock, network, budget,
            {_RECORD.format(score="points")}
        FROM (
            SELECT a_id AS player_id, game, clock, network, a_budget AS budget, a_score AS points
            FROM games JOIN matches ON matches.id = match_id
            UNION ALL
            SELECT b_id, game, clock, network, b_budget, 1 - a_score
            FROM games JOIN matches ON matches.id = match_id
        ) JOIN players ON players.id = player_id
        GROUP BY player_id, game, clock, network, budget
    """,
    "endings": """
        SELECT game, clock, termination, count(*) AS games, sum(result = 'black') AS black_wins,
            sum(result = 'draw') AS draws, sum(result = 'white') AS white_wins
        FROM games JOIN matches ON matches.id = match_id
        GROUP BY game, clock, termination
    """,
    "move_statistics": f"""
        SELECT game_id, run_id, match_id, ply, CASE side WHEN 'a' THEN a.name ELSE b.name END AS engine,
            CASE WHEN (side = 'a') = a_is_black THEN 'black' ELSE 'white' END AS colour, game, clock,
            seconds, playouts, playouts / seconds AS playouts_per_s, searches.nodes AS unique_nodes,
            depth, messages, busiest_messages, load, value,
            searches.nodes AS expansions, {", ".join(_SINCE_FORMAT_2)}
        FROM searches JOIN games ON games.id = game_id {_SIDES}
    """,
    "match_statistics": f"""
        SELECT run_id, match_id, side, CASE side WHEN 'a' THEN a.name ELSE b.name END AS engine, game, clock,
            {", ".join(f"{statistic.sql} AS {statistic.key}" for statistic in STATISTICS)}
        FROM searches JOIN games ON games.id = game_id {_SIDES}
        GROUP BY match_id, side
    """,
    "match_pairs": """
        SELECT match_id, count(*) AS pairs, count(DISTINCT moves) AS distinct_pairs
        FROM (
            SELECT one.match_id,
                coalesce(one.moves_id, -one.id) || ' ' || coalesce(two.moves_id, -two.id) AS moves
            FROM games AS one JOIN games AS two USING (match_id, pair)
            WHERE one.a_is_black AND NOT two.a_is_black
        ) GROUP BY match_id
    """,
    "match_caveats": f"""
        SELECT run_id, match_id, kind, CASE side WHEN 'a' THEN a.name WHEN 'b' THEN b.name END AS engine,
            games, figure, detail
        FROM (
            SELECT match_id, kind, side, count(*) AS games, avg(figure) AS figure, NULL AS detail
            FROM game_flags GROUP BY match_id, kind, side
            UNION ALL
            SELECT match_id, 'forfeit', CASE a_score WHEN 0 THEN 'a' ELSE 'b' END, count(*), NULL, termination
            FROM games WHERE termination IN ('time', 'illegal_move', 'forfeit') AND a_score != 0.5
            GROUP BY match_id, a_score, termination
            UNION ALL
            SELECT match_id, 'unequal_cpu', side, games, figure, NULL FROM ({UNEQUAL_CPU.format(chosen=1)})
            UNION ALL
            SELECT match_id, 'repeats', NULL, 2 * (pairs - distinct_pairs), NULL, NULL
            FROM match_pairs WHERE distinct_pairs < pairs
            UNION ALL
            SELECT matches.id, 'beyond_paper', key, (SELECT count(*) FROM games WHERE match_id = matches.id),
                NULL, value
            FROM matches, json_each(plan, '$.beyond_paper')
        ) JOIN matches ON matches.id = match_id
        JOIN players AS a ON a.id = a_id JOIN players AS b ON b.id = b_id
    """,
}
