"""Fills the compile cache before the tests, on several cores, so that no test waits for the compiler."""

from concurrent.futures import ProcessPoolExecutor

from dmcts.engines.drivers.virtual import VirtualDriver
from dmcts.engines.drivers.wall import WallDriver
from dmcts.engines.registry import SCHEMES
from dmcts.engines.runtime.devices import Devices
from dmcts.engines.runtime.nodes import new_rules
from dmcts.games.registry import GAMES, load_game
from dmcts.protocol.machine import usable_cores


def compile_games():
    for name in GAMES.names():
        new_rules(load_game(name))


def compile_scheme(name):
    return SCHEMES.load(name)[1].program.address


def compile_entries(holder):
    return [function.address for function in holder.entries]


if __name__ == "__main__":
    with ProcessPoolExecutor(min(usable_cores(), 4)) as pool:
        # The games come first, as they need nothing of the core that the first scheme is compiling.
        # The last schemes are the largest, and the small drivers fill the gaps at the end.
        jobs = [pool.submit(compile_games)]
        jobs += [pool.submit(compile_scheme, name) for name in reversed(SCHEMES.names())]
        jobs += [pool.submit(compile_entries, holder) for holder in (Devices, VirtualDriver, WallDriver)]
        for job in jobs:
            job.result()
