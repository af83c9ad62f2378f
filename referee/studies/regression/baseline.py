"""The build that `regress` compares with: an installed dmcts, or a git commit that is installed once."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from ....protocol.cache import cache_folder
from ....protocol.errors import InputError, RunError, quoted
from ....protocol.files import write_file
from ...control.process import describe_exit
from ...settings.given import Settings
from ...settings.values import Setting

_INSTALL_S, _ASK_S = 3600.0, 120.0
_KEYS = ("path", "ref", "repository")
_ALIASES = {"command": "path", "git": "ref", "git_ref": "ref", "repo": "repository"}
# The baseline gets this environment's versions, so that only dmcts differs and one mpiexec starts both.
_SHARED_PACKAGES = ("llvmlite", "mpi4py", "mpich", "numba", "numpy")


@dataclass(frozen=True)
class Baseline:
    """The program to compare with. `given` is what the user wrote, and a git ref also has its commit."""

    given: str
    program: str
    repository: str | None = None
    commit: str | None = None


def output_of(command: Sequence[str | Path], what: str, timeout: float, own_path: bool = False) -> str:
    """Runs a command and returns what it printed, or raises RunError.

    Without `own_path` PYTHONPATH is dropped, or another build might import this one.
    """
    environment = {key: value for key, value in os.environ.items() if own_path or key != "PYTHONPATH"}
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, timeout=timeout
        )
    except OSError as error:
        raise RunError(f"{what} failed: cannot start {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise RunError(f"{what} did not end within {timeout:g} s") from None
    if done.returncode:
        lines = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()
        last = [line for line in lines if line.lower().startswith(("error", "fatal"))] or lines
        raise RunError(
            f"{what} {describe_exit(done.returncode)}" + "".join(f": {x[:400]}" for x in last[-1:])
        )
    return done.stdout.decode(errors="replace").strip()


def build_of(program: str) -> str:
    """Returns the source hash that a dmcts program reports."""
    answer = output_of([program, "--version"], f"{program} --version", _ASK_S)
    if not (found := re.search(r"^dmcts \S+ \((\w+)\)", answer, re.MULTILINE)):
        raise InputError(f"{program} is no dmcts: its --version says {quoted(answer)}; check the baseline")
    return found[1]


def find_baseline(settings: Settings, file: Path) -> Baseline:
    """Finds the baseline without installing it.

    Plain text is a path if there is a dmcts at it, and otherwise a git ref.
    """
    setting, repository = settings["baseline"], settings.get("repository")
    kinds = ["path", "ref"]
    if isinstance(setting.value, dict):
        table = setting.table(_KEYS, _ALIASES)
        kinds = [kind for kind in kinds if kind in table]
        if len(kinds) != 1:
            raise setting.error("the baseline needs either path, for an installed dmcts, or a git ref")
        setting, repository = table[kinds[0]], repository or table.get("repository")
    text, path = setting.text(), setting.path()
    if "path" in kinds:
        for program in (path, path / "bin" / "dmcts", path / ".venv" / "bin" / "dmcts"):
            if shutil.which(program):
                return Baseline(text, str(program))
    why = ""
    folders = [repository.path()] if repository else [file.absolute().parent, Path.cwd()]
    for folder in folders if "ref" in kinds else ():
        try:
            return _at_ref(setting, folder)
        except RunError as error:
            why = why or f", nor a commit in {folder} ({error})"
    if "path" in kinds and os.sep not in text and (on_path := shutil.which(text)):
        return Baseline(text, on_path)
    raise setting.error(
        f"the baseline {quoted(text, 200)} is no installed dmcts{why}; "
        "give the path of a dmcts program or of its virtual environment, or a git ref and its repository"
    )


def _at_ref(setting: Setting, folder: Path) -> Baseline:
    git = ["git", "-C", str(folder), "rev-parse"]
    commit = output_of([*git, "--verify", "--end-of-options", f"{setting.text()}^{{commit}}"], "git", _ASK_S)
    repository = output_of([*git, "--absolute-git-dir"], "git", _ASK_S)
    home = cache_folder().absolute() / "baselines" / f"{commit}-{sys.implementation.cache_tag}"
    return Baseline(setting.text(), str(home / "bin" / "dmcts"), repository, commit)


def install(baseline: Baseline, notice: Callable[[str], None]) -> None:
    """Installs a baseline from git, unless that has been done.

    Runs that want the same commit wait for each other.
    """
    if baseline.commit is None:
        return
    home = Path(baseline.program).parents[1]
    try:
        home.parent.mkdir(parents=True, exist_ok=True)
        with open(f"{home}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not ((home / "installed").exists() and (home / "bin" / "python").exists()):
                notice(f"Installing {baseline.given} ({baseline.commit[:12]}) in {home}. That happens once.")
                shutil.rmtree(home, ignore_errors=True)
                _install(baseline, home)
                write_file(home / "installed", "")
    except OSError as error:
        raise RunError(
            f"cannot install in {home}: {error.strerror}; set DMCTS_CACHE to another folder"
        ) from None


def _install(baseline: Baseline, home: Path) -> None:
    what = f"installing the baseline {baseline.given}"
    with tempfile.TemporaryDirectory(prefix="dmcts-baseline-") as folder:
        archive, constraints = Path(folder, "source.tar.gz"), Path(folder, "constraints.txt")
        git = ["git", f"--git-dir={baseline.repository}"]
        output_of(
            [*git, "archive", "--prefix=source/", "-o", archive, str(baseline.commit)], what, _INSTALL_S
        )
        have = {item.name.lower(): item.version for item in metadata.distributions() if item.name}
        write_file(
            constraints, "".join(f"{name}=={have[name]}\n" for name in _SHARED_PACKAGES if name in have)
        )
        output_of([sys.executable, "-m", "venv", home], what, _INSTALL_S)
        output_of(
            [home / "bin" / "python", "-m", "pip", "install", "-c", constraints, archive], what, _INSTALL_S
        )
    if not shutil.which(baseline.program):
        raise InputError(f"{baseline.given} installs no dmcts program; set repository to a clone of dmcts")
