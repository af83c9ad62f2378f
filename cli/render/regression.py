"""A run of a regression suite as terminal text, Markdown and JUnit XML."""

import math
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ...protocol.files import make_folder, replacing
from ...protocol.messages import printable
from ...referee.store import Run, Store
from ...referee.studies.regression.result import RegressionRun, StrengthCheck
from ...referee.studies.regression.speed_ratio import CONFIDENCE, INCONCLUSIVE, REGRESSION
from ...referee.studies.regression.study import RegressStudy, earlier_regressions
from ..output import counted, print_table, say, say_all
from .caveats import BY_FORFEITS, caveat_lines, paper_note, tags
from .leaderboard import markdown_table, markdown_text
from .ratings import rating_of, sprt_line
from .runs import print_mishaps, to_the_minute
from .studies import print_study, print_study_head

UNFINISHED = "unfinished"
_COLUMNS = ("Check", "Of", "Verdict", "This build against the baseline")
_HISTORY_COLUMNS = ("Run", "Started (UTC)", "Build", "Baseline", "Verdict")


class _Case(NamedTuple):
    name: str
    kind: str
    verdict: str
    figures: str
    detail: str


def _cases(regression: RegressionRun) -> list[_Case]:
    return [*map(_strength_case, regression.checks), *map(_speed_case, regression.speed)]


def _strength_case(check: StrengthCheck) -> _Case:
    summary = check.summary
    figures, detail = "no games", ""
    if summary and summary.test and (result := summary.estimate).games:
        clock = summary.match.conditions.clock
        figures = f"Elo {rating_of(result)} (95%), {counted(result.games, 'game')}, {clock} clock"
        figures += f"; {notes}" if (notes := tags(summary)) else ""
        detail = sprt_line(summary.test, summary.forfeits_decide, summary.only_repeats)
    if check.illegal_moves:
        detail += f"; this build lost {check.illegal_moves:,} by an illegal move"
    return _Case(check.name, "strength", check.verdict or UNFINISHED, figures, detail)


def _speed_case(check: dict[str, Any]) -> _Case:
    figures, detail = "not measured", ""
    if check["rounds"]:
        interval = f"[{check['ratio_low'] or 0:.2f}, {check['ratio_high'] or math.inf:.2f}]"
        figures = (
            f"x{check['ratio']:.2f} {interval} ({CONFIDENCE:.0%}), {len(check['rounds'])} rounds, wall clock"
        )
        rates = f"{check['simulations_per_s']:,.0f} against {check['baseline_simulations_per_s']:,.0f}"
        detail = (
            f"medians of {rates} simulations a second; up to {100 * check['tolerance']:g}% slower is allowed"
        )
    return _Case(check["name"], "speed", check["verdict"] or UNFINISHED, figures, detail)


def verdict_words(regression: RegressionRun) -> str:
    """Returns the verdict of a whole run, which says so if forfeits decide it."""
    return (regression.verdict or UNFINISHED) + (f" ({BY_FORFEITS})" if regression.forfeits_decide else "")


def _builds(study: RegressStudy, run: Run) -> str:
    commit = study.installed.commit
    baseline = study.baseline + (f", commit {commit[:12]}" if commit else "")
    return f"Build {run.source_hash} against {study.baseline_build} ({baseline})"


def _history(store: Store, run: Run) -> list[list[str]]:
    return [
        [
            str(old["id"]),
            to_the_minute(old["started"]),
            old["build"],
            old["baseline"],
            old["verdict"] or UNFINISHED,
        ]
        for old in earlier_regressions(store, run)
    ]


@print_study.register
def _print_regression(study: RegressStudy, store: Store, run: Run) -> None:
    """Prints each check's verdict, the suite's earlier runs, and the verdict on the whole."""
    regression = study.outcome(store, run)
    print_study_head(study, store, run, "regression suite")
    say(_builds(study, run))
    say()
    cases = _cases(regression)
    print_table(_COLUMNS, [case[:4] for case in cases], left=range(4))
    say()
    say_all(f"{case.name}: {case.detail}" for case in cases if case.detail)
    say_all([*caveat_lines(regression.caveats), *paper_note(regression.caveats, run.id)])
    print_mishaps(run, [check.summary for check in regression.checks if check.summary])
    if history := _history(store, run):
        say()
        print_table(_HISTORY_COLUMNS, history, left=range(1, 5))
    say()
    say(f"Verdict: {verdict_words(regression)}")


def write_reports(study: RegressStudy, store: Store, run: Run, stopped: str | None) -> None:
    """Writes the JUnit and Markdown files that the run asks for. `stopped` says why it ended early."""
    regression = study.outcome(store, run)
    for path, text in (
        (study.junit, _junit(study, regression, stopped)),
        (study.markdown, _markdown(study, store, regression, stopped)),
    ):
        if path:
            make_folder(Path(path).parent)
            with replacing(Path(path)) as file:
                file.write(text)


def _junit(study: RegressStudy, regression: RegressionRun, stopped: str | None) -> str:
    def add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
        texts = {key: printable(str(value)) for key, value in attributes.items()}
        return ElementTree.SubElement(parent, tag, texts)

    run = regression.run
    cases = _cases(regression)
    root = ElementTree.Element("testsuites")
    tags = {REGRESSION: "failure", INCONCLUSIVE: "skipped", UNFINISHED: "error"}
    totals = {"failures": REGRESSION, "skipped": INCONCLUSIVE, "errors": UNFINISHED}
    counts = {name: sum(case.verdict == verdict for case in cases) for name, verdict in totals.items()}
    name = study.name
    suite = add(
        root, "testsuite", name=name, tests=len(cases), **counts, timestamp=run.started.removesuffix("Z")
    )
    properties = add(suite, "properties")
    facts = {"run": run.id, "seed": run.seed, "build": run.source_hash, "baseline": study.baseline}
    for key, value in facts.items():
        add(properties, "property", name=key, value=value)
    for case in cases:
        element = add(suite, "testcase", classname=f"{name}.{case.kind}", name=case.name)
        if case.verdict in tags:
            why = stopped if case.verdict == UNFINISHED and stopped else case.figures
            add(element, tags[case.verdict], message=f"{case.verdict}: {why}")
        add(element, "system-out").text = f"{case.figures}\n{case.detail}"
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _markdown(study: RegressStudy, store: Store, regression: RegressionRun, stopped: str | None) -> str:
    run = regression.run
    lines = [f"## {markdown_text(study.name or '')}: {verdict_words(regression)}", ""]
    lines += [f"{markdown_text(_builds(study, run))}. Run {run.id}, seed {run.seed}.", ""]
    lines += [f"It stopped because: {markdown_text(stopped)}", ""] if stopped else []
    lines += markdown_table((*_COLUMNS, "Detail"), _cases(regression), left=range(5))
    for line in caveat_lines(regression.caveats):
        lines += ["", markdown_text(line)]
    if history := _history(store, run):
        lines += ["", "### Earlier runs", "", *markdown_table(_HISTORY_COLUMNS, history, left=range(5))]
    return "\n".join(lines) + "\n"
