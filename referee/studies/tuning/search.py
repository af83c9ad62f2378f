"""The options that `tune` varies, and the search for their best values."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ....protocol.catalog import Catalog
from ....protocol.errors import InputError, choose, quoted
from ....protocol.setup import Setup
from ....protocol.spec import Option, Value
from ...settings.given import Settings
from ..files.engines import changed_spec

Values = dict[str, Value]


@dataclass(frozen=True)
class Parameter:
    """An option to tune, with either a range of numbers or a list of choices."""

    name: str
    low: float = 0
    high: float = 0
    whole: bool = False
    log: bool = False
    choices: tuple[Value, ...] = ()

    @classmethod
    def parse(cls, text: str, options: Mapping[str, Option]) -> "Parameter":
        """Reads the text of one `--param`, given the engine's options."""
        name, _, values = (part.strip() for part in text.partition("="))
        option = options[choose(name, options, "option for --param")]
        if not values and (option.choices or option.value_type is bool):
            return cls(option.name, choices=option.choices or (False, True))
        if "," in values:
            choices = tuple(dict.fromkeys(option.parse(word.strip()) for word in values.split(",")))
            if len(choices) > 1:
                return cls(option.name, choices=choices)
        parts = [part.strip().lower() for part in values.split(":")]
        if len(parts) < 2 or parts[2:] not in ([], ["log"]) or option.value_type not in (int, float):
            raise InputError(
                f"cannot use --param {quoted(text)}; write a range of numbers like c=0.2:2 or "
                "bias=0.1:100:log, or a list like final=max,robust"
            )
        low, high = map(option.parse, parts[:2])
        if isinstance(low, str) or isinstance(high, str) or low >= high or (parts[2:] and low <= 0):
            raise InputError(
                f"--param {quoted(text)} must rise from LOW to HIGH, and with :log start above 0"
            )
        return cls(option.name, low, high, option.value_type is int, bool(parts[2:]))

    def rounded(self, value: Any) -> Value:
        """Rounds a value to three digits or a thousandth of the range, so that the winner's spec is short."""
        if self.choices or self.whole:
            return value
        scale = min(self.high - self.low, value) if self.log else self.high - self.low
        return float(min(max(round(value, 2 - math.floor(math.log10(scale))), self.low), self.high))


def read_parameters(settings: Settings, spec: str, setup: Setup, catalog: Catalog) -> tuple[Parameter, ...]:
    """Reads each `--param`, and checks that the engine takes the values at some corner of their ranges."""
    if "param" not in settings:
        raise InputError("tune needs an option to vary; add --param OPTION=LOW:HIGH")
    options = {option.name: option for option in catalog.options(spec, setup.game)}
    parameters = tuple(Parameter.parse(item.text(), options) for item in settings["param"].items())
    names = [parameter.name for parameter in parameters]
    if len(set(names)) < len(names):
        raise InputError("two --param flags name the same option; keep one")
    refusals = []
    corners = itertools.product(*(item.choices or (item.high, item.low) for item in parameters))
    for corner in itertools.islice(corners, 1024):
        try:
            catalog.resolve(changed_spec(spec, dict(zip(names, corner, strict=True))), setup)
            return parameters
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


class Optimiser:
    """Proposes values with Optuna, from the seed and the earlier trials alone, so that a run can resume."""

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
        """Returns the values for the next trial."""
        sampler = self._optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=self._random_trials)
        study = self._optuna.create_study(direction="maximize", sampler=sampler)
        study.add_trials(self._history)
        proposed = study.ask(self._space).params
        return {parameter.name: parameter.rounded(proposed[parameter.name]) for parameter in self._parameters}

    def learn(self, values: Values, score: float) -> None:
        """Takes note of a trial's score."""
        trial = self._optuna.trial.create_trial(params=values, distributions=self._space, value=score)
        self._history.append(trial)
