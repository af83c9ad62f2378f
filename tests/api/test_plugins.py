"""The example plug-in, and the examples of the first release, which tests/released keeps unchanged."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]


@pytest.mark.parametrize("folder", ["examples", "tests/released"])
def test_the_example_package_adds_a_game_and_a_scheme(dmcts, tmp_path, folder):
    source, site = shutil.copytree(TOP / folder / "plugin", tmp_path / "source"), tmp_path / "site"
    install = ["install", "--quiet", "--no-index", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path}

    assert dmcts.json("perft", "nim:10", 3, env=environment)["nodes"] == 27
    match = ("match", "ring:3,solver=true", "random", "--game", "nim:30", "--games", 6, "--playouts", 2000)
    assert dmcts.json(*match, env=environment)["wins"] == 6
    assert "unknown scheme 'ring'" in dmcts("match", "ring:3", "random", code=2).stderr


@pytest.mark.parametrize("folder", ["examples", "tests/released"])
def test_the_fitting_example_makes_weights_like_the_shipped_ones(tmp_path, folder):
    script = [sys.executable, TOP / folder / "fit_loa_weights.py"]
    for step in (["play", "games.jsonl", "--games", "2", "--playouts", "200"], ["fit", "games.jsonl"]):
        subprocess.run([*script, *step], cwd=tmp_path, check=True)
    fitted = json.loads((tmp_path / "loa_weights.json").read_text())
    shipped = json.loads((TOP / "games/loa/weights.json").read_text())
    assert {part: list(rows) for part, rows in fitted.items()} == {
        part: list(rows) for part, rows in shipped.items()
    }
    assert all(any(any(row) for row in rows.values()) for rows in fitted.values())
