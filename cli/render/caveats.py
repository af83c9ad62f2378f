"""Caveats and short names in words, for the terminal, Markdown and HTML alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ...referee.results.caveats import BEYOND_PAPER, Caveat
from ...referee.results.names import short_names
from ...referee.results.summary import Summary

BY_FORFEITS = "decided by forfeits"
_MOST_OF_A_KIND = 6


def caveat_lines(caveats: Iterable[Caveat]) -> list[str]:
    """A line for each caveat. Engines that depart from a paper alike share one, and a long list is cut."""
    by_kind: dict[str, list[Caveat]] = defaultdict(list)
    for caveat in caveats:
        by_kind[caveat.kind].append(caveat)
    lines = []
    for kind, found in by_kind.items():
        if kind == BEYOND_PAPER:
            found = _by_detail(found)
        lines += [f"Note: {caveat.message}" for caveat in found[:_MOST_OF_A_KIND]]
        if len(found) > _MOST_OF_A_KIND:
            lines.append(
                f"Note: there are {len(found) - _MOST_OF_A_KIND:,} more like these; --json has them all."
            )
    return lines


def _by_detail(caveats: Sequence[Caveat]) -> list[Caveat]:
    groups: dict[str | None, list[Caveat]] = defaultdict(list)
    for caveat in caveats:
        groups[caveat.detail].append(caveat)
    merged = []
    for group in groups.values():
        names, more = [str(caveat.engine) for caveat in group[:_MOST_OF_A_KIND]], len(group) - _MOST_OF_A_KIND
        merged.append(replace(group[0], engine="; ".join(names) + f" and {more:,} more" * (more > 0)))
    return merged


def tags(summary: Summary) -> str:
    """What casts doubt on a match, in a few words for its row of a table."""
    words = [caveat.tag for caveat in summary.caveats]
    if summary.forfeits_decide:
        words = [BY_FORFEITS, *(word for word in words if word != "forfeits")]
    return ", ".join(dict.fromkeys(filter(None, words)))


def with_notes(
    columns: Sequence[str], rows: Iterable[Sequence[str]], summaries: Iterable[Summary]
) -> tuple[list[str], list[list[str]]]:
    """Adds a column of notes to a table with a row for each match, if any match needs one."""
    notes = list(map(tags, summaries))
    extra = int(any(notes))
    return [*columns, *["Notes"] * extra], [
        [*row, *[note] * extra] for row, note in zip(rows, notes, strict=True)
    ]


def shown_names(summaries: Iterable[Summary]) -> dict[str, str]:
    """The names to show for the engines of these matches."""
    return short_names(name for summary in summaries for name in summary.names)


def full_name_lines(shown: Mapping[str, str]) -> list[str]:
    """A line for each short name, which says what it stands for."""
    return [f"{short} is {full}" for full, short in shown.items() if short != full]
