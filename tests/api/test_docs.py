"""Runs the examples of the tutorial and the API page in order, with fewer games and shorter moves."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from dmcts.cli.main import build_app

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    ("page", "files"), [("api.md", {"study.db"}), ("tutorial.md", {"report.html", "figures", "scaling.png"})]
)
@pytest.mark.long
def test_the_examples_run(page, files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"(games[= ])\d+", r"\g<1>2", (DOCS / page).read_text())
    text = re.sub(r"move-time \d+ms", "move-time 1ms", text)
    names = {}
    for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(code, names)
            continue
        for program, *arguments in map(shlex.split, code.splitlines()):
            assert program == "dmcts"
            assert not build_app()(arguments, standalone_mode=False)
    assert files <= {path.name for path in tmp_path.iterdir()}


def test_the_kind_of_run_in_contributing_plays_and_is_shown(tmp_path):
    command, study = re.findall(r"^```python\n(.*?)^```", (DOCS / "contributing.md").read_text(), re.M | re.S)
    script = f"""
from dmcts.referee.settings import commands
from dmcts.referee.studies import match
exec({command!r}, vars(commands))
exec({study!r}, vars(match))
from dmcts.cli.main import build_app
for line in ("doubling serial --game hex:5 --playouts 20 --games 2 --concurrency 1", "show 1 --json"):
    build_app()(line.split(), standalone_mode=False)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert '"kind": "doubling"' in done.stdout and '"b_budget": "10 playouts"' in done.stdout, done.stderr
