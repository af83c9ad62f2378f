"""The result of a stored run of any kind, as `--json` prints it and the Python API returns it."""

from collections.abc import Callable, Iterable
from typing import Any

from .results.caveats import Caveat
from .results.leaderboard_rows import json_rows
from .results.selection import Selection
from .results.standings import leaderboards
from .results.summary import caveats_of, incidents, status_of, summarise
from .store import Run, Store
from .studies.regression.result import earlier_regressions, regression_of
from .studies.scaling.result import points_of
from .studies.scaling.speedup_result import speedup_points
from .studies.tuning.result import Trial, tuning_of

Json = dict[str, Any]


def run_json(store: Store, run: Run) -> Json:
    """All that is known of the run so far. An unbounded figure is infinite, and an undefined one NaN."""
    head: Json = {"id": run.id, "kind": run.kind}
    if run.kind in _STUDIES:
        head["name"] = run.plan.get("name")
    head |= {"seed": run.seed, "status": status_of(store, run), "error": run.error}
    head["incidents"] = incidents(store, store.matches(run.id))
    return head | _STUDIES.get(run.kind, _matches)(store, run)


def _caveats(caveats: Iterable[Caveat]) -> Json:
    return {"caveats": [caveat.to_json() for caveat in caveats]}


def _each_match(store: Store, run: Run) -> Json:
    summaries = [summarise(store, match) for match in store.matches(run.id)]
    return {"matches": [summary.to_json() for summary in summaries]} | _caveats(caveats_of(summaries))


def _matches(store: Store, run: Run) -> Json:
    each = _each_match(store, run)
    return each["matches"][0] if len(each["matches"]) == 1 else each


def _tournament(store: Store, run: Run) -> Json:
    standings = json_rows(leaderboards(store, Selection(run=run.id)))
    return {"format": run.plan["format"], "standings": standings} | _each_match(store, run)


def _scaling(store: Store, run: Run) -> Json:
    setup, is_speedup = run.plan["pairings"][0]["setup"], run.plan.get("speedup", False)
    points = speedup_points(store, run) if is_speedup else points_of(store, run)
    summaries = [summarise(store, match, with_stats=False) for match in store.matches(run.id)]
    study = {key: run.plan[key] for key in ("axis", "equal_playouts", "budget")} | {"speedup": is_speedup}
    study |= {key: setup[key] for key in ("game", "clock")}
    study["reference"] = summaries[0].match.b.name if summaries else None
    return study | _caveats(caveats_of(summaries)) | {"points": [point.to_json() for point in points]}


def _regression(store: Store, run: Run) -> Json:
    found = regression_of(store, run)
    return {
        "verdict": found.verdict,
        "decided_by_forfeits": found.forfeits_decide,
        **_caveats(found.caveats),
        "build": run.source_hash,
        "baseline": run.plan["baseline"],
        "baseline_build": run.plan["baseline_build"],
        "baseline_commit": run.plan["installed"]["commit"],
        "checks": [
            {"name": check.name, "verdict": check.verdict}
            | (check.summary.to_json() if check.summary else {})
            for check in found.checks
        ],
        "speed": found.speed,
        "history": earlier_regressions(store, run),
    }


def _tuning(store: Store, run: Run) -> Json:
    def described(trial: Trial) -> Json:
        head = {"number": trial.number, "engine": trial.summary.match.a.name, "params": trial.values}
        return (
            head | trial.summary.estimate.to_json() | {"distinct_pairs": trial.summary.tally.distinct_pairs}
        )

    tuning = tuning_of(store, run)
    winner = tuning.confirmation
    return {
        "best": winner and winner.summary.match.a.name,
        "params": winner and winner.values,
        "confirmed": winner.summary.estimate.stronger == "a" if winner and run.finished else None,
        **_caveats(
            caveats_of(trial.summary for trial in [*tuning.trials, *tuning.play_off, winner] if trial)
        ),
        "confirmation": winner and winner.summary.to_json(),
        "play_off": [described(trial) for trial in tuning.play_off],
        "trials": [described(trial) for trial in tuning.trials],
    }


_STUDIES: dict[str, Callable[[Store, Run], Json]] = {
    "tournament": _tournament,
    "scale": _scaling,
    "regress": _regression,
    "tune": _tuning,
}
