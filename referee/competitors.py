"""Who counts as one engine in a table, and what it is called there."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .store import Match, Player, digest


class Competitor(NamedTuple):
    name: str
    budget: str | None  # only where it is not the table's
    build: str | None


def build_of(player: Player) -> str | None:
    """One text that differs wherever the code, the settings or the cost table do.

    An imported player has nothing but this text, kept as its source hash.
    """
    details = (player.spec, player.settings, player.costs)
    if details == (None, None, None):
        return player.source_hash
    return f"{player.source_hash or player.version or 'external'}-{digest(*details) % 16**6:06x}"


def competitors_of(matches: Iterable[Match], pool_builds: bool) -> dict[int, tuple[Competitor, Competitor]]:
    """A and B, by match id."""
    builds: dict[int, str | None] = {}  # the matches share their Player objects, which are slow to digest

    def competitor(player: Player, budget: str | None) -> Competitor:
        if id(player) not in builds:
            builds[id(player)] = None if pool_builds else build_of(player)
        return Competitor(player.name, budget, builds[id(player)])

    def own_budget(match: Match) -> str | None:
        return None if match.conditions.a_budget == match.conditions.b_budget else match.conditions.a_budget

    return {
        match.id: (competitor(match.a, own_budget(match)), competitor(match.b, None)) for match in matches
    }


def labels_of(competitors: Iterable[Competitor]) -> dict[Competitor, str]:
    """Distinct labels in the same order: the name, and as much more as it takes to tell namesakes apart."""
    competitors = list(dict.fromkeys(competitors))
    builds = defaultdict(set)
    for competitor in competitors:
        builds[competitor.name].add(competitor.build or "unknown")
    short_will_do = {name: len({build[:7] for build in all}) == len(all) for name, all in builds.items()}
    labels: dict[str, Competitor] = {}
    for competitor in competitors:
        label, build = competitor.name, competitor.build or "unknown"
        if competitor.budget:
            label += f" ({competitor.budget})"
        if len(builds[competitor.name]) > 1:
            label += f" @{build[:7] if short_will_do[competitor.name] else build}"
        while label in labels:
            label += "'"
        labels[label] = competitor
    return {competitor: label for label, competitor in labels.items()}
