"""docs/commands.md is made from the commands: run this file with DMCTS_WRITE_DOCS=1 to rewrite it."""

import inspect
import os
import re
from pathlib import Path

import typer

from dmcts.cli.main import COMMANDS_BY_PURPOSE, build_app, group_of
from dmcts.referee.settings.keys import keys_of
from dmcts.referee.settings.shared import ConditionKeywords, PlacementKeywords, SprtKeywords

TOP = Path(__file__).parents[2]
COMMANDS = dict(sorted(typer.main.get_command(build_app()).commands.items()))
HEAD = """# Commands

Results go to stdout, the rest to stderr. [Failures](failures.md) has the exit codes.
`examples/` is the folder in a clone of dmcts. Run numbers, host names and other files stand for your own."""


def cell(text):
    return " ".join(text.split()).replace("|", "\\|")


def row(item):
    if item.param_type_name == "argument":
        shown = item.metavar or item.name.upper()
    else:
        shown = " ".join(filter(None, [", ".join(item.opts + item.secondary_opts), item.metavar]))
    default = item.opts[0] if item.default is True else item.default
    default = f" [default: {default}]" if default not in (None, False) else ""
    return f"| `{cell(shown)}` | {cell(item.help + default)} |"


def table(rows):
    return ["", "| Argument | Meaning |", "|---|---|", *rows] if rows else []


def shared_rows(names):
    return [row(item) for item in COMMANDS["match"].params if item.name in names]


SHARED = {
    "Conditions": shared_rows(keys_of(ConditionKeywords)),
    "SPRT": shared_rows(keys_of(SprtKeywords)),
    "Placement and timeouts": shared_rows(keys_of(PlacementKeywords)),
    "Runs": shared_rows(("seed", "resume", "openings", "opening_plies", "db", "dry_run", "as_json")),
}


def section(name, command):
    summary, _, examples = inspect.cleandoc(command.help).replace("\b\n", "").partition("Example")
    lines = [f"## {name}", "", summary.strip(), ""]
    lines += [f"    {line.strip()}" for line in examples.partition(":")[2].strip().splitlines()]
    rows = [row(item) for item in command.params]
    groups = [title for title, shared in SHARED.items() if set(shared) <= set(rows)]
    lines += table([line for line in rows if not any(line in SHARED[title] for title in groups)])
    if groups:
        links = ", ".join(f"[{title}](#{title.lower().replace(' ', '-')})" for title in groups)
        lines += ["", f"Shared flags: {links}."]
    return "\n".join(lines)


def test_every_command_has_an_example():
    assert [name for name, command in COMMANDS.items() if f"dmcts {name}" not in command.help] == []


def test_help_shows_whole_summaries_by_purpose_and_examples_on_one_line(dmcts):
    listing = dmcts("--help").stdout.partition("Play games:")[2]
    shown = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert shown == [name for names in COMMANDS_BY_PURPOSE.values() for name in names]
    assert sorted(shown) == list(COMMANDS) and "..." not in listing and "\nRead results:\n" in listing
    assert "--baseline HEAD~1 --junit regress.xml\n" in dmcts("regress", "--help").stdout


def test_help_groups_the_flags_with_the_everyday_ones_first(capsys):
    build_app()(["match", "--help"], standalone_mode=False)
    headings = re.findall(r"^(\w[\w ]*):$", capsys.readouterr().out, re.MULTILINE)
    assert headings[:2] == ["Arguments", "Options"] and "Cores and hosts" in headings
    everyday = {item.name for item in COMMANDS["match"].params if group_of(item) == "Options"}
    assert {"game", "games", "move_time", "as_json"} <= everyday and len(everyday) <= 10


def test_the_reference_is_current():
    parts = [HEAD, *(section(name, command) for name, command in COMMANDS.items()), "## Shared flags"]
    parts += ["\n".join([f"### {title}", *table(rows)]) for title, rows in SHARED.items()]
    text = "\n\n".join(parts) + "\n"
    if os.environ.get("DMCTS_WRITE_DOCS"):
        (TOP / "docs" / "commands.md").write_text(text)
    assert (TOP / "docs" / "commands.md").read_text() == text


def test_links_in_the_docs_lead_somewhere():
    for page in [TOP / "README.md", *(TOP / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
