"""Engines as a file or a command line lists them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ....protocol.catalog import MAX_NODES
from ....protocol.spec import Value, format_spec, parse_spec
from ...planning.plan import GTP, EngineSpec
from ...planning.program import Program
from ...settings.values import Setting, Table

MAX_ENGINES = 200

_SCHEME_KEYS = ("nodes", "options", "build")
_PROGRAM_KEYS = ("startup", "env", "folder", "reverse_colours")
_KEYS = ("name", "spec", "command", *_SCHEME_KEYS, *_PROGRAM_KEYS)
_ALIASES = {"engine": "spec", "scheme": "spec", "cmd": "command", "gtp": "command"}
_ALIASES |= {"startup_commands": "startup", "startup_gtp_commands": "startup"}
_ALIASES |= {"environment": "env", "environ": "env", "dir": "folder", "cwd": "folder"}
_ALIASES |= {"reverse_colors": "reverse_colours"}


def changed_spec(text: str, options: Mapping[str, Value], nodes: int | None = None) -> str:
    """Returns the spec with these options set and, if given, another number of compute nodes."""
    spec = parse_spec(text)
    return format_spec(spec.name, spec.number if nodes is None else nodes, {**spec.options, **options})


def read_options(setting: Setting | None) -> dict[str, str]:
    """Reads engine options from a table, or from text like `c=0.7,solver=true`."""
    if setting is None:
        return {}
    if isinstance(setting.value, dict):
        return {key.strip().lower(): value.text() for key, value in setting.members().items()}
    text = setting.text()
    with setting.blamed():
        return dict(parse_spec(f"options,{text}").options)


def with_defaults(engine_spec: EngineSpec, options: Mapping[str, str]) -> EngineSpec:
    """Gives a built-in engine that searches those of `options` that it does not set itself."""
    if engine_spec.kind or not options or engine_spec.spec.partition(":")[0].strip().lower() == "random":
        return engine_spec
    head, _, own = engine_spec.spec.partition(",")  # the head may still hold a placeholder
    taken = parse_spec(f"options,{own}").options
    added = [f"{key}={value}" for key, value in options.items() if key not in taken]
    return replace(engine_spec, spec=",".join(filter(None, (head, own, *added))))


def engine_table(setting: Setting, more_keys: Sequence[str] = ()) -> Table:
    """Returns the members of an engine's table, which may also have `more_keys`."""
    budgets = {"movetime": "move_time", "time_control": "tc"}
    aliases = _ALIASES | {alias: key for alias, key in budgets.items() if key in more_keys}
    return setting.table((*_KEYS, *more_keys), aliases)


def read_engine(setting: Setting, name: str | None = None, more_keys: Sequence[str] = ()) -> EngineSpec:
    """Reads one engine from a spec or from a table. The caller reads the table's `more_keys`."""
    if not isinstance(setting.value, dict):
        return EngineSpec(setting.text(), name)
    table = engine_table(setting, more_keys)
    name = table["name"].text() if "name" in table else name
    if ("spec" in table) == ("command" in table):
        raise setting.error(
            'an engine needs either spec = "scheme:nodes" or, for a GTP program, command = "..."'
        )
    spec = table["spec"].text() if "spec" in table else f"{GTP}:{table['command'].text()}"
    engine_spec = EngineSpec(spec, name, (str(table["build"].path()),) if "build" in table else None)
    if engine_spec.kind and (extra := [table[key] for key in _SCHEME_KEYS if key in table]):
        raise extra[0].error(f"{extra[0].name} is only for the built-in schemes; leave it out")
    if extra := [table[key] for key in _PROGRAM_KEYS if key in table]:
        if engine_spec.kind != GTP:
            raise extra[0].error(f"{extra[0].name} is only for a GTP program; leave it out")
        return replace(engine_spec, spec=_with_program_settings(spec, table, setting))
    if "nodes" in table or "options" in table:
        nodes = table["nodes"].integer(1, MAX_NODES) if "nodes" in table else None
        options = read_options(table.get("options"))
        with setting.blamed():
            return replace(engine_spec, spec=changed_spec(spec, options, nodes))
    return engine_spec


def _with_program_settings(spec: str, table: Table, whole: Setting) -> str:
    """Returns a `gtp:` spec that also holds the settings in its table."""
    changes: dict[str, Any] = {}
    if "folder" in table:
        changes["folder"] = str(table["folder"].path())
    if "reverse_colours" in table:
        changes["reverse_colours"] = table["reverse_colours"].truth()
    startup, env = _lines(table.get("startup")), _lines(table.get("env"))
    with whole.blamed():
        program = Program.parse(spec)
        return replace(program, startup=program.startup + startup, env=program.env + env, **changes).spec


def _lines(setting: Setting | None) -> tuple[str, ...]:
    """Reads a list of lines or one text of several. A table gives a line NAME=VALUE for each member."""
    if setting is None or setting.value == []:
        return ()
    if isinstance(setting.value, dict):
        return tuple(
            f"{key}={'' if item.value == '' else item.text()}" for key, item in setting.members().items()
        )
    lines = (line.strip() for item in setting.items() for line in item.text().split("\n"))
    return tuple(line for line in lines if line and not line.startswith("#"))


def read_engines(setting: Setting, more_keys: Sequence[str] = ()) -> list[tuple[EngineSpec, Setting]]:
    """Reads engines from a list of specs or of tables, or from a table whose keys are their names.

    Each comes with the setting that it was read from.
    """
    if isinstance(setting.value, dict) and not {"spec", "command"} & setting.value.keys():
        found = [
            (read_engine(item, name.strip() or None, more_keys), item)
            for name, item in setting.members().items()
        ]
    else:
        found = [(read_engine(item, None, more_keys), item) for item in setting.items()]
    if not 0 < len(found) <= MAX_ENGINES:
        raise setting.error(f"give from 1 to {MAX_ENGINES} engines, not {len(found)}")
    return found
