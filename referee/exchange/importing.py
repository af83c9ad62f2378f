"""Adding the games of a file to the database, all or none, and none of them twice."""

import functools
import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...games.description import Description
from ...games.registry import describe_game, is_built_in
from ...protocol.errors import InputError
from ..faults import Loss
from ..results.caveats import BEYOND_PAPER
from ..results.rating_keys import RatingKey
from ..store import SIDES, Conditions, EngineRecord, GameFlag, GameRecord, Store
from .import_rows import ImportedGame, is_unnamed, misspelt, parse_conditions, parse_row
from .reading.files import read_rows
from .reading.moves import clean_moves
from .reading.rows import NO_RESULT

MAX_BYTES = 512 * 2**20

_SELF_PLAY = "both sides have the same name, so no leaderboard rates the game; give them different names"
_REPEATED_ROWS = 2**15  # a long file of bare results has few different rows
_CACHE_KIB = 200_000  # content ids arrive in random order, so their index should fit in memory


@dataclass(frozen=True)
class ImportResult:
    """What an import added to the database, and what it left out."""

    id: int | None  # the new run; None where nothing was new
    added: int
    skipped: int  # already in the database
    respelled: Mapping[str, str]  # names that differed from another only in letter case
    left_out: Sequence[str]  # for each game that cannot be rated, its place and the reason
    warnings: Sequence[str]  # what was guessed, or looks wrong, in games that were read


def import_file(path: Path, database: Path, defaults: Mapping[str, str]) -> ImportResult:
    """Add the new games of a file or folder to the database as one run, in one transaction."""
    games, left_out, warnings = read_games(path, defaults)
    with Store(database, write=True) as store, store.transaction():
        store.set_cache_size(_CACHE_KIB)
        respelled = _unify_case(games, store)
        name, prints = ascii(path.name)[1:-1], [_fingerprint(game) for game in games]
        whole, known = _hash(b"".join(prints)), _rows_imported_before(store, name, prints)
        new = dict(islice(zip(_content_ids(games, prints, whole), games, strict=True), known, None))
        for content_id in store.known_content_ids(new):
            del new[content_id]
        run_id = None
        if new:
            run_id = store.add_run("import", None, {"file": name, "rows": len(games), "digest": whole.hex()})
            _add_matches(store, run_id, new)
            store.finish_run(run_id)
    return ImportResult(run_id, len(new), len(games) - len(new), respelled, left_out, warnings)


def read_games(path: Path, defaults: Mapping[str, str]) -> tuple[list[ImportedGame], list[str], list[str]]:
    """Return a file's games, why others were left out, and warnings. Raises InputError, with the place."""
    name, *_ = parse_conditions(defaults.get("game"), defaults.get("clock"), None)
    games, left_out = [], []
    keys: set[str] = set()
    doubted = defaultdict(list)  # the places, by doubt

    @functools.lru_cache(maxsize=_REPEATED_ROWS)
    def parse_bare(*items: tuple[str, str]) -> ImportedGame:
        return parse_row(dict(items), defaults)

    for row in read_rows(path, MAX_BYTES, _built_in(name), results=True):
        if row.unrated == NO_RESULT:
            from .replay import judged_by_rules  # the rules load Numba

            row = judged_by_rules(row)
        if reason := row.unusable or row.unrated or (is_unnamed(row.fields) and "a player is not named"):
            left_out.append(f"{row.place}: {reason}")
            continue
        try:
            is_bare = "moves" not in row.fields and set(map(type, row.fields.values())) == {str}
            game = parse_bare(*row.fields.items()) if is_bare else parse_row(row.fields, defaults)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None
        games.append(game)
        keys.update(row.fields)
        for doubt in (*row.doubts, _SELF_PLAY) if _is_self_play(game) else row.doubts:
            doubted[doubt].append(row.place)
    if left_out and not games:
        raise InputError(f"no game can be rated; mend the first, at {left_out[0]}")
    if not games:
        raise InputError(f"{path} holds no games; check the path")
    warnings = [f"{_first_of(places)}: {doubt}" for doubt, places in doubted.items()]
    return games, left_out, warnings + [f"{path}: {warning}" for warning in misspelt(keys)]


def _is_self_play(game: ImportedGame) -> bool:
    return game.black.name.casefold() == game.white.name.casefold() and game.black[1:] == game.white[1:]


def _first_of(places: Sequence[str]) -> str:
    return f"{places[0]} and {len(places) - 1:,} more" if places[1:] else places[0]


@functools.lru_cache(maxsize=1024)
def _built_in(name: str | None) -> Description | None:
    """A name in a file never makes dmcts run a plug-in's code."""
    return describe_game(name) if name and is_built_in(name) else None


def _unify_case(games: list[ImportedGame], store: Store) -> dict[str, str]:
    """Names that somebody typed take the spelling that is stored, or else their commonest one."""
    typed = Counter(side.name for game in games for side in (game.black, game.white) if not side.build)
    stored = [engine_record.name for engine_record in store.engine_records().values()]
    spelling = {
        name.casefold(): name for name in [*reversed([name for name, _ in typed.most_common()]), *stored]
    }
    respelled = {name: spelling[name.casefold()] for name in typed if spelling[name.casefold()] != name}

    def respell(side: RatingKey) -> RatingKey:
        return side if side.build else side._replace(name=respelled.get(side.name, side.name))

    if respelled:
        games[:] = [game._replace(black=respell(game.black), white=respell(game.white)) for game in games]
    return respelled


def _hash(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=8).digest()


@functools.lru_cache(maxsize=_REPEATED_ROWS)
def _fingerprint(game: ImportedGame) -> bytes:
    return _hash(ascii((*game.black, *game.white, *game[2:-1])).lower().encode())


def _rows_imported_before(store: Store, name: str, prints: Sequence[bytes]) -> int:
    """All of them for a file that was imported under any name; the first ones for a file that has grown."""
    earlier = [run.plan for run in store.runs() if run.kind == "import"]
    for plan in sorted(earlier, key=lambda plan: -plan["rows"]):
        is_candidate = plan["file"] == name or plan["rows"] == len(prints)
        if is_candidate and _hash(b"".join(prints[: plan["rows"]])).hex() == plan["digest"]:
            return plan["rows"]
    return 0


def _content_ids(games: Sequence[ImportedGame], prints: Sequence[bytes], whole: bytes) -> Iterator[int]:
    """An exported game has its id, and moves identify a game. A bare result is known only by its file."""
    copies: Counter[bytes] = Counter()
    for game, fingerprint in zip(games, prints, strict=True):
        copies[fingerprint] += 1
        identity = fingerprint + (b"" if game.moves else whole) + copies[fingerprint].to_bytes(8)
        yield game.content_id or int.from_bytes(_hash(identity)) >> 1


def _add_matches(store: Store, run_id: int, games: Mapping[int, ImportedGame]) -> None:
    matches = defaultdict(list)
    for content_id, game in games.items():
        a_is_black = game.black.name <= game.white.name if game.a_is_black is None else game.a_is_black
        a, b = (game.black, game.white) if a_is_black else (game.white, game.black)
        usual, _, beyond = game.circumstances
        departures_of = beyond if a_is_black else beyond[::-1]
        key = (a, b, game.game, game.clock, game.network, game.trial, usual, departures_of)
        matches[key].append((content_id, a_is_black, game))
    labels: Counter[str] = Counter()
    for (a, b, name, clock, network, trial, usual, beyond), played in matches.items():
        label = f"{a.name} vs {b.name}"
        while labels[label]:
            labels[label] += 1
            label = f"{label} ({labels[label]})"
        labels[label] += 1
        engine_records = EngineRecord(a.name, source_hash=a.build), EngineRecord(b.name, source_hash=b.build)
        conditions = Conditions(name, clock, network, a.budget, b.budget)
        departures = {side: options for side, options in zip(SIDES, beyond, strict=True) if options}
        plan = {"trial": trial, "usual_budget": usual, BEYOND_PAPER: departures}
        match_id = store.add_match(run_id, label, *engine_records, conditions, len(played), plan)
        store.add_games(match_id, _records(played))


def _records(played: Sequence[tuple[int, bool, ImportedGame]]) -> Iterator[GameRecord]:
    """A pair is two games that name the same pair, with opposite colours."""
    waiting: dict[object, int] = {}
    pairs = 0
    for number, (content_id, a_is_black, game) in enumerate(played):
        pair = waiting.pop((game.pair, not a_is_black), None)
        if pair is None and game.pair is not None:
            pair = waiting[game.pair, a_is_black] = pairs
            pairs += 1
        moves, termination = None if game.moves is None else game.moves.split(), game.termination
        if moves and not game.content_id:  # tidied only now, since a row is recognised by what was written
            moves, resigned = clean_moves(moves, _built_in(game.game))
            termination = termination or (Loss.RESIGNATION.value if resigned else None)
        story = (termination, moves, game.opening_plies, game.margin, game.detail)
        by_side = zip(SIDES if a_is_black else SIDES[::-1], game.circumstances.flags, strict=True)
        flags = [GameFlag(side, *flag) for side, own in by_side for flag in own]
        yield GameRecord(number, pair, a_is_black, game.result, *story, content_id=content_id, flags=flags)
