"""docs/commands.md is made from the commands: run this file with DMCTS_WRITE_DOCS=1 to rewrite it."""

import inspect
import os
import re
from pathlib import Path

import typer

from dmcts.cli.main import build_app

TOP = Path(__file__).parents[2]
COMMANDS = dict(sorted(typer.main.get_command(build_app()).commands.items()))


def cell(text):
    return " ".join(text.split()).replace("|", "\\|")


def section(name, command):
    summary, _, examples = inspect.cleandoc(command.help).replace("\b\n", "").partition("Example")
    lines = [f"## {name}", "", summary.strip(), ""]
    lines += [f"    {line.strip()}" for line in examples.partition(":")[2].strip().splitlines()]
    lines += ["", "| Argument | Meaning |", "|---|---|"]
    for item in command.params:
        shown = item.name.upper() if item.param_type_name == "argument" else ", ".join(item.opts)
        default = f" [default: {item.default}]" if item.default not in (None, False) else ""
        lines.append(f"| `{shown}` | {cell((item.help or '') + default)} |")
    return "\n".join(lines)


def test_every_command_has_an_example():
    assert [name for name, command in COMMANDS.items() if f"dmcts {name}" not in command.help] == []


def test_the_reference_is_current():
    head = (
        "# Commands\n\nResults go to stdout, the rest to stderr. [Failures](failures.md) has the exit codes."
    )
    text = "\n\n".join([head, *(section(name, command) for name, command in COMMANDS.items())]) + "\n"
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
