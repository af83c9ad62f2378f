import os
import shutil
import subprocess
import sys
from pathlib import Path


def test_the_example_package_adds_a_game_and_a_scheme(dmcts, tmp_path):
    source = shutil.copytree(Path(__file__).parents[1] / "examples" / "plugin", tmp_path / "source")
    install = [
        "install",
        "--quiet",
        "--no-index",
        "--no-build-isolation",
        "--target",
        tmp_path / "site",
        source,
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    path = os.pathsep.join(filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path}

    assert dmcts.json("perft", "nim:10", 3, env=environment)["nodes"] == 27
    arguments = (
        "match",
        "ring:3,solver=true",
        "random",
        "--game",
        "nim:30",
        "--games",
        6,
        "--playouts",
        2000,
    )
    assert dmcts.json(*arguments, env=environment)["wins"] == 6
    assert "unknown scheme 'ring'" in dmcts("match", "ring:3", "random", code=2).stderr
