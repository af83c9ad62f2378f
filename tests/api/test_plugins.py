"""The example plug-in, and the examples of the first release, which tests/released keeps unchanged."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from fitted_games import prior_correlation, value_correlation

from dmcts.games.loa import shape
from dmcts.games.registry import load_game

TOP = Path(__file__).parents[2]


@pytest.mark.long  # compiles a scheme and a game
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


@pytest.mark.long
@pytest.mark.parametrize("folder", ["examples", "tests/released"])
def test_the_fitting_example_makes_weights_like_the_shipped_ones(tmp_path, monkeypatch, folder):
    script = [sys.executable, TOP / folder / "fit_loa_weights.py"]
    for step in ("play games.jsonl --games 30 --playouts 500", "fit games.jsonl --out weights.json"):
        subprocess.run([*script, *step.split()], cwd=tmp_path, check=True)
    shipped = load_game("loa")
    monkeypatch.setattr(shape, "resources", SimpleNamespace(files=lambda _: tmp_path))
    fitted = type(shipped)(None, {})
    # The upper limits show that the fitted weights were loaded.
    assert 0.9 < prior_correlation(fitted, shipped, "shape") < 0.999
    assert 0.7 < value_correlation(fitted, shipped, "cutoff") < 0.999
