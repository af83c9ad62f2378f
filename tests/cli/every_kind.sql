BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'dmcts','m001_first_tables','2026-12-21 13:08:19.522479+00:00');
INSERT INTO "_sqlite_migrations" VALUES(2,'dmcts','m002_first_views','2026-12-21 13:08:19.527848+00:00');
INSERT INTO "_sqlite_migrations" VALUES(3,'dmcts','m003_repeats_and_flags','2026-12-21 13:08:19.535825+00:00');
INSERT INTO "_sqlite_migrations" VALUES(4,'dmcts','m004_node_loads','2026-12-21 13:08:19.536292+00:00');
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
INSERT INTO "games" VALUES(1,1,0,0,1,1.0,'black','connection',1389569384508562771,1133464137903689061);
INSERT INTO "games" VALUES(2,1,1,0,0,0.0,'black','connection',7342349287298511711,1133464137903689061);
INSERT INTO "games" VALUES(3,2,0,0,1,1.0,'black','connection',1433175140122252040,1133464137903689061);
INSERT INTO "games" VALUES(4,2,1,0,0,0.0,'black','connection',3351843209832690473,1133464137903689061);
INSERT INTO "games" VALUES(5,3,0,0,1,1.0,'black','connection',4687062439269462692,885465133547438359);
INSERT INTO "games" VALUES(6,3,1,0,0,1.0,'white','connection',242899151904712256,3038871983292465402);
INSERT INTO "games" VALUES(7,4,0,0,1,1.0,'black','connection',1218886927372291311,885465133547438359);
INSERT INTO "games" VALUES(8,4,1,0,0,1.0,'white','connection',394445168455898660,3038871983292465402);
INSERT INTO "games" VALUES(9,5,0,0,1,1.0,'black','connection',1389569384508562771,1133464137903689061);
INSERT INTO "games" VALUES(10,5,1,0,0,0.0,'black','connection',7342349287298511711,1133464137903689061);
INSERT INTO "games" VALUES(11,6,0,0,1,1.0,'black','connection',3631571381904459601,1133464137903689061);
INSERT INTO "games" VALUES(12,6,1,0,0,0.0,'black','connection',8879170041943015106,1133464137903689061);
INSERT INTO "games" VALUES(13,7,0,0,1,1.0,'black','connection',3429166584252117074,4736397174363908273);
INSERT INTO "games" VALUES(14,7,1,0,0,0.0,'black','connection',8196678579372924283,3224011029455031954);
INSERT INTO "games" VALUES(15,8,0,0,1,1.0,'black','connection',5599206580756184902,754743947135808223);
INSERT INTO "games" VALUES(16,8,1,0,0,0.0,'black','connection',6821981639784997358,754743947135808223);
INSERT INTO "games" VALUES(17,9,0,0,1,1.0,'black','connection',8806164533684628168,3794020857022936937);
INSERT INTO "games" VALUES(18,9,1,0,0,0.0,'black','connection',4755329067057171159,3794020857022936937);
INSERT INTO "games" VALUES(19,10,0,0,1,1.0,'black','connection',771887010366679615,7319677566578148277);
INSERT INTO "games" VALUES(20,10,1,0,0,0.0,'black','connection',5068071438067956826,7319677566578148277);
INSERT INTO "games" VALUES(21,11,0,0,1,1.0,'black','connection',9173074194315194747,1133464137903689061);
INSERT INTO "games" VALUES(22,11,1,0,0,0.0,'black','connection',5409464318792213327,1133464137903689061);
INSERT INTO "games" VALUES(23,11,2,1,1,0.0,'white','connection',5413836438094717190,8405501924539979187);
INSERT INTO "games" VALUES(24,11,3,1,0,1.0,'white','connection',717428046298000735,486333542284556945);
INSERT INTO "games" VALUES(25,11,4,2,1,1.0,'black','connection',4210485068058990237,5129084164567717928);
INSERT INTO "games" VALUES(26,11,5,2,0,0.0,'black','connection',757676132515503755,5129084164567717928);
INSERT INTO "games" VALUES(27,11,6,3,1,1.0,'black','connection',5194674064614762339,6336874222417584557);
INSERT INTO "games" VALUES(28,11,7,3,0,0.0,'black','connection',1809881593415436386,6336874222417584557);
INSERT INTO "games" VALUES(29,12,0,0,1,1.0,'black','connection',100532027635792841,754743947135808223);
INSERT INTO "games" VALUES(30,12,1,0,0,0.0,'black','connection',2703514845173656190,754743947135808223);
INSERT INTO "games" VALUES(31,13,0,0,1,1.0,'black','connection',3812837891602055519,3794020857022936937);
INSERT INTO "games" VALUES(32,13,1,0,0,0.0,'black','connection',3416385713873369600,3794020857022936937);
INSERT INTO "games" VALUES(33,14,0,0,1,1.0,'black','connection',7158680822469348113,1133464137903689061);
INSERT INTO "games" VALUES(34,14,1,0,0,0.0,'black','connection',512566202259008554,1133464137903689061);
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
INSERT INTO "matches" VALUES(1,1,'',1,2,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(2,2,'1 vs 2',2,1,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "root:2", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "1 vs 2", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(3,2,'1 vs 3',2,3,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "random", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "1 vs 3", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(4,2,'2 vs 3',1,3,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "random", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "2 vs 3", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(5,3,'root at nodes=2',1,2,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1, "a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "root at nodes=2", "b_budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(6,3,'ceiling at nodes=2',2,2,'hex:4','virtual','infiniband','2ms/move','1ms/move',2,'{"series": "serial", "value": 2, "ceiling": true, "ideal": 1.0, "nodes": 2, "threads": 1, "budget_factor": 2, "a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.002, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "ceiling at nodes=2", "b_budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(7,4,'root at nodes=2, round 1',1,2,'hex:4','virtual','infiniband','1ms/move','1.7ms/move',2,'{"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1, "trial": true, "point": "root at nodes=2", "factor": 1.7, "a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "root at nodes=2, round 1", "b_budget": {"move_time": 0.0017, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 1, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(8,4,'root at nodes=2, round 2',1,2,'hex:4','virtual','infiniband','1ms/move','1.7ms/move',2,'{"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1, "trial": true, "point": "root at nodes=2", "factor": 1.7, "a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "root at nodes=2, round 2", "b_budget": {"move_time": 0.0017, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 2, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(9,4,'root at nodes=2, round 3',1,2,'hex:4','virtual','infiniband','1ms/move','1.7ms/move',2,'{"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1, "trial": true, "point": "root at nodes=2", "factor": 1.7, "a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "root at nodes=2, round 3", "b_budget": {"move_time": 0.0017, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 3, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(10,4,'root at nodes=2, round 4',1,2,'hex:4','virtual','infiniband','1ms/move','1.7ms/move',2,'{"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1, "trial": true, "point": "root at nodes=2", "factor": 1.7, "a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "root at nodes=2, round 4", "b_budget": {"move_time": 0.0017, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 4, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(11,4,'yardstick at 2 times',2,2,'hex:4','virtual','infiniband','1ms/move','4ms/move',8,'{"trial": true, "yardstick": 2.0, "a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 8, "label": "yardstick at 2 times", "b_budget": {"move_time": 0.004, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(12,5,'trial 1',4,2,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"trial": true, "number": 1, "a": {"spec": "serial,c=0.9", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "trial 1", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 2, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(13,5,'trial 2',4,2,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"trial": true, "number": 2, "a": {"spec": "serial,c=0.9", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "trial 2", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 3, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
INSERT INTO "matches" VALUES(14,5,'confirmation',4,2,'hex:4','virtual','infiniband','1ms/move','1ms/move',2,'{"trial": false, "number": 1, "a": {"spec": "serial,c=0.9", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "confirmation", "b_budget": null, "sprt": null, "openings": 0, "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "costs": {"hex:4": {"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}}, "beyond_paper": {}}');
CREATE TABLE node_loads (
    match_id INTEGER NOT NULL REFERENCES matches(id),
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    game_id INTEGER NOT NULL REFERENCES games(id),
    seconds REAL NOT NULL,
    by_node TEXT NOT NULL,
    by_rank TEXT NOT NULL,
    PRIMARY KEY (match_id, side, game_id)
);
INSERT INTO "node_loads" VALUES(1,'a',1,6.21183901000000064304e-04,'[0.042, 0.041]','[0.042, 0.041]');
INSERT INTO "node_loads" VALUES(1,'a',2,0.000412138704,'[0.038, 0.037]','[0.038, 0.037]');
INSERT INTO "node_loads" VALUES(2,'b',3,0.000412138704,'[0.038, 0.037]','[0.038, 0.037]');
INSERT INTO "node_loads" VALUES(2,'b',4,6.21183901000000064304e-04,'[0.042, 0.041]','[0.042, 0.041]');
INSERT INTO "node_loads" VALUES(4,'a',7,6.29083920999999905362e-04,'[0.054, 0.053]','[0.054, 0.053]');
INSERT INTO "node_loads" VALUES(4,'a',8,6.34427175000000075771e-04,'[0.059, 0.061]','[0.062, 0.058]');
INSERT INTO "node_loads" VALUES(5,'a',9,6.21183901000000064304e-04,'[0.042, 0.041]','[0.042, 0.041]');
INSERT INTO "node_loads" VALUES(5,'a',10,0.000412138704,'[0.038, 0.037]','[0.038, 0.037]');
INSERT INTO "node_loads" VALUES(7,'a',13,2.6146694939999997817e-03,'[0.687, 0.62]','[0.688, 0.62]');
INSERT INTO "node_loads" VALUES(7,'a',14,0.001095719422,'[0.488, 0.456]','[0.488, 0.456]');
INSERT INTO "node_loads" VALUES(8,'a',15,0.001470899347,'[0.333, 0.325]','[0.333, 0.325]');
INSERT INTO "node_loads" VALUES(8,'a',16,0.001115671398,'[0.288, 0.289]','[0.289, 0.287]');
INSERT INTO "node_loads" VALUES(9,'a',17,0.001056118847,'[0.287, 0.248]','[0.287, 0.248]');
INSERT INTO "node_loads" VALUES(9,'a',18,7.70508675999999944478e-04,'[0.226, 0.227]','[0.228, 0.225]');
INSERT INTO "node_loads" VALUES(10,'a',19,6.21183901000000064304e-04,'[0.042, 0.041]','[0.042, 0.041]');
INSERT INTO "node_loads" VALUES(10,'a',20,0.000412138704,'[0.038, 0.037]','[0.038, 0.037]');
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
INSERT INTO "players" VALUES(1,'root:2','root:2',2,1,'{"preset": "best", "threads": 1, "table": 4096, "replace": "leaves", "c": 0.0, "fpu": 1000.0, "fpu_from": "zero", "prior": "learned", "bias": 0.0, "puct": 1.5, "trust": 3.0, "window": 4, "mu": 1.4, "rave": 300.0, "expand": 6, "solver": true, "decisive": false, "playout": "learned", "batch": 1, "virtual_loss": 1.0, "echo": 0.0, "final": "robust", "resign": 0.0, "ponder": false, "merge": "sum", "convoy": 1, "split": 16}','0.1.0','008119973d75','{"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}',2797578380385388323);
INSERT INTO "players" VALUES(2,'serial','serial',1,1,'{"preset": "best", "threads": 1, "table": 4096, "replace": "leaves", "c": 0.0, "fpu": 1000.0, "fpu_from": "zero", "prior": "learned", "bias": 0.0, "puct": 1.5, "trust": 3.0, "window": 4, "mu": 1.4, "rave": 300.0, "expand": 6, "solver": true, "decisive": false, "playout": "learned", "batch": 1, "virtual_loss": 1.0, "echo": 0.0, "final": "robust", "resign": 0.0, "ponder": false, "convoy": 1, "split": 16}','0.1.0','008119973d75','{"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}',6111500072858266343);
INSERT INTO "players" VALUES(3,'random','random',1,1,'{}','0.1.0','008119973d75','{"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}',7132448140367358915);
INSERT INTO "players" VALUES(4,'serial,c=0.9','serial,c=0.9',1,1,'{"preset": "best", "threads": 1, "table": 4096, "replace": "leaves", "c": 0.9, "fpu": 1000.0, "fpu_from": "zero", "prior": "learned", "bias": 0.0, "puct": 1.5, "trust": 3.0, "window": 4, "mu": 1.4, "rave": 300.0, "expand": 6, "solver": true, "decisive": false, "playout": "learned", "batch": 1, "virtual_loss": 1.0, "echo": 0.0, "final": "robust", "resign": 0.0, "ponder": false, "convoy": 1, "split": 16}','0.1.0','008119973d75','{"game": "hex:11", "processor": "AMD EPYC", "launch": 53.1, "select": 35.4, "scan": 28.1, "replay": 14.6, "expand": 6.54, "check": 33.0, "update": 27.8, "mark": 0.55, "contention": 402.0, "mark_contention": 0.0, "share": 3.58, "send": 289.0, "receive": 209.0, "poll": 129.0, "resume": 121.0, "order": 69200.0, "dispatch": 17000.0, "peer_poll": 2.0, "contention_growth": 1.0, "candidate": {"learned": 64.5, "patterns": 3.94, "none": 0.714}, "ply": {"learned": {"1": 58.2, "8": 52.5, "32": 51.2}, "uniform": {"1": 0.836, "8": 0.51, "32": 0.452}}, "playout_plies": {"learned": 43.7, "uniform": 121.0}}',3046578503132499983);
CREATE TABLE records (
    game_id INTEGER PRIMARY KEY REFERENCES games(id),
    moves TEXT,
    opening_plies INTEGER NOT NULL,
    margin REAL,
    detail TEXT,
    stderr TEXT,
    finished TEXT NOT NULL
);
INSERT INTO "records" VALUES(1,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:08:28Z');
INSERT INTO "records" VALUES(2,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:08:28Z');
INSERT INTO "records" VALUES(3,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:08:43Z');
INSERT INTO "records" VALUES(4,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:08:43Z');
INSERT INTO "records" VALUES(5,'c1 c3 b3 c4 b2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:08:46Z');
INSERT INTO "records" VALUES(6,'c1 c3 a2 a4 b2 b3 d2 d3',2,NULL,NULL,NULL,'2026-12-21T13:08:46Z');
INSERT INTO "records" VALUES(7,'c1 c3 b3 c4 b2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:08:46Z');
INSERT INTO "records" VALUES(8,'c1 c3 a2 a4 b2 b3 d2 d3',2,NULL,NULL,NULL,'2026-12-21T13:08:46Z');
INSERT INTO "records" VALUES(9,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:05Z');
INSERT INTO "records" VALUES(10,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:05Z');
INSERT INTO "records" VALUES(11,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:09Z');
INSERT INTO "records" VALUES(12,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:09Z');
INSERT INTO "records" VALUES(13,'d4 a2 d1 c3 b3 a4 b4 c2 b2 b1 c1',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(14,'d4 a2 c2 d2 c3 c1 d1 d3 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(15,'c4 d2 b3 c1 a2 a1 b1 b2 a3 c3 a4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(16,'c4 d2 b3 c1 a2 a1 b1 b2 a3 c3 a4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(17,'d3 a3 c2 c1 d1 d2 c3 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(18,'d3 a3 c2 c1 d1 d2 c3 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(19,'d1 b3 c3 c2 d2 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(20,'d1 b3 c3 c2 d2 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:22Z');
INSERT INTO "records" VALUES(21,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(22,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(23,'c1 c2 a3 a4 d2 c4 b4 b3 d1 c3 d3 d4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(24,'c1 c2 a3 a4 d2 c3 d1 d3 b3 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(25,'c3 b1 d1 c2 d2 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(26,'c3 b1 d1 c2 d2 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(27,'d4 a2 b3 c1 d1 c2 d2 d3 c3 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(28,'d4 a2 b3 c1 d1 c2 d2 d3 c3 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:25Z');
INSERT INTO "records" VALUES(29,'c4 d2 b3 c1 a2 a1 b1 b2 a3 c3 a4',2,NULL,NULL,NULL,'2026-12-21T13:09:35Z');
INSERT INTO "records" VALUES(30,'c4 d2 b3 c1 a2 a1 b1 b2 a3 c3 a4',2,NULL,NULL,NULL,'2026-12-21T13:09:35Z');
INSERT INTO "records" VALUES(31,'d3 a3 c2 c1 d1 d2 c3 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:35Z');
INSERT INTO "records" VALUES(32,'d3 a3 c2 c1 d1 d2 c3 b4 c4',2,NULL,NULL,NULL,'2026-12-21T13:09:35Z');
INSERT INTO "records" VALUES(33,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:35Z');
INSERT INTO "records" VALUES(34,'c1 c3 b3 b2 c2 a4 b4',2,NULL,NULL,NULL,'2026-12-21T13:09:35Z');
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
INSERT INTO "runs" VALUES(1,'match',1,'2026-12-21T13:08:19Z','2026-12-21T13:08:28Z',NULL,'0.1.0','008119973d75','{"pairings": [{"a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null}], "resources": {"ranks": null, "concurrency": 1, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}',NULL);
INSERT INTO "runs" VALUES(2,'tournament',1,'2026-12-21T13:08:36Z','2026-12-21T13:08:46Z',NULL,'0.1.0','008119973d75','{"pairings": [{"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "root:2", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "1 vs 2", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {}, "book": 0}, {"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "random", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "1 vs 3", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {}, "book": 0}, {"a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "random", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "2 vs 3", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {}, "book": 0}], "books": [[]], "name": null, "format": "round robin", "resources": {"ranks": null, "concurrency": 1, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}',NULL);
INSERT INTO "runs" VALUES(3,'scale',1,'2026-12-21T13:08:57Z','2026-12-21T13:09:09Z',NULL,'0.1.0','008119973d75','{"pairings": [{"a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "root at nodes=2", "b_budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1}, "book": 0}, {"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.002, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "ceiling at nodes=2", "b_budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {"series": "serial", "value": 2, "ceiling": true, "ideal": 1.0, "nodes": 2, "threads": 1, "budget_factor": 2}, "book": 0}], "books": [[]], "name": null, "axis": "nodes", "equal_playouts": false, "speedup": false, "budget": "1ms/move", "resources": {"ranks": null, "concurrency": 1, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}',NULL);
INSERT INTO "runs" VALUES(4,'scale',1,'2026-12-21T13:09:15Z','2026-12-21T13:09:25Z',NULL,'0.1.0','008119973d75','{"pairings": [{"a": {"spec": "root:2", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 8, "label": "root at nodes=2", "b_budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {"series": "root", "value": 2, "ceiling": false, "ideal": 2.0, "nodes": 2, "threads": 1}, "book": 0}], "books": [[]], "name": null, "axis": "nodes", "equal_playouts": false, "speedup": true, "budget": "1ms/move", "resources": {"ranks": null, "concurrency": 1, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}',NULL);
INSERT INTO "runs" VALUES(5,'tune',1,'2026-12-21T13:09:30Z','2026-12-21T13:09:35Z',NULL,'0.1.0','008119973d75','{"pairings": [{"a": {"spec": "serial", "name": null, "command": null}, "b": {"spec": "serial", "name": null, "command": null}, "setup": {"game": "hex:4", "clock": "virtual", "budget": {"move_time": 0.001, "playouts": null, "base_time": null, "increment": 0.0, "session_moves": 0, "byoyomi_time": 0.0, "byoyomi_periods": 1, "byoyomi_moves": 1}, "network": {"name": "infiniband", "latency": 1.5e-06, "bandwidth": 7000000000.0, "noise": 0.0, "noise_seconds": 0.0}, "costs": null}, "games": 2, "label": "", "b_budget": null, "sprt": null, "openings": [], "opening_plies": null, "stream": 0, "mirrored": false, "usual_budget": null, "tags": {}, "book": 0}], "books": [[]], "parameters": [{"name": "c", "low": 0, "high": 0, "whole": false, "log": false, "choices": [0.3, 0.9]}], "trials": 2, "finalists": 4, "confirm": 2, "resources": {"ranks": null, "concurrency": 1, "hosts": null, "launcher": null, "listen": null, "token_file": null, "time_margin": null, "hang_timeout": null, "startup_timeout": null, "folder": "."}}','{"trials": [{"c": 0.9}, {"c": 0.9}]}');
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
INSERT INTO "searches" VALUES(1,2,'a',0.000222684257,60,10,5,1,1,30,1.08940570504721404021e-01,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(1,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(2,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(2,3,'a',0.000212888882,44,8,4,1,1,22,6.79262339308071561028e-02,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(3,2,'a',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(3,3,'b',0.000212888882,44,8,4,1,1,22,6.79262339308071561028e-02,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(4,2,'b',0.000222684257,60,10,5,1,1,30,1.08940570504721404021e-01,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(4,3,'a',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(5,2,'a',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(5,3,'b',0.0,0,0,0,0,0,0,0.0,0.5,NULL,NULL,0,NULL);
INSERT INTO "searches" VALUES(6,2,'b',0.0,0,0,0,0,0,0,0.0,0.5,NULL,NULL,0,NULL);
INSERT INTO "searches" VALUES(6,3,'a',2.125283e-05,41,6,5,0,0,41,1.0,1.0,6,1.00615530303030300401e-03,0,NULL);
INSERT INTO "searches" VALUES(7,2,'a',0.000222684257,60,10,5,1,1,30,1.08940570504721404021e-01,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(7,3,'b',0.0,0,0,0,0,0,0,0.0,0.5,NULL,NULL,0,NULL);
INSERT INTO "searches" VALUES(8,2,'b',0.0,0,0,0,0,0,0,0.0,0.5,NULL,NULL,0,NULL);
INSERT INTO "searches" VALUES(8,3,'a',0.000228027511,85,13,5,1,1,44,1.24754179332335041197e-01,1.0,7,1.15411931818181824095e-03,0,NULL);
INSERT INTO "searches" VALUES(9,2,'a',0.000222684257,60,10,5,1,1,30,1.08940570504721404021e-01,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(9,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(10,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(10,3,'a',0.000212888882,44,8,4,1,1,22,6.79262339308071561028e-02,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(11,2,'a',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(11,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(12,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(12,3,'a',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(13,2,'a',0.000999276194,1539,164,9,1,1,812,8.4511616515103327174e-01,9.46921443736730372719e-01,94,1.82291666666666678231e-02,0,NULL);
INSERT INTO "searches" VALUES(13,3,'b',0.0016978963,1624,171,9,0,0,1624,1.0,3.58565737051792857159e-02,171,3.71685606060606077427e-02,0,NULL);
INSERT INTO "searches" VALUES(14,2,'b',0.00125334213,1287,131,9,0,0,1287,1.0,1.0,131,2.85274621212121201607e-02,0,NULL);
INSERT INTO "searches" VALUES(14,3,'a',0.000697219778,1105,121,6,1,1,569,7.39809793519655478633e-01,0.0,61,1.26065340909090901205e-02,0,NULL);
INSERT INTO "searches" VALUES(15,2,'a',0.00067388147,997,127,9,1,1,504,0.713554543946727,1.0,66,1.13932291666666660884e-02,0,NULL);
INSERT INTO "searches" VALUES(15,3,'b',0.00026682169,388,53,8,0,0,388,1.0,0.0,53,8.75946969696969612861e-03,0,NULL);
INSERT INTO "searches" VALUES(16,2,'b',0.00041234041,494,64,9,0,0,494,1.0,1.0,64,1.12452651515151519356e-02,0,NULL);
INSERT INTO "searches" VALUES(16,3,'a',0.000517921932,777,106,8,1,1,389,6.15270652411761598266e-01,0.0,53,8.75946969696969612861e-03,0,NULL);
INSERT INTO "searches" VALUES(17,2,'a',0.000458285732,497,54,7,1,1,266,6.105038635590775975e-01,1.0,28,6.09611742424242403215e-03,0,NULL);
INSERT INTO "searches" VALUES(17,3,'b',0.00015070036,154,18,6,0,0,154,1.0,0.0,18,3.69910037878787897186e-03,0,NULL);
INSERT INTO "searches" VALUES(18,2,'b',0.00026551708,268,28,7,0,0,268,1.0,1.0,28,6.09611742424242403215e-03,0,NULL);
INSERT INTO "searches" VALUES(18,3,'a',0.000372009032,312,40,6,1,1,157,4.64313363768006581722e-01,0.0,21,3.99502840909090901205e-03,0,NULL);
INSERT INTO "searches" VALUES(19,2,'a',0.000222684257,60,10,5,1,1,30,1.08940570504721404021e-01,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(19,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(20,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(20,3,'a',0.000212888882,44,8,4,1,1,22,6.79262339308071561028e-02,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(21,2,'a',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(21,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(22,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(22,3,'a',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(23,2,'a',0.00099685188,982,111,10,0,0,982,1.0,0.05,111,2.12180397727272720964e-02,0,NULL);
INSERT INTO "searches" VALUES(23,3,'b',0.00168844581,1584,177,9,0,0,1584,1.0,1.0,177,3.89737215909090883858e-02,0,NULL);
INSERT INTO "searches" VALUES(24,2,'b',0.0019277063,1684,183,10,0,0,1684,1.0,0.0,183,3.71389678030303038713e-02,0,NULL);
INSERT INTO "searches" VALUES(24,3,'a',0.00099677498,1028,110,7,0,0,1028,1.0,9.71789883268482479472e-01,110,0.0244140625,0,NULL);
INSERT INTO "searches" VALUES(25,2,'a',2.748023e-05,41,6,5,0,0,41,1.0,1.0,6,1.00615530303030300401e-03,0,NULL);
INSERT INTO "searches" VALUES(25,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(26,2,'b',2.745213e-05,41,6,5,0,0,41,1.0,1.0,6,1.00615530303030300401e-03,0,NULL);
INSERT INTO "searches" VALUES(26,3,'a',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(27,2,'a',0.00092157358,994,102,9,0,0,994,1.0,1.0,102,2.08333333333333321768e-02,0,NULL);
INSERT INTO "searches" VALUES(27,3,'b',0.00039553154,510,63,8,0,0,510,1.0,0.0,63,1.12156723484848480643e-02,0,NULL);
INSERT INTO "searches" VALUES(28,2,'b',0.00086577958,920,97,9,0,0,920,1.0,1.0,97,1.94720643939393922572e-02,0,NULL);
INSERT INTO "searches" VALUES(28,3,'a',0.00040178631,517,66,8,0,0,517,1.0,0.0,66,1.15707859848484841125e-02,0,NULL);
INSERT INTO "searches" VALUES(29,2,'a',0.00097658344,1126,125,9,0,0,1126,1.0,1.0,125,2.45028409090909081446e-02,0,NULL);
INSERT INTO "searches" VALUES(29,3,'b',0.00026682169,388,53,8,0,0,388,1.0,0.0,53,8.75946969696969612861e-03,0,NULL);
INSERT INTO "searches" VALUES(30,2,'b',0.00041234041,494,64,9,0,0,494,1.0,1.0,64,1.12452651515151519356e-02,0,NULL);
INSERT INTO "searches" VALUES(30,3,'a',0.00039628081,541,71,8,0,0,541,1.0,0.0,71,1.20146780303030300401e-02,0,NULL);
INSERT INTO "searches" VALUES(31,2,'a',0.00043788047,481,57,7,0,0,481,1.0,1.0,57,1.19258996212121218954e-02,0,NULL);
INSERT INTO "searches" VALUES(31,3,'b',0.00015070036,154,18,6,0,0,154,1.0,0.0,18,3.69910037878787897186e-03,0,NULL);
INSERT INTO "searches" VALUES(32,2,'b',0.00026551708,268,28,7,0,0,268,1.0,1.0,28,6.09611742424242403215e-03,0,NULL);
INSERT INTO "searches" VALUES(32,3,'a',0.00015533259,158,21,6,0,0,158,1.0,0.0,21,4.35014204545454506029e-03,0,NULL);
INSERT INTO "searches" VALUES(33,2,'a',2.57373e-05,40,5,5,0,0,40,1.0,1.0,5,0.000946969696969697,0,NULL);
INSERT INTO "searches" VALUES(33,3,'b',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
INSERT INTO "searches" VALUES(34,2,'b',1.96333e-05,30,5,5,0,0,30,1.0,1.0,5,7.99005681818181867463e-04,0,NULL);
INSERT INTO "searches" VALUES(34,3,'a',1.085774e-05,22,4,4,0,0,22,1.0,0.0,4,5.91856060606060622487e-04,0,NULL);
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
