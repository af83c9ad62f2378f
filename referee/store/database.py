"""Runs, matches and games in one SQLite file."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from ...protocol.build import VERSION, source_hash
from ...protocol.errors import InputError
from ...ratings.tally import Tally
from ..statistics import Search
from .connection import WRITE_TIMEOUT_S, connect, explain, explained, transaction, when_unlocked
from .rows import Conditions, EngineRecord, GameFlag, GameRecord, Match, Outcome, Run, Site, Void, digest

_PAGE = 1000  # games read at a time, so that a slow reader does not keep writers out


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _dump(value: Any) -> str | None:
    return None if value is None else json.dumps(value)


def _load(text: str | None) -> Any:
    return None if text is None else json.loads(text)


class Store:
    """An open database. As a context manager it closes the file, and explains SQLite's failures."""

    def __init__(self, path: Path, write: bool = False) -> None:
        """With `write` the file is created if need be, and must be writable."""
        self.path = path
        self.db = connect(path, write)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.db.close()
        if isinstance(error, sqlite3.Error):
            raise explain(error, self.path) from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Makes the writes in the block one transaction. Otherwise each method that writes is its own."""
        with explained(self.path), transaction(self.db, self.path):
            yield

    def query(self, sql: str, *parameters: Any) -> list[Any]:
        """Runs one SQL statement and returns its rows. Only the store's own modules and tests call it."""
        with explained(self.path):
            return when_unlocked(lambda: self.db.conn.execute(sql, parameters).fetchall(), self.path)

    def is_sound(self) -> bool:
        """Runs SQLite's quick check of the whole file, and returns whether it found nothing wrong."""
        return self.query("PRAGMA quick_check")[0][0] == "ok"

    def count_games(self) -> int:
        """Counts all stored games."""
        return self.query("SELECT count(*) FROM games")[0][0]

    def set_cache_size(self, kibibytes: int) -> None:
        """Gives SQLite that much memory for pages, which speeds up a large import."""
        self.query(f"PRAGMA cache_size = -{kibibytes:d}")

    def known_content_ids(self, content_ids: Iterable[int]) -> list[int]:
        """Returns those of `content_ids` that a stored game has."""
        sql = "SELECT DISTINCT content_id FROM json_each(?) JOIN games ON content_id = value"
        return [row[0] for row in self.query(sql, json.dumps(list(content_ids)))]

    def _insert(self, table: str, **row: Any) -> int:
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        with self.transaction():
            return int(self.db.conn.execute(sql, tuple(row.values())).lastrowid or 0)

    def _update_run(self, run_id: int, **row: Any) -> None:
        with self.transaction():
            self.query(f"UPDATE runs SET {' = ?, '.join(row)} = ? WHERE id = ?", *row.values(), run_id)

    def add_run(self, kind: str, seed: int | None, plan: dict[str, Any]) -> int:
        """Starts a run and returns its id."""
        build = {"version": VERSION, "source_hash": source_hash()}
        return self._insert("runs", kind=kind, seed=seed, started=_now(), plan=_dump(plan), **build)

    def save_plan(self, run_id: int, plan: dict[str, Any]) -> None:
        """Replaces a run's plan, as when another batch job takes the run over."""
        self._update_run(run_id, plan=_dump(plan))

    def save_result(self, run_id: int, result: Any) -> None:
        """Keeps a study's findings, or its state so far, as JSON."""
        self._update_run(run_id, result=_dump(result))

    def finish_run(self, run_id: int) -> None:
        """Marks a run as finished."""
        self._update_run(run_id, finished=_now(), error=None)

    def note_error(self, run_id: int, error: str | None, timeout: float = WRITE_TIMEOUT_S) -> None:
        """Records why a run stopped, or clears that with None.

        It waits up to `timeout` seconds for the lock.
        """
        with explained(self.path), transaction(self.db, self.path, timeout):
            self._update_run(run_id, error=error and error.encode(errors="replace").decode())

    def runs(self, run_id: int | None = None) -> list[Run]:
        """Returns all runs, oldest first, or only the one with that id."""
        return self._runs("?1 IS NULL OR id = ?1 ORDER BY id", run_id)

    def earlier_namesakes(self, run: Run, limit: int) -> list[Run]:
        """Returns the latest runs before `run` that have its kind and its name, newest first."""
        where = "kind = ? AND id < ? AND json_extract(plan, '$.name') = ? ORDER BY id DESC LIMIT ?"
        return self._runs(where, run.kind, run.id, run.plan["name"], limit)

    def _runs(self, where: str, *parameters: Any) -> list[Run]:
        columns = "id, kind, seed, started, finished, error, version, source_hash, plan, result"
        rows = self.query(f"SELECT {columns} FROM runs WHERE {where}", *parameters)
        return [Run(*(*row[:8], _load(row[8]), _load(row[9]))) for row in rows]

    def run(self, run_id: int) -> Run:
        """Returns one run, or raises InputError if there is none with that id."""
        if not (0 <= run_id < 2**63 and (found := self.runs(run_id))):
            raise InputError(f"{self.path} has no run {run_id}; `dmcts list` shows what it has")
        return found[0]

    def _engine_record_id(self, engine_record: EngineRecord) -> int:
        row = asdict(engine_record)
        fingerprint = digest(row)
        found = self.query("SELECT id FROM players WHERE fingerprint = ?", fingerprint)
        row |= {
            "settings": _dump(engine_record.settings),
            "costs": _dump(engine_record.costs),
            "fingerprint": fingerprint,
        }
        return found[0][0] if found else self._insert("players", **row)

    def engine_records(self) -> dict[int, EngineRecord]:
        """Returns all stored engines by id."""
        sql = "SELECT id, name, spec, nodes, threads, settings, version, source_hash, costs FROM players"
        return {
            row[0]: EngineRecord(*(*row[1:5], _load(row[5]), *row[6:8], _load(row[8])))
            for row in self.query(sql)
        }

    def add_match(
        self,
        run_id: int,
        label: str,
        a: EngineRecord,
        b: EngineRecord,
        conditions: Conditions,
        planned_games: int | None = None,
        plan: dict[str, Any] | None = None,
    ) -> int:
        """Adds a match without games to a run, and returns its id."""
        with self.transaction():
            row = {
                "run_id": run_id,
                "label": label,
                "a_id": self._engine_record_id(a),
                "b_id": self._engine_record_id(b),
            }
            row |= asdict(conditions)
            return self._insert("matches", **row, planned_games=planned_games, plan=_dump(plan))

    def replace_engine_record(self, match_id: int, side: str, engine_record: EngineRecord) -> None:
        """Replaces one side of a match that has no games yet, once the engine has said what it is."""
        column = {"a": "a_id", "b": "b_id"}[side]
        with self.transaction():
            [(old,)] = self.query(f"SELECT {column} FROM matches WHERE id = ?", match_id)
            self.query(
                f"UPDATE matches SET {column} = ? WHERE id = ?",
                self._engine_record_id(engine_record),
                match_id,
            )
            self.query(
                "DELETE FROM players WHERE id = ?1 "
                "AND NOT EXISTS (SELECT 1 FROM matches WHERE ?1 IN (a_id, b_id))",
                old,
            )

    def replace_budget(self, match_id: int, side: str, budget: str) -> None:
        """Replaces one side's budget, once its first game has shown what it really keeps to."""
        column = {"a": "a_budget", "b": "b_budget"}[side]
        with self.transaction():
            self.query(f"UPDATE matches SET {column} = ? WHERE id = ?", budget, match_id)

    def matches(self, run_id: int | None = None) -> list[Match]:
        """Returns the matches of one run, or of all, in the order in which they were added."""
        with explained(self.path), self.db.atomic():  # one snapshot, as a run may be replacing an engine
            engine_records = self.engine_records()
            rows = self.query(
                "SELECT id, run_id, label, a_id, b_id, game, clock, network, a_budget, b_budget, "
                "planned_games, plan FROM matches WHERE ?1 IS NULL OR run_id = ?1 ORDER BY id",
                run_id,
            )
        return [
            Match(
                id,
                run,
                label,
                engine_records[a],
                engine_records[b],
                Conditions(*conditions),
                planned,
                _load(plan),
            )
            for id, run, label, a, b, *conditions, planned, plan in rows
        ]

    def add_games(self, match_id: int, games: Iterable[GameRecord]) -> None:
        """Stores finished games with their moves and searches."""
        execute, now = self.db.conn.execute, _now()
        with self.transaction():
            for game in games:
                place = (match_id, game.number, game.pair, game.a_is_black)
                game_id = execute(
                    "INSERT INTO games (match_id, number, pair, a_is_black, a_score, result, termination, "
                    "content_id, moves_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (*place, game.a_score, game.result, game.termination, game.content_id, game.moves_id),
                ).lastrowid
                if game.moves is not None or game.margin is not None or game.detail or game.stderr:
                    moves = None if game.moves is None else " ".join(game.moves)
                    execute(
                        "INSERT INTO records (game_id, moves, opening_plies, margin, detail, stderr, "
                        "finished) VALUES (?, ?, ?, ?, ?, ?, ?)",
                        (game_id, moves, game.opening_plies, game.margin, game.detail, game.stderr, now),
                    )
                if game.searches:
                    self.db.conn.executemany(
                        f"INSERT INTO searches (game_id, {', '.join(Search._fields)}) "
                        f"VALUES (?{', ?' * len(Search._fields)})",
                        [(game_id, *search) for search in game.searches],
                    )
                for flag in game.flags:
                    execute("INSERT INTO game_flags VALUES (?, ?, ?, ?, ?)", (match_id, game_id, *flag))
                for side, (seconds, *loads) in game.node_loads.items():
                    row = (match_id, side, game_id, seconds, *map(_dump, loads))
                    execute("INSERT INTO node_loads VALUES (?, ?, ?, ?, ?, ?)", row)
                for side, site in game.sites.items():
                    self._count_site(match_id, side, site)

    def _count_site(self, match_id: int, side: str, site: Site) -> None:
        facts = asdict(site)
        row = facts | {"hosts": _dump(site.hosts), "fingerprint": digest(facts)}
        self.query(
            f"INSERT INTO sites (match_id, side, games, {', '.join(row)}) VALUES (?, ?, 1{', ?' * len(row)}) "
            "ON CONFLICT (match_id, side, fingerprint) DO UPDATE SET games = games + 1",
            match_id,
            side,
            *row.values(),
        )

    def sites(self, match_id: int, side: str) -> list[tuple[Site, int]]:
        """Returns each place in which one side of a match has run, with its number of games there."""
        columns = ", ".join(field.name for field in fields(Site))
        sql = f"SELECT games, {columns} FROM sites WHERE match_id = ? AND side = ? ORDER BY rowid"
        rows = self.query(sql, match_id, side)
        return [(Site(tuple(json.loads(hosts)), *facts), games) for games, hosts, *facts in rows]

    def games(self, match_id: int, with_searches: bool = False) -> Iterator[GameRecord]:
        """Yields a match's games in the order of their numbers."""
        last = -1
        while rows := self.query(
            "SELECT id, number, pair, a_is_black, result, termination, moves, coalesce(opening_plies, 0), "
            "margin, detail, stderr, content_id FROM games LEFT JOIN records ON game_id = id "
            f"WHERE match_id = ? AND number > ? ORDER BY number LIMIT {_PAGE}",
            match_id,
            last,
        ):
            flags = self._flags(match_id, [row[0] for row in rows])
            for game_id, last, pair, a_is_black, result, termination, moves, *rest in rows:
                head = (last, pair, bool(a_is_black), result, termination)
                searches = self._searches(game_id) if with_searches else ()
                values: list[Any] = [*head, None if moves is None else moves.split(), *rest, searches]
                values.append(flags.get(game_id, ()))
                yield GameRecord(*values)

    def _flags(self, match_id: int, game_ids: Sequence[int]) -> dict[int, tuple[GameFlag, ...]]:
        sql = (
            "SELECT game_id, side, kind, figure FROM game_flags "
            "WHERE match_id = ? AND game_id BETWEEN ? AND ?"
        )
        found: dict[int, tuple[GameFlag, ...]] = {}
        for game_id, *flag in self.query(sql, match_id, min(game_ids), max(game_ids)):
            found[game_id] = (*found.get(game_id, ()), GameFlag(*flag))
        return found

    def _searches(self, game_id: int) -> Sequence[Search]:
        sql = f"SELECT {', '.join(Search._fields)} FROM searches WHERE game_id = ? ORDER BY ply"
        return [Search(*row) for row in self.query(sql, game_id)]

    def scores(self, match_id: int) -> dict[int, float]:
        """Returns A's score in each stored game, by the game's number."""
        return dict(self.query("SELECT number, a_score FROM games WHERE match_id = ?", match_id))

    def outcomes(self, match_id: int) -> list[Outcome]:
        """Returns how each game of a match ended, in the order of their numbers."""
        sql = (
            "SELECT pair, a_score, a_is_black, moves_id, termination FROM games "
            "WHERE match_id = ? ORDER BY number"
        )
        return [Outcome.of(*row) for row in self.query(sql, match_id)]

    def tally(self, match_id: int) -> Tally:
        """Counts a match's results from A's side."""
        return Tally.of_games(outcome[:3] for outcome in self.outcomes(match_id))

    def add_void(self, match_id: int, void: Void) -> None:
        """Records an attempt at a game that an engine's failure ended."""
        row = asdict(void) | {"moves": " ".join(void.moves)}
        self._insert("voids", match_id=match_id, happened=_now(), **row)

    def voids(self, match_id: int) -> list[Void]:
        """Returns a match's void attempts, oldest first."""
        sql = "SELECT number, side, reason, detail, moves, stderr FROM voids WHERE match_id = ? ORDER BY id"
        return [Void(*(*row[:4], row[4].split(), row[5])) for row in self.query(sql, match_id)]
