"""Plans studies from TOML text, and stands in for engines and builds."""

import shlex
import sys
from pathlib import Path

from dmcts._playing import own_catalog
from dmcts.referee.studies.regression.plan import plan_regression
from dmcts.referee.studies.scaling.plan import plan_scaling
from dmcts.referee.studies.tournament import plan_tournament

SCRIPTED = (
    f"gtp:{shlex.join([sys.executable, '-S', str(Path(__file__).parent / 'referee/scripted_engine.py')])}"
)
EXAMPLES = Path(__file__).parents[1] / "examples"


def plan_file(kind, file, **flags):
    if kind == "regress":
        return plan_regression(file, flags, own_catalog(), print)
    return {"tournament": plan_tournament, "scale": plan_scaling}[kind](file, flags, own_catalog())


def plan(kind, folder, text, **flags):
    file = folder / "study.toml"
    file.write_bytes(text if isinstance(text, bytes) else text.encode())
    return plan_file(kind, file, **flags)


def other_build(folder, bench=None, engine='exec "$@"', name="dmcts"):
    """A program that is this build, but for the shell code that answers `bench` and starts an `engine`."""
    root = str(Path(sys.modules["dmcts.cli"].__file__).parents[2])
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
