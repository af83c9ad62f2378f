"""Tuning by play. Optuna proposes trials, the best of them play off, and fresh games measure the winner.

The best of many short trials owes much to luck, so neither it nor its score is taken at its word.
"""

import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from ....protocol.catalog import Catalog
from ....protocol.errors import InputError, RunError, quoted
from ...planning.match_plan import MatchPlan
from ...planning.plan import EngineSpec, Pairing, Resources
from ...play.runner import Runner
from ...results.summary import caveats_of
from ...settings.given import Settings
from ...settings.shared import MAX_GAMES
from ...store import Run, Store, digest
from ..files.engines import changed_spec
from ..files.stages import read_stage
from ..study import Json, Notice, Study, caveat_keys
from .result import CONFIRMATION, tuning_of
from .search import Optimiser, Parameter, read_parameters

PLAY_OFF_FACTOR = 4  # a finalist's games, to a trial's
_CONFIRMATION_STREAM, _PLAY_OFF_STREAM, _FIRST_TRIAL_STREAM = 0, 1, 2


@dataclass(frozen=True, kw_only=True)
class TuneStudy(Study):
    """Its one pairing is the pattern of every match, with the engine to tune as side A."""

    kind = "tune"

    parameters: tuple[Parameter, ...]
    trials: int
    finalists: int
    confirm: int  # the games that measure the winner

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Reads the engine, the options to vary, and the games of each stage."""
        if importlib.util.find_spec("optuna") is None:
            raise InputError(
                "tune needs Optuna; run `pip install optuna`, or install dmcts with its extra [tune]"
            )
        engine = EngineSpec(settings.read("engine"))
        if engine.kind:
            raise InputError(
                f"{quoted(engine.spec)} has no options to tune; it can be the opponent, with --vs"
            )
        opponent = EngineSpec(settings.read("vs") or engine.spec)
        stage = read_stage(settings, [opponent], resources)
        spec = catalog.resolve(engine.spec, stage.setup).name
        return cls(
            pairings=(stage.pairing(EngineSpec(spec), opponent, settings.read("games"), ""),),
            parameters=read_parameters(settings, spec, stage.setup, catalog),
            **{key: settings.read(key) for key in ("trials", "finalists", "confirm")},
        )

    @property
    def _play_off_games(self) -> int:
        return min(PLAY_OFF_FACTOR * self.pairings[0].games, MAX_GAMES)

    def expected(self) -> Sequence[Pairing]:
        """Returns a match of the untuned engine for each trial, each finalist and the confirmation."""
        [template] = self.pairings
        finalists = min(self.finalists, self.trials)
        play_off = [self._play_off_games] * finalists if finalists > 1 else []
        sizes = [*[template.games] * self.trials, *play_off, self.confirm]
        return [replace(template, games=games, label=str(place)) for place, games in enumerate(sizes)]

    def plays_one_by_one(self, match_plans: Sequence[MatchPlan]) -> bool:
        """Says yes, as each trial is chosen from the results of those before it."""
        return True

    def play(self, runner: Runner) -> None:
        """Plays what is missing of the trials, the play-off and the confirmation."""
        store, run, notice = runner.store, runner.run, runner.observer.notice
        [template] = self.pairings
        optimiser = Optimiser(self.parameters, self.trials)
        state: Json = run.result or {"trials": []}

        def pairing(number: int, label: str, stream: int, games: int) -> Pairing:
            engine = EngineSpec(changed_spec(template.a.spec, state["trials"][number]))
            tags = {"trial": label != CONFIRMATION, "number": number + 1}
            return replace(template, a=engine, label=label, stream=stream, games=games, tags=tags)

        def scores(pairings: Sequence[Pairing]) -> list[float]:
            tallies = [store.tally(match.id) for match in runner.play(pairings)]
            return [tally.points / tally.games for tally in tallies]

        by_spec: dict[str, dict[int, float]] = {}
        for number in range(self.trials):
            if number == len(state["trials"]):
                state["trials"].append(optimiser.propose(digest("tune", run.seed, number)))
                store.save_result(run.id, state)
            trial = pairing(number, f"trial {number + 1}", _FIRST_TRIAL_STREAM + number, template.games)
            notice(f"Trial {number + 1} of {self.trials}: {trial.a.spec}")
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
        finalists = [min(trials) for trials in ranked[: self.finalists]]
        winner = finalists[0]
        if len(finalists) > 1:
            notice(f"Play-off among the best {len(finalists)}")
            games = self._play_off_games
            results = scores([pairing(n, f"play-off {n + 1}", _PLAY_OFF_STREAM, games) for n in finalists])
            winner = finalists[results.index(max(results))]
        confirmation = pairing(winner, CONFIRMATION, _CONFIRMATION_STREAM, self.confirm)
        notice(f"Confirming {confirmation.a.spec} on fresh games")
        runner.play([confirmation])

    def findings(self, store: Store, run: Run) -> Json:
        """Returns the winner, whether fresh games confirm it, and how each trial went."""
        tuning = tuning_of(store, run)
        winner = tuning.confirmation
        summaries = [trial.summary for trial in [*tuning.trials, *tuning.play_off, winner] if trial]
        return {
            "best": winner and winner.summary.match.a.name,
            "params": winner and winner.values,
            "confirmed": winner.summary.estimate.stronger == "a" if winner and run.finished else None,
            **caveat_keys(caveats_of(summaries)),
            "confirmation": winner and winner.summary.to_json(),
            "play_off": [trial.to_json() for trial in tuning.play_off],
            "trials": [trial.to_json() for trial in tuning.trials],
        }
