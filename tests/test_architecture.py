"""Rules about the source that import-linter cannot check."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
SQL = re.compile(
    r"\b(SELECT .*\bFROM|INSERT INTO|UPDATE \w+ SET|DELETE FROM|CREATE TABLE|PRAGMA)\b", re.DOTALL
)


def modules(*folders):
    for folder in folders:
        for path in sorted((ROOT / folder).rglob("*.py")):
            yield path.relative_to(ROOT).as_posix(), ast.parse(path.read_text(encoding="utf-8"))


def uses_sql(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and SQL.search(node.value)
    return isinstance(node, ast.Attribute) and node.attr in ("query", "execute", "executemany")


def test_all_sql_is_in_the_store():
    users = {name for name, tree in modules("api", "cli", "referee") if any(map(uses_sql, ast.walk(tree)))}
    assert {name.rpartition("/")[0] for name in users} == {"referee/store"}


def test_no_two_public_classes_share_a_name():
    places = defaultdict(list)
    for name, tree in modules("api", "cli", "engines", "games", "protocol", "ratings", "referee"):
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                places[node.name].append(name)
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
