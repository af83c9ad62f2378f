"""Gathers a report, within limits that keep the page small however large the database is."""

import base64
import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

import jinja2

from ...protocol.build import VERSION
from ...protocol.messages import printable
from ...referee.results.endings import count_endings
from ...referee.results.names import short_names
from ...referee.results.sampling import sample_games
from ...referee.results.selection import CONDITIONS, Selection, condition, is_trial
from ...referee.results.standings import Leaderboards, leaderboards
from ...referee.results.summary import Summary, caveats_of, runs_of_kind
from ...referee.store import Match, Run, Store, counts
from ...referee.store.node_loads import node_loads, sides_with_node_loads
from ...referee.studies.regression.study import regression_suites
from ...referee.studies.scaling.result import scaling_study
from ...referee.studies.scaling.speedup_result import summaries_of
from ...referee.studies.scaling.study import ScaleStudy
from ..layout import rounded
from ..output import counted
from ..render import leaderboard_words as words
from ..render.caveats import caveat_lines, shown_names, site_lines, void_words
from ..render.speedup import FIGURES, LEGEND, speedup_cells
from ..render.studies import axis_heading, scaling_table
from . import plots, tables
from .figures import Plot, label
from .speedup_plots import losses_plot, node_load_plot, speedup_plot
from .viewer import game_data

MAX_BOARDS = 12
MAX_GROUPS = 6
MAX_ENGINES = 100
MAX_CROSSTABLE = 16
MAX_STUDIES = 8
MAX_LOSS_BARS = 40
MAX_LOAD_PANELS = 12
MAX_SUITES = 8
MAX_SUITE_RUNS = 365
MAX_SUITE_ROWS = 14
MAX_ENDINGS = 30

_FOLDER = Path(__file__).parent
_Item = TypeVar("_Item")


def _safe_text(value: Any) -> Any:
    """Makes all text on the page printable. Markup is of a subclass of str, and so is left alone."""
    return printable(value) if type(value) is str else value


class Report:
    """The tables, plots and games of one report. `left_out` says what its limits have cut."""

    def __init__(self, store: Store, selection: Selection, max_games: int) -> None:
        self.plots: list[Plot] = []
        self.left_out: list[str] = []
        standings = leaderboards(store, selection, shorten=True)
        studies = {run.id for run in store.runs() if run.kind == "scale"}  # their trials are their result
        matches = [m for m in selection.matches(store) if m.run_id in studies or not is_trial(m)]
        endings = count_endings(store, matches)
        sample, recorded = sample_games(store, matches, max_games)
        self._note_cut(len(sample), recorded, "recorded games in the viewer; --games sets how many")
        self.games = sum(results.total() for results in endings.values())
        shown_endings = dict(self._first(list(endings.items()), MAX_ENDINGS, "kinds of ending"))
        shown = short_names(side.name for match in matches for side in (match.a, match.b))
        voids = counts.voids_by_reason(store, [match.id for match in matches])
        self._content = {
            "database": store.path.name,
            "totals": [
                counted(self.games, "game"),
                counted(len({name for board in standings.boards for name in board.rating_keys}), "engine"),
                counted(len({match.run_id for match in matches}), "run"),
            ],
            "boards": self._boards(standings),
            "closing": words.closing_notes(standings),
            "studies": self._studies(store, selection),
            "node_loads": self._node_loads(store, matches),
            "suites": self._suites(store, selection),
            "endings": endings and self._keep(plots.endings_plot("endings", shown_endings)),
            "voided": voids and void_words(voids),
            "games": [game_data(match, game, shown) for match, game in sample],
        }

    def html(self, title: str) -> str:
        """Returns the whole page, with its styles, script and plots inside."""
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_FOLDER),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=_safe_text,
        )
        environment.filters["rounded"] = rounded
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        script = (_FOLDER / "viewer.js").read_text(encoding="utf-8")
        return environment.get_template("report.html").render(
            self._content,
            title=title,
            version=VERSION,
            made=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
            left_out=self.left_out,
            style=(_FOLDER / "report.css").read_text(encoding="utf-8"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            words=words,
            tables=tables,
        )

    def _keep(self, plot: Plot) -> Plot:
        self.plots.append(plot)
        return plot

    def _note_cut(self, shown: int, total: int, what: str) -> None:
        if shown < total:
            self.left_out.append(f"Showing {shown:,} of {total:,} {what}.")

    def _first(self, items: Sequence[_Item], limit: int, what: str) -> Sequence[_Item]:
        self._note_cut(limit, len(items), what)
        return items[:limit]

    def _boards(self, standings: Leaderboards) -> list[dict[str, Any]]:
        boards = []
        what = "leaderboards, the largest; --game, --budget and --run choose others"
        for number, board in enumerate(self._first(standings.boards, MAX_BOARDS, what), 1):
            title = words.board_title(board)
            groups = []
            for part, group in enumerate(self._first(board.groups, MAX_GROUPS, f"groups under {title}"), 1):
                ratings = self._first(group.ratings, MAX_ENGINES, f"engines of a group under {title}")
                self._note_cut(MAX_CROSSTABLE, len(ratings), f"columns of a crosstable under {title}")
                name = f"leaderboard-{number}" + (f"-{part}" if part > 1 else "")
                self._keep(plots.leaderboard_plot(name, title, ratings))
                extras = {
                    "crosstable": tables.crosstable(ratings, MAX_CROSSTABLE),
                    "notes": words.group_notes(group, standings),
                }
                groups.append(tables.ranking(group, ratings) | extras)
            boards.append(
                {
                    "title": title,
                    "summary": words.board_summary(board, standings),
                    "groups": groups,
                    "notes": words.board_notes(board),
                }
            )
        return boards

    def _studies(self, store: Store, selection: Selection) -> list[dict[str, Any]]:
        runs = [run for run in reversed(runs_of_kind(store, selection, "scale")) if run[1]]
        shown = self._first(runs, MAX_STUDIES, "scaling studies, the newest; --run chooses another")
        sections = []
        for run, played in shown:
            plan = ScaleStudy.of(run)
            section = (
                self._speedups(plan, store, run) if plan.speedup else self._scaling(plan, store, run, played)
            )
            if section:
                sections.append(section | {"plan": plan})
        return sections

    def _scaling(
        self, plan: ScaleStudy, store: Store, run: Run, played: Sequence[Match]
    ) -> dict[str, Any] | None:
        study = scaling_study(store, played, plan.axis, plan.equal_playouts)
        if not study.series:
            return None
        drawn = {"Elo": plots.scaling_plot(f"scaling-{run.id}", study)}
        schemes = [series for series in study.series if not series.is_ceiling]
        if any(point.stats["playouts_per_s"] for series in schemes for point in series.points):
            drawn["Search rates and load"] = plots.throughput_plot(f"throughput-{run.id}", study)
        table = scaling_table(study.axis, [point for series in study.series for point in series.points])
        return self._study(run, study.summaries, drawn, table, [])

    def _speedups(self, plan: ScaleStudy, store: Store, run: Run) -> dict[str, Any] | None:
        if not (points := plan.points(store, run)):
            return None
        axis = plan.axis
        summaries = summaries_of(points)
        match = summaries[0].match
        conditions = {name: [condition(match, name)] for name in CONDITIONS} | {"budget": [plan.budget]}
        title = words.conditions_text(conditions)
        shown = self._first(points, MAX_LOSS_BARS, f"points in the plot of run {run.id}'s losses")
        drawn = {
            "Strength speed-up": speedup_plot(f"speedup-{run.id}", title, axis, match.b.name, points),
            "Losses": losses_plot(f"losses-{run.id}", axis, shown),
        }
        table = ["Scheme", axis_heading(axis), *FIGURES], [speedup_cells(point) for point in points]
        return self._study(run, summaries, drawn, table, [LEGEND])

    def _study(
        self, run: Run, summaries: Sequence[Summary], drawn: dict[str, Plot], table: Any, notes: list[str]
    ) -> dict[str, Any]:
        shown = shown_names(summaries)
        return {
            "run": run,
            "reference": shown[summaries[0].match.b.name],
            "notes": [*notes, *site_lines(summaries, shown), *caveat_lines(caveats_of(summaries, shown))],
            "plots": {what: self._keep(plot) for what, plot in drawn.items()},
            "table": table,
        }

    def _node_loads(self, store: Store, matches: Sequence[Match]) -> Plot | None:
        """Plots each engine's latest match in each game, at each budget and on each clock."""
        known = sides_with_node_loads(store)
        latest: dict[str, tuple[int, str]] = {}
        for match in reversed(matches):
            given = match.conditions
            for side, engine, budget in (("a", match.a, given.a_budget), ("b", match.b, given.b_budget)):
                if (match.id, side) in known:
                    conditions = label(f"{given.game}, {given.clock} clock, {budget}")
                    latest.setdefault(f"{label(engine.name)}\n{conditions}", (match.id, side))
        what = "engines' loads by node, the newest; --run chooses others"
        shown = reversed(self._first(list(latest.items()), MAX_LOAD_PANELS, what))
        engines = {title: loads for title, place in shown if (loads := node_loads(store, *place))}
        return self._keep(node_load_plot("node-loads", engines)) if engines else None

    def _suites(self, store: Store, selection: Selection) -> list[dict[str, Any]]:
        suites = []
        found = list(regression_suites(store, selection).items())
        for number, (name, regressions) in enumerate(self._first(found, MAX_SUITES, "regression suites"), 1):
            self._note_cut(MAX_SUITE_RUNS, len(regressions), f"nights of {name}, the newest")
            plot = self._keep(plots.suite_plot(f"nights-{number}", regressions[-MAX_SUITE_RUNS:]))
            rows = tables.suite_rows(regressions[-MAX_SUITE_ROWS:])
            notes = caveat_lines(regressions[-1].caveats)
            suites.append(
                {"name": name, "nights": len(regressions), "plot": plot, "rows": rows, "notes": notes}
            )
        return suites
