import pytest
from cluster_tools import background, network, open_mpi, slurm  # noqa: F401


@pytest.fixture
def db(tmp_path):
    return tmp_path / "dmcts.db"


@pytest.fixture
def token(monkeypatch):
    monkeypatch.setenv("DMCTS_TOKEN", "open-sesame")
    return "open-sesame"
