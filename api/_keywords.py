"""The keywords that several functions share, and what the referee makes of them. Each is a flag's name."""

import difflib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from .protocol.errors import InputError, quoted

if TYPE_CHECKING:
    from .protocol.setup import Setup
    from .ratings.sprt import Sprt
    from .referee.planning.plan import Resources
    from .referee.planning.terms import Terms
    from .referee.running import RunObserver

DEFAULT_DB = Path("dmcts.db")

FileName = str | os.PathLike[str]
Duration = str | float  # like "10ms", or a number of seconds


class ConditionKeywords(TypedDict, total=False):
    """What is played, for how long, and on which clock."""

    game: str | None
    move_time: Duration | None
    playouts: int | None
    tc: str | None
    clock: str | None
    network: str | None
    noise: str | float | None
    costs: FileName | None


class SprtKeywords(TypedDict, total=False):
    """The sequential probability ratio test that ends a match early."""

    sprt: str | Sequence[float] | None
    model: str | None
    alpha: float | None
    beta: float | None


class PlacementKeywords(TypedDict, total=False):
    """Where engines run, and their timeouts."""

    concurrency: int | None
    ranks: int | None
    hosts: str | Sequence[str] | None
    placement: str | None
    assume_hosts: str | None
    launcher: str | None
    listen: str | None
    token_file: FileName | None
    time_margin: Duration | None
    hang_timeout: Duration | None
    startup_timeout: Duration | None


class ResumeKeywords(PlacementKeywords, total=False):
    """The keywords of `resume`, which every function that plays has too."""

    db: FileName | None
    progress: "bool | RunObserver"


class RunKeywords(ResumeKeywords, ConditionKeywords, total=False):
    """The keywords of every function that starts a run."""

    games: int | None
    seed: int | None
    openings: FileName | None
    opening_plies: int | None


class MatchKeywords(RunKeywords, SprtKeywords, total=False):
    """The keywords of `match`."""

    names: str | Sequence[str] | None
    b_move_time: Duration | None
    b_playouts: int | None
    b_tc: str | None


class TournamentKeywords(RunKeywords, SprtKeywords, total=False):
    """The keywords of `tournament`."""

    gauntlet: bool | None


class ScaleKeywords(RunKeywords, total=False):
    """The keywords of `scale`."""

    nodes: str | int | Iterable[int] | None
    threads: str | int | Iterable[int] | None
    sweep: str | Sequence[str] | Mapping[str, Iterable[Any]] | None
    vs: str | None
    ceiling: str | bool | None
    equal_playouts: bool | None


def _plain(value: Any) -> Any:
    """NumPy's values, ranges and paths as the lists, numbers and text that a TOML file could hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return value


class Keywords(dict[str, Any]):
    """The keywords of one call that are not None. Reading one as the wrong type raises InputError."""

    def __init__(self, shared: Mapping[str, Any] | None = None, allowed: Any = None, /, **own: Any) -> None:
        """`shared` came as `**keywords`, and may hold only the keys of the TypedDict `allowed`."""
        for name in shared or ():
            if name not in allowed.__annotations__:
                close = difflib.get_close_matches(name, [*allowed.__annotations__, *own], n=1)
                raise TypeError(
                    f"unexpected keyword {name!r}" + "".join(f"; did you mean {c!r}?" for c in close)
                )
        given = {**(shared or {}), **own}
        self.progress: bool | RunObserver = given.pop("progress", False)
        super().__init__({name: _plain(value) for name, value in given.items() if value is not None})

    def _checked(self, name: str, kind: Any, wanted: str) -> Any:
        value = self.get(name)
        if value is not None and (isinstance(value, bool) or not isinstance(value, kind)):
            raise InputError(f"{name} must be {wanted}, not {quoted(str(value))} ({type(value).__name__})")
        return value

    def integer(self, name: str) -> int | None:
        """A whole number, which may also be written like 1e4."""
        value = self.get(name)
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return self._checked(name, int, "a whole number")

    def text(self, name: str) -> str | None:
        """Text, or a number's spelling."""
        value = self._checked(name, str | int | float, "text or a number")
        return None if value is None else str(value)

    def joined(self, name: str) -> str | None:
        """A list as the text with commas that its flag takes."""
        return ",".join(map(str, self[name])) if isinstance(self.get(name), list) else self.text(name)

    def flattened(self, name: str) -> list[Any]:
        """The items of `*arguments`, each of which may itself be a list."""
        return [word for item in self[name] for word in (item if isinstance(item, list) else [item])]

    def path(self, name: str) -> Path | None:
        """A file's name, in which `~` stands for the home folder."""
        value = self._checked(name, str, "a file's name")
        return None if value is None else Path(os.path.expanduser(value))

    def database(self) -> Path:
        """The file that `db` names, or the default one."""
        return self.path("db") or DEFAULT_DB

    def terms(self) -> "Terms":
        """The conditions of play."""
        from .referee.planning.terms import Terms

        given: dict[str, Any] = {
            name: self.text(name) for name in ("clock", "move_time", "tc", "network", "noise")
        }
        if "game" in self:
            given["game"] = self.text("game")
        return Terms(playouts=self.integer("playouts"), costs=self.path("costs"), **given)

    def local_setup(self) -> "Setup":
        """The conditions of searches on this machine, whose clock is virtual by default even under Slurm."""
        from .referee.planning.plan import Resources

        return self.terms().setup([], Resources(launcher="local"))

    def sprt(self) -> "Sprt | None":
        """The test that `sprt` asks for, if it is given."""
        from .protocol.errors import choose
        from .ratings.sprt import MODELS, Sprt

        given = {
            name: self._checked(name, int | float, "a number") for name in self.keys() & {"alpha", "beta"}
        }
        if (model := self.text("model")) is not None:
            given["model"] = choose(model, MODELS, "SPRT model")
        bounds = self.joined("sprt")
        return None if bounds is None else Sprt.parse(bounds, **given)

    def resources(self) -> "Resources":
        """Where engines run. Files are named in full, as a run may be resumed from another folder."""
        from .protocol.setup import parse_duration
        from .referee.planning.plan import Resources

        def seconds(name: str) -> float | None:
            text, flag = self.text(name), "--" + name.replace("_", "-")
            return None if text is None else parse_duration(text, flag, allow_zero=name == "time_margin")

        hosts, token_file = self.joined("hosts"), self.path("token_file")
        return Resources(
            ranks=self.integer("ranks"),
            concurrency=self.integer("concurrency"),
            hosts="@" + os.path.abspath(hosts[1:]) if hosts and hosts.startswith("@") else hosts,
            placement=self.text("placement"),
            assume_hosts=self.text("assume_hosts"),
            launcher=self.text("launcher"),
            listen=self.text("listen"),
            token_file=os.path.abspath(token_file) if token_file else None,
            time_margin=seconds("time_margin"),
            hang_timeout=seconds("hang_timeout"),
            startup_timeout=seconds("startup_timeout"),
        )
