import contextlib

import pytest
from match_tools import Background


@pytest.fixture
def db(tmp_path):
    return tmp_path / "dmcts.db"


@pytest.fixture
def background(tmp_path):
    with contextlib.closing(Background(tmp_path)) as commands:
        yield commands


@pytest.fixture
def token(monkeypatch):
    monkeypatch.setenv("DMCTS_TOKEN", "open-sesame")
    return "open-sesame"
