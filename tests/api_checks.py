"""Holds the results of the Python API to the JSON of the commands."""

import json
from typing import get_type_hints

from dmcts.cli.main import build_app
from dmcts.cli.output import print_json


def assert_keys_are_declared(result):
    """Every key is a typed attribute, and every typed attribute can be read."""
    declared = set(get_type_hints(type(result)))
    assert set(result) <= declared, f"declare these in api/_results.py: {set(result) - declared}"
    for name in declared:
        value = getattr(result, name)
        if isinstance(value, list) and value and hasattr(value[0], "__getattr__"):
            assert_keys_are_declared(value[0])


def assert_is_what_the_command_prints(result, capsys, *arguments):
    print_json(result)
    build_app()([*map(str, arguments), "--json"], standalone_mode=False)
    returned, printed = map(json.loads, capsys.readouterr().out.splitlines())
    assert returned == printed
    assert_keys_are_declared(result[0] if isinstance(result, list) else result)
