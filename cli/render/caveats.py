"""The notes beside a result, for the terminal, Markdown and HTML alike: caveats, voids, sites and names."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ...referee.results.caveats import BEYOND_PAPER, Caveat
from ...referee.results.names import short_names
from ...referee.results.summary import Summary
from ...referee.store import SIDES, Site
from ..output import counted

BY_FORFEITS = "decided by forfeits"
_MOST_OF_A_KIND = 6
_MOST_NAMED = 3
_MOST_HOSTS = 8
_SITE_FACTS = {
    "processor": "Processor",
    "mpi_library": "MPI library",
    "transport": "Transport",
    "placement": "Placement",
    "provider": "Evaluator",
}


def caveat_lines(caveats: Iterable[Caveat]) -> list[str]:
    """Returns a line for each caveat that casts doubt on a result, up to a few of each kind."""
    by_kind: dict[str, list[Caveat]] = defaultdict(list)
    for caveat in caveats:
        if caveat.kind != BEYOND_PAPER:
            by_kind[caveat.kind].append(caveat)
    lines = []
    for found in by_kind.values():
        lines += [f"Note: {caveat.message}" for caveat in found[:_MOST_OF_A_KIND]]
        if (more := len(found) - _MOST_OF_A_KIND) > 0:
            lines.append(f"Note: there are {more:,} more like these; --json has them all.")
    return lines


def paper_note(caveats: Iterable[Caveat], run: int | str = "ID") -> list[str]:
    """Returns the one line that says which engines depart from their schemes' papers, if any do."""
    names = list(dict.fromkeys(str(caveat.engine) for caveat in caveats if caveat.kind == BEYOND_PAPER))
    if not names:
        return []
    who = " and ".join(names) if len(names) < _MOST_NAMED else counted(len(names), "engine")
    return [
        f"Note: {who} used improvements on the published method; `dmcts show {run} --details` lists them, "
        "and preset=paper turns them off."
    ]


def tags(*summaries: Summary) -> str:
    """Says in a few words, for a table's cell, what casts doubt on these matches."""
    words = [caveat.tag for summary in summaries for caveat in summary.caveats]
    if any(summary.forfeits_decide for summary in summaries):
        words = [BY_FORFEITS, *(word for word in words if word != "forfeits")]
    return ", ".join(dict.fromkeys(filter(None, words)))


def with_notes(
    columns: Sequence[str], rows: Iterable[Sequence[str]], summaries: Iterable[Summary]
) -> tuple[Sequence[str], list[Sequence[str]]]:
    """Adds a column of notes to a table with a row for each match, if any match needs one."""
    notes = list(map(tags, summaries))
    if not any(notes):
        return columns, list(rows)
    return [*columns, "Notes"], [[*row, note] for row, note in zip(rows, notes, strict=True)]


def listed_counts(counts: Counter[str]) -> str:
    """Lists how often each ending or reason occurred, the commonest first."""
    return ", ".join(f"{word.replace('_', ' ')} {count:,}" for word, count in counts.most_common())


def void_words(reasons: Counter[str]) -> str:
    """Says how often games were void, and why."""
    return f"Void and not scored, so replayed: {counted(reasons.total(), 'game')} ({listed_counts(reasons)})"


def site_facts(site: Site) -> dict[str, str]:
    """Returns what is known of a site beside its hosts, by label."""
    return {label: getattr(site, key) for key, label in _SITE_FACTS.items() if getattr(site, key)}


def site_lines(summaries: Iterable[Summary], shown: Mapping[str, str]) -> list[str]:
    """Says where the engines and their evaluators ran. A fact that holds for only one engine names it."""
    hosts: dict[str, None] = {}
    engines: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))  # by label and fact
    for summary in summaries:
        for side, name in zip(SIDES, summary.names, strict=True):
            for site, _ in summary.sites[side]:
                hosts |= dict.fromkeys(site.hosts)
                for label, fact in site_facts(site).items():
                    engines[label][fact].add(shown[name])
    lines = []
    if hosts:
        more = f" and {len(hosts) - _MOST_HOSTS:,} more" if len(hosts) > _MOST_HOSTS else ""
        lines.append(f"Hosts: {', '.join(list(hosts)[:_MOST_HOSTS])}{more}")
    for label, facts in engines.items():
        parts = [
            f"{fact} ({min(names)})" if len(names) == 1 and len(shown) > 1 else fact
            for fact, names in facts.items()
        ]
        lines.append(f"{label}: {'; '.join(parts)}")
    return lines


def shown_names(summaries: Iterable[Summary]) -> dict[str, str]:
    """Returns the names to show for the engines of these matches."""
    return short_names(name for summary in summaries for name in summary.names)


def full_name_lines(shown: Mapping[str, str]) -> list[str]:
    """Returns a line for each short name, which says what it stands for."""
    return [f"{short} is {full}" for full, short in shown.items() if short != full]
