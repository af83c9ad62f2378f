"""Fills the compile cache before the tests, so that parallel test workers do not each compile everything."""

from concurrent.futures import ProcessPoolExecutor


def compile_games():
    from dmcts.engines.runtime.nodes import new_rules
    from dmcts.games.registry import GAMES, load_game

    for name in GAMES.names():
        new_rules(load_game(name))


def compile_engines():
    from dmcts.engines.drivers.virtual import VirtualDriver
    from dmcts.engines.drivers.wall import WallDriver
    from dmcts.engines.registry import SCHEMES
    from dmcts.engines.runtime.devices import Devices

    programs = [SCHEMES.load(name)[1].program for name in SCHEMES.names()]
    for function in (*programs, *VirtualDriver.entries, *WallDriver.entries, *Devices.entries):
        assert function.address


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(compile_games), pool.submit(compile_engines)]:
            job.result()
