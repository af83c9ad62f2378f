"""Tuning by play. Optuna proposes trials, the best of them play off, and fresh games measure the winner.

The best of many short trials owes much to luck, so neither it nor its score is taken at its word.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ....protocol.errors import InputError, RunError
from ...planning.plan import MAX_GAMES, EngineSpec
from ...play.runner import Runner
from ...store import digest
from ..files.engines import changed_spec
from ..pairings import TaggedPairing, unpack
from .plan import CONFIRMATION, Parameter, Values

PLAY_OFF_FACTOR = 4  # a finalist's games, to a trial's
_CONFIRMATION_STREAM, _PLAY_OFF_STREAM, _FIRST_TRIAL_STREAM = 0, 1, 2


class _Optimiser:
    """Each proposal follows from the seed and the trials before it, so a resumed run makes the same ones."""

    def __init__(self, parameters: Sequence[Parameter], trials: int) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._optuna, self._parameters = optuna, parameters
        self._random_trials = max(2, trials // 3)
        self._space = {parameter.name: self._distribution(parameter) for parameter in parameters}
        self._history: list[Any] = []

    def _distribution(self, parameter: Parameter) -> Any:
        kinds = self._optuna.distributions
        if parameter.choices:
            return kinds.CategoricalDistribution(parameter.choices)
        kind = kinds.IntDistribution if parameter.whole else kinds.FloatDistribution
        return kind(parameter.low, parameter.high, log=parameter.log)

    def propose(self, seed: int) -> Values:
        sampler = self._optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=self._random_trials)
        study = self._optuna.create_study(direction="maximize", sampler=sampler)
        study.add_trials(self._history)
        proposed = study.ask(self._space).params
        return {parameter.name: parameter.rounded(proposed[parameter.name]) for parameter in self._parameters}

    def learn(self, values: Values, score: float) -> None:
        trial = self._optuna.trial.create_trial(params=values, distributions=self._space, value=score)
        self._history.append(trial)


def play_tuning(runner: Runner) -> None:
    """Plays what is missing of the trials, the play-off and the confirmation."""
    store, run, notice = runner.store, runner.run, runner.observer.notice
    plan, [template] = run.plan, unpack(run.plan)
    optimiser = _Optimiser([Parameter(**item) for item in plan["parameters"]], plan["trials"])
    state: dict[str, Any] = run.result or {"trials": []}

    def pairing(number: int, label: str, stream: int, games: int) -> TaggedPairing:
        engine = EngineSpec(changed_spec(template.a.spec, state["trials"][number]))
        tags = {"trial": label != CONFIRMATION, "number": number + 1}
        return replace(template, a=engine, label=label, stream=stream, games=games, tags=tags)

    def scores(pairings: Sequence[TaggedPairing]) -> list[float]:
        tallies = [store.tally(match.id) for match in runner.play(pairings)]
        return [tally.points / tally.games for tally in tallies]

    by_spec: dict[str, dict[int, float]] = {}
    for number in range(plan["trials"]):
        if number == len(state["trials"]):
            state["trials"].append(optimiser.propose(digest("tune", run.seed, number)))
            store.save_result(run.id, state)
        trial = pairing(number, f"trial {number + 1}", _FIRST_TRIAL_STREAM + number, template.games)
        notice(f"Trial {number + 1} of {plan['trials']}: {trial.a.spec}")
        try:
            runner.catalog.resolve(trial.a.spec, trial.setup)
        except InputError as error:
            runner.observer.warn(f"trial {number + 1} is not played: {error}")
            optimiser.learn(state["trials"][number], 0.0)
            continue
        [score] = scores([trial])
        by_spec.setdefault(trial.a.spec, {})[number] = score
        optimiser.learn(state["trials"][number], score)
    if not by_spec:
        raise RunError("no trial had values that go together; narrow the ranges of --param")

    ranked = sorted(by_spec.values(), key=lambda trials: -sum(trials.values()) / len(trials))
    finalists = [min(trials) for trials in ranked[: plan["finalists"]]]
    winner = finalists[0]
    if len(finalists) > 1:
        notice(f"Play-off among the best {len(finalists)}")
        games = min(PLAY_OFF_FACTOR * template.games, MAX_GAMES)
        results = scores([pairing(n, f"play-off {n + 1}", _PLAY_OFF_STREAM, games) for n in finalists])
        winner = finalists[results.index(max(results))]
    confirmation = pairing(winner, CONFIRMATION, _CONFIRMATION_STREAM, plan["confirm"])
    notice(f"Confirming {confirmation.a.spec} on fresh games")
    runner.play([confirmation])
