"""The tables, as named migrations. A released migration is never edited; docs/database.md describes them."""

from typing import get_args

from ..statistics import Search
from .library import Database, Migrations
from .rows import moves_id
from .views import VIEWS

APPLICATION_ID = int.from_bytes(b"dmct")

migrations = Migrations("dmcts")

_FIRST_TABLES = """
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
CREATE INDEX games_by_pair ON games (match_id, pair, a_is_black, a_score);
CREATE INDEX games_by_content ON games (content_id);
CREATE TABLE records (
    game_id INTEGER PRIMARY KEY REFERENCES games(id),
    moves TEXT,
    opening_plies INTEGER NOT NULL,
    margin REAL,
    detail TEXT,
    stderr TEXT,
    finished TEXT NOT NULL
);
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
CREATE INDEX voids_by_match ON voids (match_id)
"""


@migrations()
def m001_first_tables(db: Database) -> None:
    """Creates the tables of format 1."""
    for statement in _FIRST_TABLES.split(";"):
        db.execute(statement)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")


_SECOND_TABLES = """
ALTER TABLE games ADD COLUMN moves_id INTEGER;
UPDATE games SET moves_id = (SELECT moves_id(moves, result) FROM records WHERE game_id = id)
    WHERE id IN (SELECT game_id FROM records);
CREATE INDEX games_by_moves ON games (moves_id) WHERE moves_id IS NOT NULL;
CREATE INDEX forfeits ON games (match_id, a_score, termination)
    WHERE termination IN ('time', 'illegal_move', 'forfeit');
ALTER TABLE searches ADD COLUMN distinct_positions INTEGER;
ALTER TABLE searches ADD COLUMN table_fill REAL;
ALTER TABLE searches ADD COLUMN table_limited INTEGER;
ALTER TABLE searches ADD COLUMN cpu_share REAL;
CREATE TABLE game_flags (
    match_id INTEGER NOT NULL REFERENCES matches(id),
    game_id INTEGER NOT NULL REFERENCES games(id),
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    kind TEXT NOT NULL,
    figure REAL NOT NULL,
    PRIMARY KEY (match_id, game_id, side, kind)
) WITHOUT ROWID
"""


@migrations()
def m003_repeats_and_flags(db: Database) -> None:
    """Adds what format 2 knows of repeated, forfeited and hindered games."""
    db.conn.create_function("moves_id", 2, moves_id, deterministic=True)
    for statement in _SECOND_TABLES.split(";"):
        db.execute(statement)


@migrations()
def m004_node_loads(db: Database) -> None:
    """Adds how busy each compute node was in each game."""
    db.execute(
        """CREATE TABLE node_loads (
    match_id INTEGER NOT NULL REFERENCES matches(id),
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    game_id INTEGER NOT NULL REFERENCES games(id),
    seconds REAL NOT NULL,
    by_node TEXT NOT NULL,
    by_rank TEXT NOT NULL,
    PRIMARY KEY (match_id, side, game_id)
)"""
    )


@migrations()
def m005_sites(db: Database) -> None:
    """Adds where each side of a match ran."""
    db.execute(
        """CREATE TABLE sites (
    match_id INTEGER NOT NULL REFERENCES matches(id),
    side TEXT NOT NULL CHECK (side IN ('a', 'b')),
    games INTEGER NOT NULL,
    hosts TEXT NOT NULL,
    processor TEXT,
    mpi_library TEXT,
    transport TEXT,
    placement TEXT,
    provider TEXT,
    fingerprint INTEGER NOT NULL,
    UNIQUE (match_id, side, fingerprint)
)"""
    )


def _declare_search_column(column: str) -> None:
    is_whole = int in get_args(Search.__annotations__[column])

    @migrations(name=f"searches_{column}")
    def add_column(db: Database) -> None:
        db.execute(f"ALTER TABLE searches ADD COLUMN {column} {'INTEGER' if is_whole else 'REAL'}")


# Each field that `Search` has gained since format 2 brings its own migration.
for _column in Search._fields[Search._fields.index("cpu_seconds") :]:
    _declare_search_column(_column)


def upgrade(db: Database) -> None:
    """Applies the migrations that are due, and then makes the views anew."""
    if migrations.pending(db):
        migrations.apply(db)
        for name, query in VIEWS.items():
            db.execute(f"DROP VIEW IF EXISTS {name}")
            db.execute(f"CREATE VIEW {name} AS {query}")


# Kept in SQLite's `user_version`; it goes up with each release that adds migrations.
FORMAT = 3
