import pytest

from dmcts.referee.exchange import exporting
from dmcts.referee.exchange.importing import import_file
from dmcts.referee.store import Store


@pytest.fixture
def saved(tmp_path):
    def save(content, name="games"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.fixture
def imported(tmp_path, saved):
    """Imports a path or a file's contents, and returns some columns of each stored game."""

    def run(content, *keys, **defaults):
        path = saved(content) if isinstance(content, str | bytes) else content
        run.result = import_file(path, tmp_path / "dmcts.db", defaults)
        with Store(tmp_path / "dmcts.db") as store:
            return [tuple(game[key] for key in keys) for game in exporting.records(store, store.matches())]

    return run
