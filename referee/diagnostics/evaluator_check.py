"""`dmcts check --evaluator`: how an evaluator is read, and what it thinks of won and lost positions."""

from collections.abc import Iterator

from ...protocol.catalog import Catalog, EvaluatorReport, Opinion
from ...protocol.user_code import UserCodeError
from ...protocol.wire import COLOURS
from .findings import Finding, Status

_MOVES_SHOWN = 3


def _warning(name: str, text: str, status: Status = Status.WARN) -> Finding:
    detail, _, mend = text.rpartition("; ")
    return Finding(name, status, detail, mend)


def _opinion(opinion: Opinion) -> Finding:
    last = " ".join(opinion.moves[-_MOVES_SHOWN:])
    parts = [] if opinion.value is None else [f"value {opinion.value:+z.2f}"]
    if opinion.favourite:
        parts.append(f"favours {opinion.favourite} ({opinion.prior:.0%})")
    parts.append(f"after {len(opinion.moves)} moves ending {last}" if last else "at the start")
    name = f"{COLOURS[opinion.colour]} to move {'wins' if opinion.is_won else 'loses'}"
    return Finding(name, Status.INFO, ", ".join(parts))


def _findings(report: EvaluatorReport) -> Iterator[Finding]:
    yield Finding("evaluator", Status.PASS, f"source hash {report.source_hash}")
    if report.fallback:
        yield _warning("provider", report.fallback)
    elif report.provider:
        yield Finding("provider", Status.PASS, report.provider)
    for part, how in report.reading.items():
        yield Finding(part, Status.INFO, how)
    for doubt in report.doubts:
        yield _warning("reading", doubt)
    yield from map(_opinion, report.opinions)
    if report.contradiction:
        yield _warning("won and lost", report.contradiction, Status.FAIL)
    elif report.verdict:
        yield Finding("won and lost", Status.PASS, report.verdict)
    elif any(opinion.value is not None for opinion in report.opinions):
        yield Finding(
            "won and lost",
            Status.WARN,
            "its values hardly tell them apart, so nothing shows whether it is read rightly",
            "if it is trained, compare the input above with the one that it was trained on",
        )


def check_evaluator(spec: str, game: str, catalog: Catalog) -> list[Finding]:
    """Return the findings about a scheme's evaluator, if it has one. Raises InputError if it is refused."""
    try:
        report = catalog.examine_evaluator(spec, game)
    except UserCodeError as error:
        return [Finding("evaluator", Status.FAIL, str(error), traceback=error.__notes__[0])]
    return list(_findings(report)) if report else []
