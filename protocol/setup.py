"""The conditions of a match, as the referee tells them to an engine: game, clock, budget, network."""

import math
import re
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from .errors import InputError, choose, quoted

WALL, VIRTUAL = "wall", "virtual"
CLOCKS = (VIRTUAL, WALL)
MAX_SECONDS = 7 * 86400.0
MAX_PLAYOUTS = 10**9
MAX_CLOCK_COUNT = 10_000  # moves in a session or a period, and periods

_TIME_SLICE_S = 0.003  # about how long Linux lets another program keep a core
_NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?"
_SECONDS = {
    "ns": 1e-9,
    "us": 1e-6,
    "µs": 1e-6,
    "ms": 1e-3,
    "s": 1.0,
    "": 1.0,
    "m": 60.0,
    "min": 60.0,
    "h": 3600.0,
}
_BYTES_PER_S = {"mbit/s": 1.25e5, "gbit/s": 1.25e8, "mbps": 1.25e5, "gbps": 1.25e8, "mb/s": 1e6, "gb/s": 1e9}


def parse_quantity(text: str, units: dict[str, float]) -> float | None:
    """Reads a number with one of `units` after it, in base units. Returns None for any other text."""
    found = re.fullmatch(rf"(?P<number>{_NUMBER})\s*(?P<unit>\S*)", text.strip().lower()[:100])
    if not found or found["unit"] not in units:
        return None
    # Rounded so that 100ms and 0.1s are the same number.
    return float(f"{float(found['number']) * units[found['unit']]:.12g}")


def parse_duration(text: str, what: str, allow_zero: bool = False) -> float:
    """Reads `10ms`, `1.5s`, `2m` or a bare number as seconds. An error calls the value `what`."""
    seconds = parse_quantity(text, _SECONDS)
    if seconds is None or seconds > MAX_SECONDS or (seconds == 0 and not allow_zero):
        raise InputError(
            f"{what} must be a time above zero and up to a week, like 10ms or 2s, not {quoted(text)}"
        )
    return seconds


def format_duration(seconds: float) -> str:
    """Writes seconds in the largest of s, ms and us that gives a number of at least 1."""
    for unit in ("s", "ms"):
        if seconds >= _SECONDS[unit]:
            return f"{seconds / _SECONDS[unit]:.9g}{unit}"
    return f"{seconds * 1e6:.9g}us"


@dataclass(frozen=True)
class Budget:
    """How much an engine may think: seconds a move, playouts per compute node and move, or a game clock.

    A game clock has a `base_time`, which may be 0 if an increment or byo-yomi follows it.
    """

    move_time: float | None = None
    playouts: int | None = None
    base_time: float | None = None
    increment: float = 0.0  # seconds added after each move
    session_moves: int = 0  # after each so many moves, `base_time` is added again
    byoyomi_time: float = 0.0  # the seconds of one period, once `base_time` is used up
    byoyomi_periods: int = 1  # Japanese byo-yomi: overstepping a period loses only that period
    byoyomi_moves: int = 1  # Canadian byo-yomi: the moves to make in each period

    def __post_init__(self) -> None:
        given = [amount for amount in (self.move_time, self.playouts, self.base_time) if amount is not None]
        if len(given) != 1:
            raise InputError("give just one of --move-time, --playouts and --tc")
        if self.playouts is not None and not 1 <= self.playouts <= MAX_PLAYOUTS:
            raise InputError(f"--playouts must be from 1 to {MAX_PLAYOUTS:,}, not {self.playouts}")
        amounts = (given[0], self.increment, self.byoyomi_time)
        has_time = given[0] or (self.base_time == 0 and any(amounts) and not self.session_moves)
        if not (has_time and all(0 <= amount < math.inf for amount in amounts)):
            raise InputError("a budget must be finite and above zero")
        counts = (self.session_moves or 1, self.byoyomi_periods, self.byoyomi_moves)
        if not all(isinstance(count, int) and 1 <= count <= MAX_CLOCK_COUNT for count in counts):
            raise InputError(f"the moves and periods of a game clock must be from 1 to {MAX_CLOCK_COUNT:,}")
        if self.byoyomi_time and (self.increment or self.session_moves or min(counts[1:]) > 1):
            raise InputError("byo-yomi follows a plain main time, as in 600+5x30 or 600+25/300")

    @classmethod
    def parse(cls, clock: str, move_time: str | None, playouts: int | None, tc: str | None) -> "Budget":
        """Returns the budget that the three flags ask for, or the clock's default if none is given."""
        if move_time is None and playouts is None and tc is None:
            return cls(move_time=1.0 if clock == WALL else 0.01)
        seconds = None if move_time is None else parse_duration(move_time, "--move-time")
        return cls(seconds, playouts, **({} if tc is None else _parse_game_clock(tc)))

    def seconds_per_move(self, moves: float) -> float:
        """Returns the mean time of a move in a game in which a player makes that many. 0 for playouts."""
        main = (self.base_time or 0) / min(moves, self.session_moves or moves)
        return self.move_time or main + self.increment + self.byoyomi_time / self.byoyomi_moves

    def times(self, factor: float) -> "Budget":
        """Returns this budget with its times or playouts multiplied by `factor`."""
        return replace(
            self,
            move_time=self.move_time and self.move_time * factor,
            playouts=self.playouts and max(1, round(self.playouts * factor)),
            base_time=self.base_time and self.base_time * factor,
            increment=self.increment * factor,
            byoyomi_time=self.byoyomi_time * factor,
        )

    def __str__(self) -> str:
        if self.move_time is not None:
            return f"{format_duration(self.move_time)}/move"
        if self.playouts is not None:
            return f"{self.playouts} playouts"
        if self.byoyomi_time:
            count = f"{self.byoyomi_moves}/" if self.byoyomi_moves > 1 else f"{self.byoyomi_periods}x"
            return f"tc {self.base_time:.9g}+{count}{self.byoyomi_time:.9g}"
        session = f"{self.session_moves}/" if self.session_moves else ""
        return f"tc {session}{self.base_time:.9g}+{self.increment:.9g}"


def _parse_game_clock(text: str) -> dict[str, Any]:
    """Returns the fields of a Budget for `[MOVES/]BASE[+INC]`, `BASE+PERIODSxTIME` or `BASE+MOVES/TIME`."""
    count = r"(0*[1-9][0-9]{0,8})\s*"
    found = re.fullmatch(rf"(?:{count}/)?([^+]*)(?:\+\s*(?:{count}([x\u00d7/]))?(.*))?", text.strip().lower())
    session, base, number, kind, extra = found.groups() if found else (None, "", None, None, None)
    base_time, added = _clock_seconds(base), 0.0 if extra is None else _clock_seconds(extra)
    if base_time is None or added is None or (number and not added):
        raise InputError(
            f"cannot use --tc {quoted(text)}; write times of up to a week, like 600+2, 1:30+1, 40/60+1 "
            "(moves a session), 600+5x30 (periods of byo-yomi) or 600+25/300 (moves a period)"
        )
    fields = {"base_time": base_time, "session_moves": int(session or 0)}
    if number:
        return fields | {
            "byoyomi_time": added,
            "byoyomi_moves" if kind == "/" else "byoyomi_periods": int(number),
        }
    return fields | {"increment": added}


def _clock_seconds(text: str) -> float | None:
    """Reads a duration, MINUTES:SECONDS or HOURS:MINUTES:SECONDS."""
    if re.fullmatch(r"[0-9]{1,6}(:[0-5]?[0-9]){1,2}(\.[0-9]{1,9})?", text.strip()):
        parts = reversed(text.split(":"))
        text = str(sum(float(part) * 60**place for place, part in enumerate(parts)))
    seconds = parse_quantity(text, _SECONDS)
    return None if seconds is None or seconds > MAX_SECONDS else seconds


@dataclass(frozen=True)
class Network:
    """The network that the virtual clock simulates.

    `latency` is a message's seconds in flight, and `bandwidth` the bytes a second that a compute node sends
    or receives. `noise` is the share of the time for which each core is taken away, in gaps of about
    `noise_seconds`. It is part of `name`, so that noisy games are stored and rated apart from quiet ones.
    """

    name: str = "infiniband"
    latency: float = 1.5e-6
    bandwidth: float = 7e9
    noise: float = 0.0
    noise_seconds: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Network":
        """Reads a network's name, or a latency and a bandwidth such as `5us,10Gbit/s`."""
        if "," not in text and not text[:1].isdigit():
            return NETWORKS[choose(text, NETWORKS, "network")]
        delay, _, rate = text.partition(",")
        latency, bandwidth = parse_quantity(delay, _SECONDS), parse_quantity(rate, _BYTES_PER_S)
        if not (latency and bandwidth and 1e-7 <= latency <= 1 and 1e5 <= bandwidth <= 1e15):
            raise InputError(
                f"cannot use the network {quoted(text)}; give infiniband, ethernet, or a latency of "
                "0.1us to 1s and a bandwidth of 1Mbit/s or more, like 5us,10Gbit/s"
            )
        return cls(f"{format_duration(latency)},{bandwidth / 1.25e8:.9g}Gbit/s", latency, bandwidth)

    def with_noise(self, text: str) -> "Network":
        """Returns this network with what `--noise` asks for: a share, and perhaps a gap's mean length."""
        amount, comma, length = text.partition(",")
        share = parse_quantity(amount, {"%": 0.01, "": 1.0})
        seconds = parse_quantity(length, _SECONDS) if comma else _TIME_SLICE_S
        if share is None or seconds is None or not _is_usable_noise(share, seconds):
            raise InputError(
                f"cannot use the noise {quoted(text)}; give a share of 0.01% to 90%, and perhaps a gap of "
                "1us to 1s, like 13% or 13%,3ms"
            )
        name = f"{self.name}+noise={share * 100:.9g}%,{format_duration(seconds)}"
        return replace(self, name=name, noise=share, noise_seconds=seconds) if share else self


def _is_usable_noise(share: float, seconds: float) -> bool:
    return share == 0 or (1e-4 <= share <= 0.9 and 1e-6 <= seconds <= 1)


NETWORKS = {"infiniband": Network(), "ethernet": Network("ethernet", 50e-6, 1.25e9)}


@dataclass(frozen=True)
class Setup:
    """The conditions under which one engine plays, as `dmcts-setup` sends them.

    `costs` replaces the engine's own cost table for the game.
    """

    game: str
    clock: str
    budget: Budget
    network: Network = field(default_factory=Network)
    costs: dict[str, Any] | None = None

    def to_json(self) -> dict[str, Any]:
        """Returns the setup as a JSON object, for the protocol and for stored plans."""
        data = asdict(self)
        for name in ("session_moves", "byoyomi_time", "byoyomi_periods", "byoyomi_moves"):
            if data["budget"][name] == getattr(Budget, name):  # so that an engine without them can play
                del data["budget"][name]
        if not self.network.noise:  # an engine that knows no noise then plays, and refuses only a noisy match
            del data["network"]["noise"], data["network"]["noise_seconds"]
        return data

    @classmethod
    def from_json(cls, data: Any) -> "Setup":
        """Reads what `to_json` wrote. Raises InputError if it is malformed."""
        try:
            network = Network(**data.get("network") or {})
            if not (network.latency >= 1e-7 and network.bandwidth >= 1e5):
                raise ValueError("the network is out of range")
            if not _is_usable_noise(network.noise, network.noise_seconds):
                raise ValueError("the noise is out of range")
            clock = choose(data["clock"], CLOCKS, "clock")
            return cls(str(data["game"]), clock, Budget(**data["budget"]), network, data.get("costs"))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"a setup needs game, clock and budget as in docs/protocol.md: {error}"
            ) from None
