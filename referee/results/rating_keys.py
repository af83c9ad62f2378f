"""Who counts as one engine in a table, and what it is called there."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..store import EngineRecord, Match, digest


class RatingKey(NamedTuple):
    name: str
    budget: str | None  # only where it is not the table's
    build: str | None


def build_of(player: EngineRecord) -> str | None:
    """`CODE-SPEC+TUNING`: a text that differs wherever the code, the spec, or settings and costs do.

    An imported player has nothing but this text, kept as its source hash.
    """
    if (player.spec, player.settings, player.costs) == (None, None, None):
        return player.source_hash
    code = player.source_hash or player.version or "external"
    return f"{code}-{_short_digest(player.spec)}+{_short_digest(player.settings, player.costs)}"


def _short_digest(*parts: object) -> str:
    return f"{digest(*parts) % 16**6:06x}"


def _pooled_build(player: EngineRecord, pool: Collection[str]) -> str | None:
    build = None if "build" in pool else build_of(player)
    # Automatic settings and cost tables follow the conditions, and must not undo the pooling of those.
    return re.sub(r"\+[0-9a-f]{6}$", "", build) if build and pool else build


def competitors_of(matches: Iterable[Match], pool: Collection[str]) -> dict[int, tuple[RatingKey, RatingKey]]:
    """A and B, by match id."""
    builds: dict[
        int, str | None
    ] = {}  # the matches share their EngineRecord objects, which are slow to digest

    def competitor(player: EngineRecord, budget: str | None) -> RatingKey:
        if id(player) not in builds:
            builds[id(player)] = _pooled_build(player, pool)
        return RatingKey(player.name, budget, builds[id(player)])

    def own_budget(match: Match) -> str | None:
        return None if match.conditions.a_budget == match.conditions.b_budget else match.conditions.a_budget

    return {
        match.id: (competitor(match.a, own_budget(match)), competitor(match.b, None)) for match in matches
    }


def labels_of(competitors: Iterable[RatingKey]) -> dict[RatingKey, str]:
    """Distinct labels in the same order: the name, and as much more as it takes to tell namesakes apart."""
    competitors = list(dict.fromkeys(competitors))
    namesakes = Counter((competitor.name, competitor.budget) for competitor in competitors)
    same_code = Counter((name, budget, (build or "unknown")[:7]) for name, budget, build in competitors)
    labels: dict[str, RatingKey] = {}
    for competitor in competitors:
        name, budget, code = competitor.name, competitor.budget, (competitor.build or "unknown")[:7]
        label = f"{name} ({budget})" if budget else name
        if namesakes[name, budget] > 1:
            label += f" @{code}"
        if same_code[name, budget, code] > 1:
            label += f"-{_short_digest(competitor.build)}"
        while label in labels:
            label += "'"
        labels[label] = competitor
    return {competitor: label for label, competitor in labels.items()}
