import os
import subprocess
import sys

import pytest
from stored_games import add_match


def test_calibrate_refuses_to_write_over_the_database_before_it_measures(dmcts, tmp_path):
    add_match(tmp_path / "dmcts.db", "a", "b", "WL")
    before = (tmp_path / "dmcts.db").read_bytes()
    assert dmcts("calibrate", "--output", "dmcts.db", code=2).stderr.startswith(
        "error: dmcts.db is a database"
    )
    assert (tmp_path / "dmcts.db").read_bytes() == before


def test_a_tilde_is_the_home_folder(dmcts, tmp_path):
    (home := tmp_path / "home").mkdir()
    add_match(home / "x.db", "a", "b", "WL")
    dmcts("export", "--db=~/x.db", "--output=~/x.jsonl", env=os.environ | {"HOME": str(home)})
    assert len((home / "x.jsonl").read_text().splitlines()) == 2


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
@pytest.mark.parametrize("command", ["list", "export"])  # less than a buffer, and more
def test_a_full_disk_on_stdout_is_one_line(tmp_path, command):
    add_match(tmp_path / "dmcts.db", "a", "b", "WL" * 100)
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "dmcts.cli", command],
            cwd=tmp_path,
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
    assert "No space left" in done.stderr
