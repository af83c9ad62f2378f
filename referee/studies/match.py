"""A match, which is a study of one pairing."""

from dataclasses import dataclass, replace
from typing import Self

from ...protocol.catalog import Catalog
from ...protocol.errors import quoted
from ..planning.plan import EngineSpec, Resources
from ..settings.conditions import read_budgets, read_games_and_sprt, refuse_lists
from ..settings.given import Settings
from ..settings.values import Setting
from ..store import Run, Store
from .files.stages import read_stage
from .study import Json, Notice, Study

_B_BUDGETS = ("b_move_time", "b_playouts", "b_tc")


@dataclass(frozen=True, kw_only=True)
class MatchStudy(Study):
    """Two engines play pairs of games."""

    kind = "match"

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Reads the two engines, and B's own budget if there are time odds."""
        names = settings.read("names", _two_names) or (None, None)
        a, b = map(EngineSpec, (settings["a"].text(), settings["b"].text()), names)
        games, sprt = read_games_and_sprt(settings)
        pairing = read_stage(settings, [a, b], resources).pairing(a, b, games, "", sprt=sprt)
        refuse_lists(settings, _B_BUDGETS)
        if odds := read_budgets(settings, _B_BUDGETS):
            pairing = replace(pairing, b_budget=odds[0], usual_budget=str(pairing.setup.budget))
        return cls(pairings=(pairing,))

    def result(self, store: Store, run: Run) -> Json:
        """Returns the match's own keys at the top. Only an import may have several matches."""
        result = super().result(store, run)
        del result["name"]
        if len(result["matches"]) == 1:
            [match] = result.pop("matches")
            result |= match
        return result


def _two_names(setting: Setting) -> list[str]:
    words = [item.text() for item in setting.items()]
    names = words if isinstance(setting.value, list) else [word.strip() for word in words[0].split(",")]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise setting.error(f"--names takes two different names, like new,old, not {quoted(','.join(names))}")
    return names
