import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Starts the tests that have asked for more time first, so that the others run beside them."""
    items.sort(key=lambda item: item.get_closest_marker("timeout") is None)


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared/reference is absent")
    return folder


@pytest.fixture
def dmcts(tmp_path):
    """Runs the real command in the test's folder and checks its exit code."""

    def run(*arguments, code=0, **options):
        command = [sys.executable, "-m", "dmcts.cli", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == code, done.stderr
        return done

    run.json = lambda *arguments, **options: json.loads(run(*arguments, "--json", **options).stdout)
    return run
