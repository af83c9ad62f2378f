"""Booking the cores and memory of hosts for games.

An engine that is not on move does nothing, so several engines share a seat, which is a run of cores on each
of some hosts, and take turns on it. Either the two engines of a game share one, or engines of several games:

    TOGETHER    seat 1: A B A B ...         APART    seat 1: A1 A2 A1 A2 ...
                                                     seat 2: B2 B1 B2 B1 ...

The second way keeps the cores of a wide engine busy while a narrow opponent thinks.
"""

import enum
import math
import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..planning.hosts import Placement, deal, share_hosts

HERE = ""  # stands for the referee's machine, where no launcher chooses hosts
_FREE, _TAKEN = b"\0", b"\1"


class Need(NamedTuple):
    """What one engine takes. One that runs elsewhere has no ranks."""

    ranks: int
    threads: int  # that search, in each rank
    cores: int  # of each rank
    rank_bytes: int

    @property
    def width(self) -> int:
        """The cores of all its ranks."""
        return self.ranks * self.cores


class Seating(enum.Enum):
    """How the engines of a game get their cores. The values describe it to people."""

    TOGETHER = "packed, with opponents taking turns"
    APART = "packed, with cores for each engine"
    SPREAD = "spread over whole hosts"
    CROWDED = "crowded, with one game on all cores"


class Arrangement(NamedTuple):
    """How to seat a match: what A and B need, and how many games share their seats."""

    needs: tuple[Need, Need]
    seating: Seating
    games: int = 1  # whose wider engines share one seat
    narrow_seats: int = 1  # that the other engines of those games share
    at_once: bool = False  # whether both engines of a game search at the same time
    has_devices: bool = False

    @property
    def wide(self) -> int:
        """The side that has more cores, 0 for A and 1 for B."""
        return int(self.needs[1].width > self.needs[0].width)

    @property
    def description(self) -> str:
        """How the engines share the cores, in words for people."""
        return f"packed, with {self.games} games taking turns" if self.games > 1 else self.seating.value


@dataclass
class Seat:
    """Cores that one engine at a time may use."""

    cores: dict[str, range]  # by host
    turn: threading.Lock = field(default_factory=threading.Lock)


@dataclass(eq=False)
class Slot:
    """Room for one game at a time: where A and B run, and on which seats."""

    placements: list[Placement]
    seats: list[Seat]
    _held: list[threading.Lock] = field(default_factory=list)

    def take_turn(self, *sides: int) -> None:
        """Gives up all seats but those of these sides, and waits until it has these."""
        wanted = dict.fromkeys(self.seats[side].turn for side in sides)
        for turn in self._held:
            if turn not in wanted:
                turn.release()
        for turn in wanted:
            if turn not in self._held:
                turn.acquire()
        self._held = list(wanted)


@dataclass(eq=False)
class Booking:
    """The seats and the memory of some games that take turns with each other, or of one game."""

    arrangement: Arrangement
    slots: list[Slot] = field(default_factory=list)
    seats: list[Seat] = field(default_factory=list)
    memory: Counter[str] = field(default_factory=Counter)  # bytes by host
    number: int = 0  # the lowest that no other booking on its hosts has


class Host:
    """The cores and the bytes that games may use on one host, and which of them are free."""

    def __init__(self, cores: int, memory: int, hostname: str = "") -> None:
        self.cores, self.memory, self.hostname = cores, memory, hostname
        self.free_cores = cores  # in the longest run
        self.free_memory = memory
        self.numbers: set[int] = set()  # of its bookings
        self._states = bytearray(_FREE * cores)

    def take_cores(self, count: int) -> range:
        """Takes the first run of that many free cores."""
        first = self._states.index(_FREE * count)
        self.mark(range(first, first + count), _TAKEN)
        return range(first, first + count)

    def mark(self, cores: range, state: bytes) -> None:
        """Marks these cores as free or as taken."""
        self._states[cores.start : cores.stop] = state * len(cores)
        self.free_cores = max(map(len, self._states.split(_TAKEN)))


class Cluster:
    """Hosts on which games book seats.

    With `pins`, each rank is told its cores, and one host is filled before the next. Otherwise the hosts are
    filled evenly. `oversubscription` is how many times over the hosts' cores have been counted.
    """

    def __init__(self, hosts: Mapping[str, Host], pins: bool, oversubscription: float = 1.0) -> None:
        self._hosts, self._pins, self._oversubscription = hosts, pins, oversubscription

    def book(self, arrangement: Arrangement) -> Booking | None:
        """Books what the arrangement needs, or returns None if that is not free."""
        booking = Booking(arrangement)
        is_packed = arrangement.seating in (Seating.TOGETHER, Seating.APART)
        if not (self._pack(booking) if is_packed else self._take_whole_hosts(booking)):
            self._give_back(booking)
            return None
        hosts = [self._hosts[name] for name in booking.memory]
        while any(booking.number in host.numbers for host in hosts):
            booking.number += 1
        for host in hosts:
            host.numbers.add(booking.number)
        if arrangement.has_devices:
            for slot in booking.slots:
                slot.placements = [replace(placement, slot=booking.number) for placement in slot.placements]
        return booking

    def cancel(self, booking: Booking) -> None:
        """Frees what was booked."""
        self._give_back(booking)
        for name in booking.memory:
            self._hosts[name].numbers.remove(booking.number)

    def _give_back(self, booking: Booking) -> None:
        for seat in booking.seats:
            for name, cores in seat.cores.items():
                self._hosts[name].mark(cores, _FREE)
        for name, size in booking.memory.items():
            self._hosts[name].free_memory += size

    def _pack(self, booking: Booking) -> bool:
        arrangement = booking.arrangement
        wide, narrow = arrangement.needs[arrangement.wide], arrangement.needs[1 - arrangement.wide]
        is_together = arrangement.seating == Seating.TOGETHER
        spare_bytes = narrow.ranks * narrow.rank_bytes if is_together else 0
        if not (first := self._seat(booking, wide, arrangement.games, spare_bytes)):
            return False
        for number in range(arrangement.narrow_seats):
            games = len(range(number, arrangement.games, arrangement.narrow_seats))
            second = self._seat(booking, narrow, games, within=first[1] if is_together else None)
            if not second:
                return False
            sides = (second, first) if arrangement.wide else (first, second)
            for _ in range(games):
                booking.slots.append(Slot([placement for placement, _ in sides], [seat for _, seat in sides]))
        return True

    def _seat(
        self, booking: Booking, need: Need, copies: int, spare_bytes: int = 0, within: Seat | None = None
    ) -> tuple[Placement, Seat] | None:
        """Places `copies` engines that take turns, on a new seat or `within` a booked one."""
        ranks = self._choose_hosts(need._replace(rank_bytes=need.rank_bytes * copies), spare_bytes, within)
        if ranks is None:
            return None
        self._take_memory(booking, ranks, need.rank_bytes * copies)
        seat = within or Seat({})
        if not within:
            booking.seats.append(seat)
            for name, count in Counter(ranks).items():
                seat.cores[name] = self._hosts[name].take_cores(count * need.cores)
        placement = _placement(booking.arrangement, need, ranks, self._oversubscription)
        if self._pins and ranks:
            firsts = tuple((self._hosts[at].hostname, seat.cores[at].start) for at in dict.fromkeys(ranks))
            placement = replace(placement, pinned_cores=need.cores, first_cores=firsts)
        return placement, seat

    def _choose_hosts(self, need: Need, spare_bytes: int, within: Seat | None) -> tuple[str, ...] | None:
        """Returns a host for each rank, on as few hosts as can hold them, or None if there is no room."""
        if not need.ranks:
            return ()
        hosts = self._hosts
        if within:
            cores = {name: len(run) for name, run in within.cores.items()}
        else:
            cores = {name: host.free_cores for name, host in hosts.items() if host.free_cores}
        size = need.ranks * need.rank_bytes + spare_bytes
        if whole := [name for name in cores if cores[name] >= need.width and hosts[name].free_memory >= size]:
            return ((min if self._pins else max)(whole, key=cores.__getitem__),) * need.ranks
        rooms = {name: _room(need, cores[name], hosts[name].free_memory) for name in cores}
        chosen: dict[str, int] = {}
        for name in sorted(filter(rooms.get, rooms), key=lambda name: -rooms[name]):
            chosen[name] = rooms[name]
            if sum(chosen.values()) >= need.ranks:
                # Scraps of other games' hosts would give this game a slower network than the others have.
                least_room = min(_room(need, hosts[name].cores, hosts[name].memory) for name in chosen)
                is_scattered = len(chosen) > math.ceil(need.ranks / least_room)
                return None if is_scattered and not within else deal(need.ranks, chosen)
        return None

    def _take_memory(self, booking: Booking, ranks: tuple[str, ...], rank_bytes: int) -> None:
        for name, count in Counter(ranks).items():
            booking.memory[name] += count * rank_bytes
            self._hosts[name].free_memory -= count * rank_bytes

    def _take_whole_hosts(self, booking: Booking) -> bool:
        """Gives one game hosts of its own. On an empty cluster it gets them even if they are too small."""
        arrangement, hosts = booking.arrangement, self._hosts
        needs, is_spread = arrangement.needs, arrangement.seating == Seating.SPREAD
        count = min(len(hosts), sum(need.ranks for need in needs)) if is_spread else len(hosts)
        free = [name for name, host in hosts.items() if not host.numbers]
        if len(free) < count:
            return False
        shares = share_hosts(free[:count], *(need.ranks for need in needs)) if is_spread else (free, free)
        dealt = []
        for need, share in zip(needs, shares, strict=True):
            has_one_each = is_spread and need.ranks == len(share)
            dealt.append(
                tuple(share) if has_one_each else deal(need.ranks, {n: hosts[n].cores for n in share})
            )
            self._take_memory(booking, dealt[-1], need.rank_bytes)
        if len(free) < len(hosts) and any(hosts[name].free_memory < 0 for name in booking.memory):
            return False
        seat = Seat({name: hosts[name].take_cores(hosts[name].cores) for name in booking.memory})
        booking.seats.append(seat)
        a, b = (Counter(ranks * need.threads) for need, ranks in zip(needs, dealt, strict=True))
        busy = a + b if arrangement.at_once else a | b
        crowding = max((threads / hosts[name].cores for name, threads in busy.items()), default=0.0)
        placements = []
        for need, ranks in zip(needs, dealt, strict=True):
            placement = _placement(arrangement, need, ranks, crowding * self._oversubscription)
            fits = all(count * need.cores <= hosts[name].cores for name, count in Counter(ranks).items())
            if self._pins and fits and ranks and not (arrangement.at_once and a & b):
                placement = replace(placement, pinned_cores=need.cores)
            placements.append(placement)
        booking.slots.append(Slot(placements, [seat, seat]))
        return True


def _room(need: Need, cores: int, memory: int) -> int:
    """Returns how many of an engine's ranks fit into those cores and bytes."""
    return max(0, min(cores // need.cores, memory // max(need.rank_bytes, 1)))


def _placement(arrangement: Arrangement, need: Need, ranks: tuple[str, ...], crowding: float) -> Placement:
    hosts = () if HERE in ranks else ranks
    return Placement(
        max(need.ranks, 1), hosts, crowding, description=arrangement.description if ranks else ""
    )
