"""Who counts as one engine in a table, and what it is called there."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..store import EngineRecord, Match, digest
from .selection import condition


class RatingKey(NamedTuple):
    """What sets an engine apart in a leaderboard. All games under one key go into one rating."""

    name: str
    budget: str | None  # only where it is not the table's
    build: str | None


def build_of(record: EngineRecord) -> str | None:
    """Returns a text `CODE-SPEC+TUNING` that differs wherever the code, the spec, or settings and costs do.

    An imported engine has nothing but this text, which is kept as its source hash.
    """
    if (record.spec, record.settings, record.costs) == (None, None, None):
        return record.source_hash
    code = record.source_hash or record.version or "external"
    return f"{code}-{_short_digest(record.spec)}+{_short_digest(record.settings, record.costs)}"


def _short_digest(*parts: object) -> str:
    return f"{digest(*parts) % 16**6:06x}"


def _pooled_build(engine_record: EngineRecord, pool: Collection[str]) -> str | None:
    build = None if "build" in pool else build_of(engine_record)
    # Automatic settings and cost tables follow the conditions, and must not undo the pooling of those.
    return re.sub(r"\+[0-9a-f]{6}$", "", build) if build and pool else build


def rating_keys_of(matches: Iterable[Match], pool: Collection[str]) -> dict[int, tuple[RatingKey, RatingKey]]:
    """Returns the keys of A and B by match id. `pool` names the differences to ignore."""
    # The matches share their EngineRecord objects, which are slow to digest.
    builds: dict[int, str | None] = {}

    def rating_key(engine_record: EngineRecord, budget: str | None) -> RatingKey:
        if id(engine_record) not in builds:
            builds[id(engine_record)] = _pooled_build(engine_record, pool)
        return RatingKey(engine_record.name, budget, builds[id(engine_record)])

    def own(budget: str | None, match: Match) -> str | None:
        return None if budget == condition(match, "budget") else budget

    return {
        match.id: (
            rating_key(match.a, own(match.conditions.a_budget, match)),
            rating_key(match.b, own(match.conditions.b_budget, match)),
        )
        for match in matches
    }


def labels_of(rating_keys: Iterable[RatingKey], shown: Mapping[str, str]) -> dict[RatingKey, str]:
    """Gives each key a distinct label: its name, and as much more as it takes to tell namesakes apart.

    `shown` may give another name to start from.
    """
    rating_keys = list(dict.fromkeys(rating_keys))
    namesakes = Counter((rating_key.name, rating_key.budget) for rating_key in rating_keys)
    same_code = Counter((name, budget, (build or "unknown")[:7]) for name, budget, build in rating_keys)
    labels: dict[str, RatingKey] = {}
    for rating_key in rating_keys:
        name, budget, build = rating_key
        code = (build or "unknown")[:7]
        label = shown.get(name, name) + (f" ({budget})" if budget else "")
        if namesakes[name, budget] > 1:
            label += f" @{code}"
        if same_code[name, budget, code] > 1:
            label += f"-{_short_digest(build)}"
        while label in labels:
            label += "'"
        labels[label] = rating_key
    return {rating_key: label for label, rating_key in labels.items()}
