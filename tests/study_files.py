"""Plans studies from TOML text, and stands in for engines and builds."""

import shlex
import sys
from pathlib import Path

from dmcts._keywords import settings_of
from dmcts._playing import own_catalog
from dmcts.referee.settings.commands import RUN_COMMANDS
from dmcts.referee.studies.study import plan_study

SCRIPTED = (
    f"gtp:{shlex.join([sys.executable, '-S', str(Path(__file__).parent / 'referee/scripted_engine.py')])}"
)
EXAMPLES = Path(__file__).parents[1] / "examples"


def plan_file(kind, file, **flags):
    if file:
        flags[{"tournament": "engines", "scale": "schemes", "regress": "file"}[kind]] = file
    settings = settings_of(RUN_COMMANDS[kind], {}, **flags).over_their_file(kind)
    return plan_study(kind, settings, own_catalog(), print)


def plan(kind, folder, text, **flags):
    file = folder / "study.toml"
    file.write_bytes(text if isinstance(text, bytes) else text.encode())
    return plan_file(kind, file, **flags)


def other_build(folder, bench=None, engine='exec "$@"', name="dmcts"):
    """A program that is this build, but for the shell code that answers `bench` and starts an `engine`."""
    root = str(Path(sys.modules["dmcts"].__file__).parents[1])
    program = folder / name
    program.write_text(f"""#!/bin/sh
command=$1
export PYTHONPATH={shlex.quote(root)}
set -- {shlex.quote(sys.executable)} -P -m dmcts.cli "$@"
case $command in
    --version) echo 'dmcts 0.1.0 (0123456789ab)';;
    bench) {bench or 'exec "$@"'};;
    engine) {engine};;
esac
""")
    program.chmod(0o755)
    return program
