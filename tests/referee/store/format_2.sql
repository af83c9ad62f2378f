BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'dmcts','m001_first_tables','2026-12-21 12:56:00.729350+00:00');
INSERT INTO "_sqlite_migrations" VALUES(2,'dmcts','m002_first_views','2026-12-21 12:56:00.730382+00:00');
INSERT INTO "_sqlite_migrations" VALUES(3,'dmcts','m003_repeats_and_flags','2026-12-21 12:56:00.733757+00:00');
INSERT INTO "_sqlite_migrations" VALUES(4,'dmcts','m004_node_loads','2026-12-21 12:56:00.734148+00:00');
CREATE TABLE game_flags (
    match_id INTEGER NOT NULL REFERENCES matches(id),
    game_id INTEGER NOT NULL REFERENCES games(id),
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    kind TEXT NOT NULL,
    figure REAL NOT NULL,
    PRIMARY KEY (match_id, game_id, side, kind)
) WITHOUT ROWID
;
CREATE TABLE games (
    id INTEGER PRIMARY KEY,
    match_id INTEGER NOT NULL REFERENCES matches(id),
    number INTEGER NOT NULL,
    pair INTEGER,
    a_is_black INTEGER NOT NULL,
    a_score REAL NOT NULL,
    result TEXT NOT NULL CHECK (result IN ('black', 'white', 'draw')),
    termination TEXT,
    content_id INTEGER NOT NULL, moves_id INTEGER,
    UNIQUE (match_id, number)
);
INSERT INTO "games" VALUES(1,1,0,0,1,1.0,'black','connection',1943442468183728655,1133464137903689061);
INSERT INTO "games" VALUES(2,1,1,0,0,0.0,'black','connection',7741517131839353967,1133464137903689061);
CREATE TABLE matches (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs(id),
    label TEXT NOT NULL,
    a_id INTEGER NOT NULL REFERENCES players(id),
    b_id INTEGER NOT NULL REFERENCES players(id),
    game TEXT,
    clock TEXT,
    network TEXT,
    a_budget TEXT,
    b_budget TEXT,
    planned_games INTEGER,
    plan TEXT,
    UNIQUE (run_id, label)
);
INSERT INTO "matches" VALUES(1,1,'',1,2,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"a": {"spec": "treesplit:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {"a": "forward, echo"}}');
CREATE TABLE node_loads (
    match_id INTEGER NOT NULL REFERENCES matches(id),
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    game_id INTEGER NOT NULL REFERENCES games(id),
    seconds REAL NOT NULL,
    by_node TEXT NOT NULL,
    by_rank TEXT NOT NULL,
    PRIMARY KEY (match_id, side, game_id)
);
INSERT INTO "node_loads" VALUES(1,'a',1,0.000643657756,'[0.119, 0.069]','[0.119, 0.069]');
INSERT INTO "node_loads" VALUES(1,'a',2,0.000430816328,'[0.108, 0.074]','[0.108, 0.074]');
CREATE TABLE players (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    spec TEXT,
    nodes INTEGER,
    threads INTEGER,
    settings TEXT,
    version TEXT,
    source_hash TEXT,
    costs TEXT,
    fingerprint INTEGER NOT NULL UNIQUE
);
INSERT INTO "players" VALUES(1,'treesplit:2','treesplit:2',2,1,'{"preset": "best", "threads": 1, "table": 4096, "replace": "leaves", "c": 0.0, "fpu": 1000.0, "fpu_from": "zero", "prior": "learned", "bias": 0.0, "puct": 1.5, "trust": 3.0, "window": 4, "mu": 1.4, "rave": 300.0, "expand": 6, "solver": true, "decisive": false, "playout": "learned", "batch": 1, "virtual_loss": 1.0, "echo": 1.0, "final": "robust", "resign": 0.0, "ponder": false, "convoy": 1, "split": 16, "broadcast": 0, "overload": 8, "n_dup": 548, "alpha": 0.02, "n_sync_min": 4, "n_sync_max": 16, "delay": 50.0, "forward": "origin", "k": 1.2, "home": "hash"}','0.1.0','008119973d75','{"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}',4404771054205578468);
INSERT INTO "players" VALUES(2,'serial','serial',1,1,'{"preset": "best", "threads": 1, "table": 4096, "replace": "leaves", "c": 0.0, "fpu": 1000.0, "fpu_from": "zero", "prior": "learned", "bias": 0.0, "puct": 1.5, "trust": 3.0, "window": 4, "mu": 1.4, "rave": 300.0, "expand": 6, "solver": true, "decisive": false, "playout": "learned", "batch": 1, "virtual_loss": 1.0, "echo": 0.0, "final": "robust", "resign": 0.0, "ponder": false, "convoy": 1, "split": 16}','0.1.0','008119973d75','{"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}',6111500072858266343);
CREATE TABLE records (
    game_id INTEGER PRIMARY KEY REFERENCES games(id),
    moves TEXT,
    opening_plies INTEGER NOT NULL,
    margin REAL,
    detail TEXT,
    stderr TEXT,
    finished TEXT NOT NULL
);
INSERT INTO "records" VALUES(1,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T12:56:03Z');
INSERT INTO "records" VALUES(2,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T12:56:03Z');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    seed INTEGER,
    started TEXT NOT NULL,
    finished TEXT,
    error TEXT,
    version TEXT NOT NULL,
    source_hash TEXT NOT NULL,
    plan TEXT NOT NULL,
    result TEXT
);
INSERT INTO "runs" VALUES(1,'match',1,'2026-12-21T12:56:00Z','2026-12-21T12:56:03Z',NULL,'0.1.0','008119973d75','{"pairings": [{"a": {"spec": "treesplit:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null}], "resources": {"ranks": null, "concurrency": null, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}',NULL);
CREATE TABLE searches (
    game_id INTEGER NOT NULL REFERENCES games(id),
    ply INTEGER NOT NULL,
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    seconds REAL NOT NULL,
    playouts INTEGER,
    nodes INTEGER,
    depth INTEGER,
    messages INTEGER,
    busiest_messages INTEGER,
    root_reports INTEGER,
    load REAL,
    value REAL, distinct_positions INTEGER, table_fill REAL, table_limited INTEGER, cpu_share REAL,
    PRIMARY KEY (game_id, ply)
) WITHOUT ROWID;
INSERT INTO "searches" VALUES(1,2,'a',0.000236753786,45,6,5,84,46,33,2.01172115574954318839e-01,1.0,5,1.09493371212121201607e-03,0,NULL);
INSERT INTO "searches" VALUES(1,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(1,4,'a',0.000205629446,14,1,1,19,10,14,4.60938848223128513903e-02,1.0,1,3.55113636363636373492e-04,0,NULL);
INSERT INTO "searches" VALUES(1,5,'b',5.668e-08,0,0,0,0,0,0,1.0,0.0,NULL,1.47964015151515155621e-04,0,NULL);
INSERT INTO "searches" VALUES(1,6,'a',0.000201274524,7,1,1,3,2,7,1.68592374860118895951e-02,1.0,1,2.0714962121212121787e-04,0,NULL);
INSERT INTO "searches" VALUES(2,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(2,3,'a',0.000225186882,32,5,4,51,33,22,1.28869762493536377245e-01,0.0,4,6.51041666666666630526e-04,0,NULL);
INSERT INTO "searches" VALUES(2,4,'b',5.668e-08,0,0,0,0,0,0,1.0,1.0,NULL,1.47964015151515155621e-04,0,NULL);
INSERT INTO "searches" VALUES(2,5,'a',0.000205629446,14,1,1,19,10,14,5.03393857317497236958e-02,0.0,1,3.55113636363636373492e-04,0,NULL);
INSERT INTO "searches" VALUES(2,6,'b',5.668e-08,0,0,0,0,0,0,1.0,1.0,NULL,1.47964015151515155621e-04,0,NULL);
CREATE TABLE voids (
    id INTEGER PRIMARY KEY,
    match_id INTEGER NOT NULL REFERENCES matches(id),
    number INTEGER NOT NULL,
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    reason TEXT NOT NULL,
    detail TEXT NOT NULL,
    moves TEXT NOT NULL,
    stderr TEXT NOT NULL,
    happened TEXT NOT NULL
);
CREATE UNIQUE INDEX "idx__sqlite_migrations_migration_set_name"
    ON "_sqlite_migrations" ("migration_set", "name");
CREATE INDEX games_by_pair ON games (match_id, pair, a_is_black, a_score);
CREATE INDEX games_by_content ON games (content_id);
CREATE INDEX voids_by_match ON voids (match_id)
;
CREATE VIEW game_results AS 
        SELECT games.id AS game_id, run_id, match_id, number, pair,
            CASE WHEN a_is_black THEN a.name ELSE b.name END AS black,
            CASE WHEN a_is_black THEN b.name ELSE a.name END AS white,
            result, CASE a_score WHEN 1 THEN a.name WHEN 0 THEN b.name END AS winner,
            termination, margin, game, clock, network,
            CASE WHEN a_is_black THEN a_budget ELSE b_budget END AS black_budget,
            CASE WHEN a_is_black THEN b_budget ELSE a_budget END AS white_budget,
            length(moves) - length(replace(moves, ' ', '')) + (moves != '') AS plies, moves
        FROM games 
JOIN matches ON matches.id = games.match_id
JOIN players AS a ON a.id = matches.a_id
JOIN players AS b ON b.id = matches.b_id
 LEFT JOIN records ON records.game_id = games.id;
CREATE VIEW match_results AS 
        SELECT match_id, run_id, kind, started, label, a.name AS a, b.name AS b,
            game, clock, network, a_budget, b_budget, 
count(*) AS games, sum(a_score = 1) AS wins, sum(a_score = 0.5) AS draws, sum(a_score = 0) AS losses,
round(avg(a_score), 4) AS score

        FROM games 
JOIN matches ON matches.id = games.match_id
JOIN players AS a ON a.id = matches.a_id
JOIN players AS b ON b.id = matches.b_id
 JOIN runs ON runs.id = run_id
        GROUP BY match_id;
CREATE VIEW engine_results AS 
        SELECT player_id, name AS engine, source_hash, game, clock, network, budget,
            
count(*) AS games, sum(points = 1) AS wins, sum(points = 0.5) AS draws, sum(points = 0) AS losses,
round(avg(points), 4) AS score

        FROM (
            SELECT a_id AS player_id, game, clock, network, a_budget AS budget, a_score AS points
            FROM games JOIN matches ON matches.id = match_id
            UNION ALL
            SELECT b_id, game, clock, network, b_budget, 1 - a_score
            FROM games JOIN matches ON matches.id = match_id
        ) JOIN players ON players.id = player_id
        GROUP BY player_id, game, clock, network, budget;
CREATE VIEW endings AS 
        SELECT game, clock, termination, count(*) AS games, sum(result = 'black') AS black_wins,
            sum(result = 'draw') AS draws, sum(result = 'white') AS white_wins
        FROM games JOIN matches ON matches.id = match_id
        GROUP BY game, clock, termination;
CREATE INDEX games_by_moves ON games (moves_id) WHERE moves_id IS NOT NULL;
CREATE INDEX forfeits ON games (match_id, a_score, termination)
    WHERE termination IN ('time', 'illegal_move', 'forfeit');
CREATE VIEW move_statistics AS 
        SELECT game_id, run_id, match_id, ply, CASE side WHEN 'a' THEN a.name ELSE b.name END AS engine,
            CASE WHEN (side = 'a') = a_is_black THEN 'black' ELSE 'white' END AS colour, game, clock,
            seconds, playouts, playouts / seconds AS playouts_per_s, searches.nodes AS unique_nodes,
            depth, messages, busiest_messages, load, value,
            searches.nodes AS expansions, distinct_positions, table_fill, table_limited, cpu_share
        FROM searches JOIN games ON games.id = game_id 
JOIN matches ON matches.id = games.match_id
JOIN players AS a ON a.id = matches.a_id
JOIN players AS b ON b.id = matches.b_id;
CREATE VIEW match_pairs AS 
        SELECT match_id, count(*) AS pairs, count(DISTINCT moves) AS distinct_pairs
        FROM (
            SELECT one.match_id,
                coalesce(one.moves_id, -one.id) || ' ' || coalesce(two.moves_id, -two.id) AS moves
            FROM games AS one JOIN games AS two USING (match_id, pair)
            WHERE one.a_is_black AND NOT two.a_is_black
        ) GROUP BY match_id;
CREATE VIEW match_caveats AS 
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
            SELECT match_id, 'repeats', NULL, 2 * (pairs - distinct_pairs), NULL, NULL
            FROM match_pairs WHERE distinct_pairs < pairs
            UNION ALL
            SELECT matches.id, 'beyond_paper', key, (SELECT count(*) FROM games WHERE match_id = matches.id),
                NULL, value
            FROM matches, json_each(plan, '$.beyond_paper')
        ) JOIN matches ON matches.id = match_id
        JOIN players AS a ON a.id = a_id JOIN players AS b ON b.id = b_id;
COMMIT;
PRAGMA application_id = 1684890484;
PRAGMA user_version = 2;
