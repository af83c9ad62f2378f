"""Leaderboards from the stored games: one for each set of conditions that must not be pooled."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...protocol.errors import InputError, choose, quoted
from ...ratings.bradley_terry import Group, rate
from ...ratings.encounter import Encounter
from ..store import Match, Store
from ..store.counts import encounters, lookalikes, repeated_games
from .caveats import Caveat, combined, read_caveats, repeats_caveat
from .names import short_names
from .rating_keys import RatingKey, labels_of, rating_keys_of
from .selection import CONDITIONS, Selection, condition, is_trial


@dataclass(frozen=True)
class Leaderboard:
    """The ratings of the engines that played under one set of conditions."""

    conditions: Mapping[str, list[str | None]]  # by name in CONDITIONS: one value, or the pooled ones
    rating_keys: Mapping[str, RatingKey]  # by the label that the ratings use
    groups: list[Group]
    matches: list[Match]
    caveats: list[Caveat]
    shortened: Mapping[str, str]  # the short names that the labels use, by full name

    @property
    def games(self) -> int:
        """The number of games that are rated."""
        return sum(group.games for group in self.groups)


@dataclass(frozen=True)
class Leaderboards:
    """All leaderboards of a selection, with counts of the games that none of them rates."""

    boards: list[Leaderboard]  # the one with most games first
    selection: Selection
    # Games that are left out:
    repeated: int
    self_play: int
    trials: int


def leaderboards(store: Store, selection: Selection, shorten: bool = False) -> Leaderboards:
    """Rates the selected games, apart for each set of conditions that the selection does not pool.

    With `shorten`, GTP programs are labelled by their short names.
    """
    matches = selection.matches(store)
    sides = rating_keys_of(matches, selection.pool)
    apart = [name for name in CONDITIONS if name not in selection.pool]
    tables = {match.id: tuple(condition(match, name) for name in apart) for match in matches}
    pairings = {
        match.id: (tables[match.id], frozenset(sides[match.id])) for match in matches if not is_trial(match)
    }
    repeated = repeated_games(store, pairings)
    results = encounters(store, tables, without=repeated)
    by_table, self_play, trials = defaultdict(list), 0, 0
    for match in matches:
        if match.id not in results:
            continue
        if is_trial(match):
            trials += results[match.id].games
        elif len(set(sides[match.id])) == 1:
            self_play += results[match.id].games
        else:
            by_table[tables[match.id]].append(match)
    rated = [match for table in by_table.values() for match in table]
    _count_repeats(lookalikes(store, [match.id for match in rated], repeated), pairings, sides, results)
    caveats = read_caveats(store, [(match, results[match.id].games) for match in rated], repeated)
    keys = [
        list(dict.fromkeys(key for match in table for key in sides[match.id])) for table in by_table.values()
    ]
    short = short_names(key.name for table in keys for key in table)
    aliases = [_aliases(table, short) for table in keys]
    anchor, anchor_elo = _read_anchor(selection.anchor, aliases) if selection.anchor and keys else (None, 0.0)
    boards = []
    for table, names in zip(by_table.values(), aliases, strict=True):
        label = labels_of(names, short if shorten else {})
        met: dict[tuple[str, str], Encounter] = defaultdict(Encounter)
        for match in table:
            a, b = sides[match.id]
            met[label[a], label[b]].add(results[match.id])
        # A bare name stands for its newest build.
        groups = rate(met, [label[key] for key in reversed(names) if anchor in names[key]], anchor_elo)
        conditions = {name: list(dict.fromkeys(condition(m, name) for m in table)) for name in CONDITIONS}
        found = combined(
            ([label[key] for key in sides[match.id]], results[match.id].games, caveats[match.id])
            for match in table
        )
        found += combined(
            (engines, each.games, repeats_caveat(each.repeated_games, each.games))
            for engines, each in _encounters(groups)
        )
        rating_keys = {text: key for key, text in label.items()}
        shortened = {key.name: short[key.name] for key in label if shorten and short[key.name] != key.name}
        boards.append(Leaderboard(conditions, rating_keys, groups, table, found, shortened))
    boards.sort(key=lambda board: -board.games)
    return Leaderboards(boards, selection, len(repeated), self_play, trials)


def _count_repeats(
    units: Iterable[tuple[int, int | None, int | None, int]],
    pairings: Mapping[int, Hashable],
    sides: Mapping[int, tuple[RatingKey, RatingKey]],
    results: Mapping[int, Encounter],
) -> None:
    """Two engines may repeat a pair in another match, and there A and B may be the other way round."""
    seen: set[Hashable] = set()
    for match_id, black, white, count in units:
        games = [game for game in zip(sides[match_id], (black, white), strict=True) if game[1] is not None]
        repeats = count - ((pairings[match_id], frozenset(games)) not in seen)
        seen.update((pairings[match_id], frozenset(part)) for part in (games, games[:1], games[1:]))
        if len(games) == 2:
            results[match_id].repeated_pairs += repeats
        else:
            results[match_id].repeated_singles += repeats


def _encounters(groups: Iterable[Group]) -> Iterator[tuple[tuple[str, str], Encounter]]:
    for rating in (rating for group in groups for rating in group.ratings):
        for opponent, met in rating.opponents.items():
            if rating.engine < opponent:
                yield (rating.engine, opponent), met


def _aliases(keys: Sequence[RatingKey], short: Mapping[str, str]) -> dict[RatingKey, set[str]]:
    """All that `--anchor` may call each engine of a table."""
    full, brief = labels_of(keys, {}), labels_of(keys, short)
    return {
        key: {full[key], brief[key], *(() if key.budget else (key.name, short[key.name]))} for key in keys
    }


def _read_anchor(text: str, aliases: Iterable[Mapping[RatingKey, set[str]]]) -> tuple[str, float]:
    """A spec may end in an option's value, so the whole text is tried as a name first."""
    names = sorted({name for table in aliases for known in table.values() for name in known})
    if found := _known_spelling(text, names):
        return found, 0.0
    name, elo = text, 0.0
    if rated := re.fullmatch(r"(.+)=\s*([-+]?[0-9]{1,6}(?:\.[0-9]+)?)\s*", text, re.DOTALL):
        name, elo = rated[1].strip(), float(rated[2])
    elif _known_spelling(text.rpartition("=")[0], names):
        raise InputError(f"write --anchor ENGINE=ELO with a number, like serial=1500, not {quoted(text)}")
    return _known_spelling(name, names) or choose(name, names, "engine for --anchor"), elo


def _known_spelling(text: str, names: Sequence[str]) -> str | None:
    if text in names:
        return text
    # As in an engine spec, one node may go unsaid.
    scheme, comma, options = text.strip().lower().partition(",")
    known = {name.lower(): name for name in names}
    spellings = (head + comma + options for head in (scheme, f"{scheme}:1", scheme.removesuffix(":1")))
    return next((known[word] for word in spellings if word in known), None)
