"""The compile cache and the patch of Numba, each in a process of its own."""

import os
import subprocess
import sys

import pytest

NO_LOCKS = """
import errno, fcntl
def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = refuse
"""
COMPILE = "from dmcts.games.native import compiler; compiler._check_wrapping()"


@pytest.fixture
def python(tmp_path):
    def run(code):
        (tmp_path / "private").mkdir(exist_ok=True)
        folders = {"DMCTS_CACHE": str(tmp_path / "cache"), "TMPDIR": str(tmp_path / "private")}
        command = [sys.executable, "-c", code]
        return subprocess.run(command, env=os.environ | folders, capture_output=True, text=True)

    return run


def test_nothing_is_written_to_the_cache_without_its_lock(python, tmp_path):
    assert python(NO_LOCKS + COMPILE).returncode == 0
    assert not list(tmp_path.rglob("*.nb?"))
    assert list((tmp_path / "private").rglob("lock")), "it did not try the private folder"
    assert python(COMPILE).returncode == 0
    assert list((tmp_path / "cache").rglob("*.nbc"))


def test_a_numba_that_ignores_the_patch_is_refused(python):
    done = python(
        "from dmcts.games.native import compiler\n"
        "compiler.numbers._int_arith_flags = lambda _: ['nsw']\n"
        "from dmcts.engines.drivers.wall import start\n"
        "start.address"
    )
    assert "RunError: signed arithmetic does not wrap" in done.stderr
