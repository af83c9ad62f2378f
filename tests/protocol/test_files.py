import ast
import re
import sqlite3
from pathlib import Path

import pytest

from dmcts.protocol.errors import InputError
from dmcts.protocol.files import replacing, write_file

ROOT = Path(__file__).parents[2]
WRITING = re.compile(
    r"\.(write_text|write_bytes|touch|tofile|to_csv)$|^(np|numpy)\.save|^shutil\.(copy(2|file|tree)?|move)$"
    r"|(mkstemp|NamedTemporaryFile|FileHandler)$"
)


def writes(source):
    """The calls that write a named file. A lock file holds nothing, and must stay the same file."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        name, text = ast.unparse(call.func), ast.unparse(call)
        arguments = [ast.unparse(value) for value in (*call.args, *(item.value for item in call.keywords))]
        opens = re.search(r"(^|\.)(fd)?open$", name) and any(
            re.fullmatch(r"'[rbt]*[wax+][bt+]*'", word) or "O_CREAT" in word or "O_TRUNC" in word
            for word in arguments
        )
        if WRITING.search(name) or (opens and not re.search(r"\block\b", text)):
            yield text


@pytest.mark.parametrize(
    "source",
    ["p.write_text(t)", "open(p, 'wb')", "p.open(mode='a')", "os.open(p, os.O_CREAT)", "np.save(p, a)"],
)
def test_the_search_for_other_writers_finds_them(source):
    assert list(writes(f"open(p, 'rb'); {source}")) == [source]


def test_no_source_file_writes_a_file_another_way():
    folders = ("api", "cli", "engines", "games", "protocol", "ratings", "referee")
    sources = {str(path.relative_to(ROOT)): path for name in folders for path in (ROOT / name).rglob("*.py")}
    del sources["protocol/files.py"], sources["referee/store/claims.py"]  # the writer, and the runs' locks
    del sources["engines/drivers/host.py"], sources["games/native/claims.py"]  # shared memory, and locks
    del sources["games/native/disk_cache.py"]  # which renames its own drafts, and may fail in silence
    found = [f"{name}: {call}" for name, path in sources.items() for call in writes(path.read_text())]
    assert not found, "use write_file or replacing from protocol/files.py"


@pytest.mark.parametrize("name", ["x.db", "link", "x.db-wal", "x.db-journal", "x.db-run1.lock", ".", "no/x"])
def test_a_database_and_its_companions_are_never_written(tmp_path, name):
    sqlite3.connect(tmp_path / "x.db").execute("create table t(a)").connection.close()
    (tmp_path / "link").symlink_to("x.db")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=r"database|folder"):
        write_file(tmp_path / name, "text")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_changes_only_when_complete_and_keeps_its_mode(tmp_path):
    write_file(path := tmp_path / "out", b"old", private=True)
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert [item.read_text() for item in tmp_path.iterdir()] == ["old"]
    write_file(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)
