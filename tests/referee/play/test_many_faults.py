"""Seeded kills, freezes and cuts, dealt into a wall-clock match across namespace hosts."""

import contextlib
import random
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from fault_tools import Cluster, frozen, kill
from match_tools import game_count, stored, wait_until

from dmcts.games.registry import load_game

SPECS = {"a": "treesplit:4", "b": "rootTree:2"}
HOSTS = {"a": (1, 2), "b": (3, 4)}
AT_ONCE = 3  # faults overlap, which is harder on the referee and shortens the test
LAST_GAMES = 4  # are left in peace, as nobody would tell a cluster that has missed `quit` to stop dialling


def seeded_faults(chance, kills, freezes, short_cuts, long_cuts):
    faults = [(victim, 0) for victim in kills]
    faults += [("freeze", chance.uniform(0.5, 2.5)) for _ in range(freezes)]
    faults += [("cut", chance.uniform(1, 3)) for _ in range(short_cuts)]
    faults += [("cut", seconds) for seconds in long_cuts]
    chance.shuffle(faults)
    return faults


class Match:
    """Plays the part of the batch scripts, which start a referee or a cluster again when it has failed."""

    def __init__(self, cluster, db, games, by_hand):
        self.cluster, self.db, self.games = cluster, db, games
        names = cluster.network.hosts
        address = f"{names[0]}:5000"
        self._commands = {"referee": (0, "resume", "--db", db)}
        if by_hand:
            match = ["remote:a", "remote:b", "--listen", address]
            for side, hosts in HOSTS.items():
                dial = ["--connect", address, "--name", side, "--hosts", ",".join(names[at] for at in hosts)]
                self._commands[side] = (hosts[0], "engine", SPECS[side], *dial)
        else:
            match = [*SPECS.values(), "--hosts", ",".join(names[1:]), "--placement", "spread"]
        terms = ["--game", "hex:5", "--move-time", "10ms", "--games", games, "--concurrency", 1]
        self._running = {"referee": cluster.start(0, "match", *match, *terms, "--db", db)}

    def play_up_to(self, games):
        def is_there():
            for name, command in self._commands.items():
                if name not in self._running or self._running[name].poll():
                    self._running[name] = self.cluster.start(*command)
            time.sleep(0.05)
            return game_count(self.db) >= games

        try:
            wait_until(is_there, 240)
        except AssertionError:
            pytest.fail(f"the match does not go on:\n{self.cluster.log()[-5000:]}")

    def deal(self, faults, chance):
        """Starts the faults within half a second, and returns True when all are over.

        Returns False at once if the match is too near its end. The first fault holds it up for the others.
        """
        referee = psutil.Process(self._running["referee"].pid)
        ranks = [rank for spec in SPECS.values() for rank in self.cluster.ranks_of(spec)]
        clusters = [self.cluster.processes_of(spec) for spec in SPECS.values()]
        time.sleep(chance.uniform(0, 0.1))
        if game_count(self.db) >= self.games - LAST_GAMES:
            return False
        hosts = chance.sample(range(len(self.cluster.network.hosts)), AT_ONCE)
        with ThreadPoolExecutor(AT_ONCE) as threads:
            dealt = []
            for (kind, seconds), host in zip(faults, hosts, strict=False):
                victims = {"rank": [chance.choice(ranks)], "cluster": chance.choice(clusters)}
                victims["referee"] = [referee]
                held = {"freeze": frozen(chance.choice([referee, *ranks])), "cut": self.cluster.cut(host)}
                fault = (victims.get(kind, []), held.get(kind, contextlib.nullcontext()), seconds)
                dealt.append(threads.submit(_strike, chance.uniform(0, 0.5) if dealt else 0, *fault))
            for future in dealt:
                future.result()
        return True

    def finish(self):
        self.play_up_to(self.games)
        assert {process.wait(120) for process in self._running.values()} == {0}, self.cluster.log()[-5000:]


def _strike(delay, victims, held, seconds):
    time.sleep(delay)
    kill(victims)
    with held:
        time.sleep(seconds)


@pytest.mark.long
@pytest.mark.timeout(1800)
@pytest.mark.parametrize(
    ("by_hand", "games", "mixture"),
    [
        (True, 100, (["rank", "cluster"] * 3 + ["referee"] * 2, 45, 44, [6, 12, 30])),
        (False, 20, (["rank", "cluster", "referee"], 2, 3, [30])),
    ],
    ids=["100 faults in two clusters", "9 faults in launched engines"],
)
def test_no_game_is_lost_doubled_or_scored_by_a_fault(network, background, token, by_hand, games, mixture):
    cluster, chance = Cluster(network, background), random.Random(19)
    faults, reasons = seeded_faults(chance, *mixture), set()
    while faults:  # one match, unless it gets ahead of the faults
        match = Match(cluster, cluster.folder / f"{len(faults)}.db", games, by_hand)
        match.play_up_to(1)
        seen = []
        while faults and match.deal(faults[:AT_ONCE], chance):
            del faults[:AT_ONCE]
            seen += stored(match.db)[0]
            match.play_up_to(min(game_count(match.db) + 1, games))
        match.finish()
        played, voids = stored(match.db)
        assert [game.number for game in played] == list(range(games))
        assert all(game == played[game.number] for game in seen)
        for game in played:
            assert game.termination in ("connection", "resignation"), game.detail
            position = load_game("hex:5").start()
            for move in game.moves:
                position.play_text(move)
            assert game.termination == "resignation" or position.result() == game.result
        reasons |= {void.reason for void in voids}
        cluster.assert_nothing_is_left()
    assert "Traceback" not in cluster.log()
    assert reasons & {"disconnect", "rank_lost"} and ("stall" in reasons or not by_hand)
