"""The conditions of a match as a user words them, and the defaults that fill the gaps."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...protocol.errors import InputError, choose
from ...protocol.setup import CLOCKS, VIRTUAL, WALL, Budget, Network, Setup
from ...protocol.text import read_text
from .hosts import Hosts
from .plan import EngineSpec, Resources

MAX_COSTS_BYTES = 32 * 1024


@dataclass(frozen=True)
class Terms:
    """The flags that set the conditions of a match, before they are parsed."""

    game: str = "loa"
    clock: str | None = None
    move_time: str | None = None
    playouts: int | None = None
    tc: str | None = None
    network: str | None = None
    costs: Path | None = None
    noise: str | None = None

    def setup(self, engine_specs: Sequence[EngineSpec], resources: Resources) -> Setup:
        """Parses the conditions.

        The clock is virtual by default, unless an engine is elsewhere or third-party.
        """
        if self.clock is not None:
            clock = choose(self.clock, CLOCKS, "clock")
        elif (
            any(engine_spec.kind for engine_spec in engine_specs) or resources.hosts or resources.assume_hosts
        ):
            clock = WALL
        else:
            clock = WALL if Hosts.of(resources, None).is_elsewhere else VIRTUAL
        if clock == WALL and (self.network or self.noise or self.costs):
            raise InputError(
                "--network, --noise and --costs are for the virtual clock; drop them or add --clock virtual"
            )
        budget = Budget.parse(clock, self.move_time, self.playouts, self.tc)
        network = Network() if self.network is None else Network.parse(self.network)
        if self.noise is not None:
            network = network.with_noise(self.noise)
        return Setup(self.game, clock, budget, network, _read_costs(self.costs) if self.costs else None)


def _read_costs(path: Path) -> dict[str, Any]:
    try:
        costs = json.loads(read_text(path, MAX_COSTS_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not JSON ({error}); give a table from `dmcts calibrate --output`"
        ) from None
    if not isinstance(costs, dict):
        raise InputError(f"{path} holds no JSON object; give a table from `dmcts calibrate --output`")
    return costs
