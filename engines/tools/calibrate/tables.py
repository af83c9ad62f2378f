"""Putting a cost table together from its measurements."""

import math
from collections.abc import Callable
from dataclasses import replace

from ....games.game import Game
from ....protocol.errors import InputError
from ....protocol.setup import format_duration
from ...config.costs import ASSUMED, FLAT_UNITS, CostTable
from ...config.engine_config import resolve
from ...core.eviction import MAX_THREADS
from ...core.work import MARK, PLY, UPDATE_STEP
from ...runtime.rank import compile_engine
from ...runtime.team import Team
from .course import self_play
from .hardware import Hardware
from .network import measure_wiring
from .units import (
    WorkTimes,
    extra_of_resuming,
    extra_of_threads,
    order_costs,
    rounded,
    time_engine,
    time_orders,
    timed_setup,
    wall_setup,
)

BATCHES = (1, 8, 32)
_LEAST_LATENCY_S = 1e-7  # that --network takes
_GBIT_PER_S = 1.25e8
_MESSAGE_UNITS = ("share", "send", "receive", "poll")
_LONGEST_SEARCH_S = 0.1  # between hosts, where a slow network could make a search's playouts take minutes


def _processor(team: Team) -> str:
    return team.member.describe()["processors"]


class Calibration:
    """Measures a game's costs on some hardware. `announce` is told of each measurement as it starts."""

    def __init__(
        self,
        game: Game,
        searches: int,
        hardware: Hardware,
        announce: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self._game = game
        self._hardware = hardware
        self._announce = announce
        self._warn = warn
        self._usual = resolve("serial", timed_setup(game), game).settings
        self.course = Hardware.here().run(
            1, 1, self_play, game, wall_setup(game, game.playouts[0], 1), searches
        )

    def _measure(
        self,
        spec: str,
        playout: str | None = None,
        batch: int | None = None,
        *,
        is_brief: bool = False,
        is_across_hosts: bool = False,
        length: int = 1,
    ) -> WorkTimes:
        """Time an engine. Its searches have `length` times the usual playouts."""
        playout = playout or self._usual["playout"]
        batch = batch or self._usual["batch"]
        spec = f"{spec},playout={playout},batch={batch}"
        self._announce(spec)
        setup = wall_setup(self._game, playout, batch)
        setup = replace(setup, budget=setup.budget.times(length))
        config = resolve(spec, setup, self._game)
        compile_engine(config)
        course = replace(self.course, searches=max(self.course.searches // 4, 1)) if is_brief else self.course
        hardware = self._hardware if is_across_hosts else self._hardware.first_host
        longest = _LONGEST_SEARCH_S if len(hardware.cores) > 1 else None
        timing = hardware.run(
            config.plan.nodes, config.plan.threads, time_engine, spec, setup, course, longest
        )
        if timing.disturbed and not longest:  # waiting for the network looks the same
            self._warn(
                f"other programs held up {spec}, so its costs are too high; calibrate on a quiet machine"
            )
        return timing

    def node_costs(self) -> CostTable:
        """Measure the work within a compute node."""
        if self._hardware.first_host.total_cores < 2:
            raise InputError(
                "calibrate times two threads and two ranks, but may use only one core; give it two"
            )
        game, usual, measure = self._game, self._usual, self._measure
        serial = measure("serial")
        costs = {unit: serial.cost(unit) for unit in FLAT_UNITS}
        if costs["check"] is None and game.players == 2:
            costs["check"] = measure("serial,solver=true,decisive=true").cost("check")
        plain = measure("serial,rave=0") if usual["rave"] else serial
        contention = extra_of_threads(plain, measure("tree,threads=2,rave=0"), 2, UPDATE_STEP)
        costs["contention"] = contention
        if game.has_marks:
            marking = serial if usual["rave"] else measure("serial,rave=1000")
            pair = measure(f"tree,threads=2,rave={usual['rave'] or 1000}")
            costs["mark"] = marking.cost("mark")
            costs["mark_contention"] = extra_of_threads(marking, pair, 2, MARK, contention)
        costs["resume"] = extra_of_resuming(serial, measure("treesplit:2"), usual["batch"])
        return {
            "game": game.name,
            "processor": self._hardware.run(1, 1, _processor),
            **{unit: cost or 0.0 for unit, cost in costs.items()},
            **ASSUMED,
            **self._costs_by_name(serial),
        }

    def _costs_by_name(self, serial: WorkTimes) -> CostTable:
        """Measure each prior and playout. Each of these engines gives just one figure, so it runs briefly."""
        usual = self._usual
        by_prior = {
            name: serial if name == usual["prior"] else self._measure(f"serial,prior={name}", is_brief=True)
            for name in self._game.priors
        }
        ply: dict[str, dict[str, float | None]] = {name: {} for name in self._game.playouts}
        playout_plies = {}
        for name in self._game.playouts:
            for batch in BATCHES:
                is_usual = (name, batch) == (usual["playout"], usual["batch"])
                timing = serial if is_usual else self._measure("serial", name, batch, is_brief=True)
                ply[name][str(batch)] = timing.cost("ply")
                if batch == 1:
                    playout_plies[name] = rounded(timing.counts[PLY] / timing.playouts)
        candidate = {name: timing.cost("candidate") for name, timing in by_prior.items()}
        return {"candidate": candidate, "ply": ply, "playout_plies": playout_plies}

    def link_costs(self) -> CostTable:
        """Measure messages and orders between two ranks. With a launcher, also measure the network."""
        hardware = self._hardware
        pair = self._measure("treesplit:2,convoy=1", is_across_hosts=True)
        costs: CostTable = {unit: pair.cost(unit) or 0.0 for unit in _MESSAGE_UNITS}
        latency = 0.0
        if hardware.launcher:
            self._announce("the network")
            wiring = measure_wiring(hardware)
            # The virtual clock charges these three apart from the time in flight.
            at_the_ends = 1e-9 * (costs["send"] + costs["poll"] + costs["receive"])
            latency = rounded(max(wiring.one_way - at_the_ends, _LEAST_LATENCY_S))
            costs["network"] = f"{format_duration(latency)},{wiring.bandwidth / _GBIT_PER_S:.3g}Gbit/s"
            costs["peer_poll"] = rounded(wiring.peer_poll * 1e9)
        self._announce("root:2")
        compile_engine(resolve("root:2", timed_setup(self._game), self._game))
        alone, together = (hardware.run(ranks, 1, time_orders, self._game) for ranks in (1, 2))
        return costs | order_costs(alone, together, latency)

    def crowd_costs(self) -> CostTable:
        """Measure how contention grows with the threads. It takes a host with four cores or more."""
        threads = min(1 << self._hardware.first_host.total_cores.bit_length() - 1, MAX_THREADS)
        extras = []
        for count in (2, threads) if threads > 2 else ():
            alone = self._measure("serial,rave=0", is_brief=True, length=count)
            together = self._measure(f"tree,threads={count},rave=0", is_brief=True, length=count)
            extras.append(extra_of_threads(alone, together, count, UPDATE_STEP))
        if not (extras and extras[0]):
            return {}
        return {"contention_growth": rounded(max(extras[1] / extras[0] - 1, 0) / math.log2(threads / 2))}
