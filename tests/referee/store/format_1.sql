BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'dmcts','m001_first_tables','2026-12-20 01:38:17.482283+00:00');
INSERT INTO "_sqlite_migrations" VALUES(2,'dmcts','m002_first_views','2026-12-20 01:38:17.483802+00:00');
CREATE TABLE games (
    id INTEGER PRIMARY KEY,
    match_id INTEGER NOT NULL REFERENCES matches(id),
    number INTEGER NOT NULL,
    pair INTEGER,
    a_is_black INTEGER NOT NULL,
    a_score REAL NOT NULL,
    result TEXT NOT NULL CHECK (result IN ('black', 'white', 'draw')),
    termination TEXT,
    content_id INTEGER NOT NULL,
    UNIQUE (match_id, number)
);
INSERT INTO "games" VALUES(1,1,0,0,1,1.0,'black','connection',4005625373920224696);
INSERT INTO "games" VALUES(2,1,1,0,0,1.0,'white','connection',829757981553895818);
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
INSERT INTO "matches" VALUES(1,1,'',1,2,'hex:5','virtual','infiniband','200 playouts','200 playouts',2,'{"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "random", "name": null, "command": null}, "setup": {"game": "hex:5", "clock": "virtual", "budget": {"move_time": null, "playouts": 200, "base_time": null, "increment": 0.0}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "costs": {"hex:5": {"game": "hex:11", "launch": 60, "select": 30, "scan": 20, "replay": 6, "expand": 5, "check": 10, "update": 10, "mark": 1, "contention": 40, "share": 8, "send": 200, "receive": 200, "candidate": {"patterns": 8, "none": 8}, "ply": {"uniform": {"1": 1}}, "playout_plies": {"uniform": 121}}}}');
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
INSERT INTO "players" VALUES(1,'serial','serial',1,1,'{"preset": "best", "threads": 1, "table": 2048, "c": 0.05, "fpu": 1000.0, "fpu_from": "zero", "prior": "patterns", "bias": 10.0, "puct": 0.0, "trust": 0.0, "window": 0, "mu": 2.5, "rave": 1000.0, "expand": 20, "solver": true, "decisive": false, "playout": "uniform", "batch": 1, "virtual_loss": 1.0, "final": "robust", "resign": 0.0, "ponder": false}','0.1.0','3dae99f2e353','{"game": "hex:11", "launch": 60, "select": 30, "scan": 20, "replay": 6, "expand": 5, "check": 10, "update": 10, "mark": 1, "contention": 40, "share": 8, "send": 200, "receive": 200, "candidate": {"patterns": 8, "none": 8}, "ply": {"uniform": {"1": 1}}, "playout_plies": {"uniform": 121}}',5499086650391332634);
INSERT INTO "players" VALUES(2,'random','random',1,1,'{}','0.1.0','3dae99f2e353','{"game": "hex:11", "launch": 60, "select": 30, "scan": 20, "replay": 6, "expand": 5, "check": 10, "update": 10, "mark": 1, "contention": 40, "share": 8, "send": 200, "receive": 200, "candidate": {"patterns": 8, "none": 8}, "ply": {"uniform": {"1": 1}}, "playout_plies": {"uniform": 121}}',8552393066734224889);
CREATE TABLE records (
    game_id INTEGER PRIMARY KEY REFERENCES games(id),
    moves TEXT,
    opening_plies INTEGER NOT NULL,
    margin REAL,
    detail TEXT,
    stderr TEXT,
    finished TEXT NOT NULL
);
INSERT INTO "records" VALUES(1,'b4 d5 d3 d4 a5 b5 b2 c4 c3 e5 d2 b1 e1',2,NULL,NULL,NULL,'2026-12-20T01:38:24Z');
INSERT INTO "records" VALUES(2,'b4 d5 c2 b5 b2 a5 b3 c5 e5 e4',2,NULL,NULL,NULL,'2026-12-20T01:38:25Z');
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
INSERT INTO "runs" VALUES(1,'match',1,'2026-12-20T01:38:17Z','2026-12-20T01:38:25Z',NULL,'0.1.0','3dae99f2e353','{"pairings": [{"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "random", "name": null, "command": null}, "setup": {"game": "hex:5", "clock": "virtual", "budget": {"move_time": null, "playouts": 200, "base_time": null, "increment": 0.0}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false}], "resources": {"ranks": null, "concurrency": null, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}',NULL);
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
    value REAL,
    PRIMARY KEY (game_id, ply)
) WITHOUT ROWID;
INSERT INTO "searches" VALUES(1,2,'a',4.0541e-05,200,2,2,0,0,200,1.0,7.24137931034482762449e-01);
INSERT INTO "searches" VALUES(1,3,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(1,4,'a',4.3813e-05,200,3,2,0,0,200,1.0,0.78);
INSERT INTO "searches" VALUES(1,5,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(1,6,'a',4.0505e-05,200,2,2,0,0,200,1.0,9.47368421052631526357e-01);
INSERT INTO "searches" VALUES(1,7,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(1,8,'a',4.6327e-05,200,3,2,0,0,200,1.0,9.05660377358490586985e-01);
INSERT INTO "searches" VALUES(1,9,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(1,10,'a',3.6541e-05,200,4,2,0,0,200,1.0,1.0);
INSERT INTO "searches" VALUES(1,11,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(1,12,'a',3.752e-06,21,1,1,0,0,21,1.0,1.0);
INSERT INTO "searches" VALUES(2,2,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(2,3,'a',4.2449e-05,200,4,2,0,0,200,1.0,0.425);
INSERT INTO "searches" VALUES(2,4,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(2,5,'a',5.0462e-05,200,4,3,0,0,200,1.0,5.45454545454545414173e-01);
INSERT INTO "searches" VALUES(2,6,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(2,7,'a',4.7993e-05,200,3,2,0,0,200,1.0,8.49315068493150637785e-01);
INSERT INTO "searches" VALUES(2,8,'b',0.0,0,0,0,0,0,0,0.0,0.5);
INSERT INTO "searches" VALUES(2,9,'a',5.38e-07,1,1,1,0,0,1,1.0,1.0);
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
CREATE VIEW move_statistics AS 
        SELECT game_id, run_id, match_id, ply, CASE side WHEN 'a' THEN a.name ELSE b.name END AS engine,
            CASE WHEN (side = 'a') = a_is_black THEN 'black' ELSE 'white' END AS colour, game, clock,
            seconds, playouts, playouts / seconds AS playouts_per_s, searches.nodes AS unique_nodes,
            depth, messages, busiest_messages, load, value
        FROM searches JOIN games ON games.id = game_id 
JOIN matches ON matches.id = games.match_id
JOIN players AS a ON a.id = matches.a_id
JOIN players AS b ON b.id = matches.b_id;
CREATE VIEW endings AS 
        SELECT game, clock, termination, count(*) AS games, sum(result = 'black') AS black_wins,
            sum(result = 'draw') AS draws, sum(result = 'white') AS white_wins
        FROM games JOIN matches ON matches.id = match_id
        GROUP BY game, clock, termination;
COMMIT;
PRAGMA application_id = 1684890484;
PRAGMA user_version = 1;
