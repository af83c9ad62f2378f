"""Leaderboards from the stored games: one for each set of conditions that must not be pooled."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...protocol.errors import choose
from ...ratings.bradley_terry import Group, rate
from ...ratings.encounter import Encounter
from ..store import Match, Store
from ..store.counts import encounters, repeated_games
from .rating_keys import RatingKey, labels_of, rating_keys_of
from .selection import CONDITIONS, Selection, condition, is_trial


@dataclass(frozen=True)
class Leaderboard:
    """The ratings of the engines that played under one set of conditions."""

    conditions: Mapping[str, list[str | None]]  # by name in CONDITIONS: one value, or the pooled ones
    rating_keys: Mapping[str, RatingKey]  # by the label that the ratings use
    groups: list[Group]
    matches: list[Match]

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


def leaderboards(store: Store, selection: Selection) -> Leaderboards:
    """Rates the selected games, apart for each set of conditions that the selection does not pool."""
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
    labels = [labels_of(side for match in table for side in sides[match.id]) for table in by_table.values()]
    anchor = selection.anchor and labels and _check_anchor(selection.anchor, labels)
    boards = []
    for table, label in zip(by_table.values(), labels, strict=True):
        met: dict[tuple[str, str], Encounter] = defaultdict(Encounter)
        for match in table:
            a, b = sides[match.id]
            met[label[a], label[b]].add(results[match.id])
        # A bare name stands for its newest build.
        anchors = [text for rating_key, text in reversed(label.items()) if anchor in _names(rating_key, text)]
        conditions = {name: list(dict.fromkeys(condition(m, name) for m in table)) for name in CONDITIONS}
        rating_keys = {text: rating_key for rating_key, text in label.items()}
        boards.append(Leaderboard(conditions, rating_keys, rate(met, anchors), table))
    boards.sort(key=lambda board: -board.games)
    return Leaderboards(boards, selection, len(repeated), self_play, trials)


def _names(rating_key: RatingKey, label: str) -> list[str]:
    return [label] if rating_key.budget else [label, rating_key.name]


def _check_anchor(anchor: str, labels: Sequence[Mapping[RatingKey, str]]) -> str:
    names = sorted({name for table in labels for item in table.items() for name in _names(*item)})
    if anchor in names:
        return anchor
    # As in an engine spec, one node may go unsaid.
    scheme, comma, options = anchor.strip().lower().partition(",")
    spellings = [scheme + comma + options]
    spellings += [head + comma + options for head in (f"{scheme}:1", scheme.removesuffix(":1"))]
    known = {name.lower() for name in names}
    return choose(next((word for word in spellings if word in known), anchor), names, "engine for --anchor")
