"""The engines of every release, taken from the repository's history, play under today's referee."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from match_tools import finish, free_address, play

from dmcts.protocol.build import source_hash
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.plan import EngineSpec, Pairing
from dmcts.referee.store import Store

RELEASES = ["eb6b445", "f1f6c58"]


def unpack(commit, folder):
    """Lays a commit out as pip would, and returns the command that runs it with today's dependencies."""
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parents[3], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout lacks commit {commit}")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    packages = tomllib.loads((folder / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    for package, source in packages.items():
        os.renames(folder / source, folder.joinpath(*package.split(".")))
    (folder / "dmcts" / "__init__.py").touch()
    return ("env", f"PYTHONPATH={folder}", sys.executable, "-m", "dmcts.cli")


@pytest.mark.long
@pytest.mark.skipif(
    not os.environ.get("DMCTS_TEST_RELEASES"), reason="set DMCTS_TEST_RELEASES=1; each compiles for minutes"
)
@pytest.mark.timeout(1800)
@pytest.mark.parametrize("commit", RELEASES)
def test_a_released_engine_plays_when_launched_and_when_started_by_hand(background, db, token, commit):
    command, address = unpack(commit, background.folder / commit), free_address()
    by_hand = background.start(*command, "engine", "serial", "--connect", address, "--name", "old")
    launched = EngineSpec("root:2,solver=false", "launched", command)
    pairing = Pairing(launched, EngineSpec("remote:old"), Setup("hex:5", "wall", Budget(0.02)), 2)
    games, voids = play(db, pairing, listen=address, time_margin=30.0, startup_timeout=1500)
    finish(by_hand)
    assert [game.termination in ("connection", "resignation") for game in games] == [True, True] and not voids
    with Store(db) as store:
        [match] = store.matches()
    assert match.a.source_hash == match.b.source_hash != source_hash()
    searches = [search for game in games for search in game.searches]
    assert {search.side for search in searches if search.playouts} == {"a", "b"}
    assert sum(search.cpu_seconds for search in searches if search.side == "a") > 0
