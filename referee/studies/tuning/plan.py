"""What `tune` is asked: an engine, the options to vary, and how many games each stage gets."""

import importlib.util
import itertools
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from ....protocol.catalog import Catalog
from ....protocol.errors import InputError, choose, quoted
from ....protocol.spec import Option, Value
from ...planning.plan import EngineSpec
from ..files.engines import changed_spec
from ..files.settings import from_flags
from ..files.study import Study, count, read_resources, read_stage
from ..pairings import pack

TRIALS, GAMES, FINALISTS, CONFIRM = 40, 40, 4, 400
MAX_TRIALS = 5000
CONFIRMATION = "confirmation"  # the label of the match that measures the winner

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


def plan_tuning(flags: Mapping[str, Any], catalog: Catalog) -> Study:
    """Reads and checks a tuning run from its flags, without playing it."""
    if importlib.util.find_spec("optuna") is None:
        raise InputError(
            "tune needs Optuna; run `pip install optuna`, or install dmcts with its extra [tune]"
        )
    settings = from_flags(flags)
    engine = EngineSpec(settings["engine"].text())
    if engine.kind:
        raise InputError(f"{quoted(engine.spec)} has no options to tune; it can be the opponent, with --vs")
    opponent = EngineSpec(settings["vs"].text()) if "vs" in settings else engine
    resources = read_resources(settings, None)
    stage = read_stage(settings, [opponent], resources)
    name = catalog.resolve(engine.spec, stage.setup).name
    options = {option.name: option for option in catalog.options(name, stage.setup.game)}
    parameters = [Parameter.parse(item.text(), options) for item in settings["param"].items()]
    if len({parameter.name for parameter in parameters}) < len(parameters):
        raise InputError("two --param flags name the same option; keep one")
    pairing = stage.pairing(EngineSpec(name), opponent, count(settings, "games", GAMES, 2), "")
    plan = pack([pairing]) | {
        "parameters": [asdict(parameter) for parameter in parameters],
        "trials": count(settings, "trials", TRIALS, 1, MAX_TRIALS),
        "finalists": count(settings, "finalists", FINALISTS, 1, MAX_TRIALS),
        "confirm": count(settings, "confirm", CONFIRM, 2),
    }
    refusals = []
    corners = itertools.product(*(item.choices or (item.high, item.low) for item in parameters))
    for corner in itertools.islice(corners, 1024):
        spec = changed_spec(name, {item.name: value for item, value in zip(parameters, corner, strict=True)})
        try:
            catalog.resolve(spec, stage.setup)
        except InputError as error:
            refusals.append(error)
        else:
            return Study.of("tune", [replace(pairing, a=EngineSpec(spec))], plan, resources, settings)
    raise refusals[0]
