"""A tuning run, in words."""

from collections.abc import Sequence

from ...protocol.spec import format_value
from ...referee.store import Run, Store
from ...referee.studies.tuning.result import Trial, tuning_of
from ...referee.studies.tuning.study import TuneStudy
from ..output import print_table, say
from .caveats import BY_FORFEITS, with_notes
from .ratings import RATING_COLUMNS, rating_cells
from .runs import print_mishaps, print_summary
from .studies import print_study, print_study_head

_SHOWN_TRIALS = 10


@print_study.register
def _print_tuning(study: TuneStudy, store: Store, run: Run) -> None:
    """Prints the best trials, the play-off, and the winner's confirming match."""
    tuning = tuning_of(store, run)
    winner = tuning.confirmation
    print_study_head(study, store, run, f"tuning of {study.pairings[0].a.spec}")
    _print_trials(f"The best of {len(tuning.trials):,} trials. Their scores owe much to luck.", tuning.trials)
    _print_trials("The play-off, on fresh games:", tuning.play_off)
    print_mishaps(run, [trial.summary for trial in tuning.trials + tuning.play_off])
    if winner:
        say()
        say("The winner, measured on games that had no part in choosing it:")
        print_summary(winner.summary)
        if run.finished:
            is_better = winner.summary.estimate.stronger == "a"
            verdict = "Confirmed" if is_better else "Not confirmed as stronger"
            if winner.summary.forfeits_decide:
                verdict += f" ({BY_FORFEITS})"
            say(f"{verdict}: {winner.summary.match.a.name}")


def _print_trials(heading: str, trials: Sequence[Trial]) -> None:
    played = [trial for trial in trials if trial.summary.estimate.games]
    best = sorted(played, key=lambda trial: -trial.summary.estimate.score)[:_SHOWN_TRIALS]
    if best:
        say()
        say(heading)
        rows = [
            [
                str(trial.number),
                *map(format_value, trial.values.values()),
                *rating_cells(trial.summary.estimate),
            ]
            for trial in best
        ]
        columns = ["Trial", *best[0].values, *RATING_COLUMNS]
        print_table(*with_notes(columns, rows, [trial.summary for trial in best]), left=(len(columns),))
