"""Playing one run of a regression suite."""

from ....protocol.build import source_hash
from ....protocol.errors import RunError
from ...play.runner import Runner
from ..pairings import unpack
from .baseline import Baseline, build_of, install
from .result import regression_of, speed_checks
from .speed import Rounds, SpeedCheck, measure
from .speed_ratio import speed_ratio


def play_regression(runner: Runner) -> None:
    """Plays what is missing of a suite. Speed is measured first, while no engine is up to disturb it."""
    store, run, notice = runner.store, runner.run, runner.observer.notice
    baseline, speed = Baseline(**run.plan["installed"]), speed_checks(run)
    install(baseline, notice)
    for what, now, then in (
        ("this build", source_hash(), run.source_hash),
        ("the baseline", build_of(baseline.program), run.plan["baseline_build"]),
    ):
        if now != then:
            raise RunError(
                f"{what} is {now}, and was {then} when the run began; restore it or start a new run"
            )

    def save(verdict: str | None = None) -> None:
        figures = [check.to_json(rounds) for check, rounds in speed]
        store.save_result(run.id, {"verdict": verdict, "speed": figures})

    for check, rounds in speed:

        def after_round(check: SpeedCheck = check, rounds: Rounds = rounds) -> None:
            save()
            if len(rounds) % 2 == 0:
                ratio = speed_ratio(rounds).ratio
                notice(f"[{len(rounds)} rounds] speed of {check.name}: {ratio:.2f} times the baseline's")

        measure(check, baseline.program, rounds, after_round)
    runner.play(unpack(run.plan))
    save(regression_of(store, store.run(run.id)).verdict)
