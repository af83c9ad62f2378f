"""What the functions return. Each attribute is a key of the command's `--json` output."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin, get_type_hints


class Result(dict[str, Any]):
    """A dict whose keys are also attributes, so that pandas and `json` take it as it is.

    Where JSON has null for a figure, a result has an infinity if it is unbounded, and NaN if it is undefined.
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        for name in self.keys() & _NESTED:
            kind = get_type_hints(type(self)).get(name)
            if get_origin(kind) is list:
                self[name] = [get_args(kind)[0](item) for item in self[name]]

    if not TYPE_CHECKING:  # so that a type checker still finds a misspelt attribute

        def __getattr__(self, name: str) -> Any:
            if name in self:
                return self[name]
            if name in _OPTIONAL and name in get_type_hints(type(self)):
                return None
            raise AttributeError(f"{type(self).__name__} has no {name!r}; it has {', '.join(self)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


_NESTED = {"standings", "matches", "points", "root_moves", "engines"}  # lists of results
_OPTIONAL = {"llr", "sprt", "trace"}  # keys that JSON leaves out where they do not apply


class EloResult(Result):
    """How much stronger engine A is than engine B."""

    games: int
    score: float  # A's share of the points, from 0 to 1
    elo: float
    elo_low: float  # the ends of the 95% interval
    elo_high: float
    los: float  # the likelihood of superiority
    nelo: float  # normalized Elo
    stronger: Literal["a", "b"] | None  # None where the games cannot tell
    llr: float | None  # the log-likelihood ratio, with an SPRT
    sprt: dict[str, Any] | None  # its bounds, limits and verdict


class PairingResult(EloResult):
    """The games between two engines within a run, from A's side."""

    id: int  # the run's number
    kind: str
    seed: int
    a: str
    b: str
    game: str
    clock: str
    network: str | None
    budget: str
    b_budget: str
    planned_games: int
    wins: int
    draws: int
    losses: int
    pairs: list[int]  # the pentanomial counts: pairs in which A took 0, 0.5, 1, 1.5 and 2 points
    distinct_pairs: int  # the interval, the LOS and the SPRT rest on this many
    decided_by_forfeits: bool
    stopped_by_repeats: bool  # whether an SPRT gave up because no new pair came
    caveats: list[dict[str, Any]]  # the limits and disturbances that shaped the result
    terminations: dict[str, int]
    voids: dict[str, int]  # games that were played again after a failure, by reason
    stats: dict[str, dict[str, float | None]]  # of the searches, for "a" and "b"
    engines: dict[str, dict[str, Any]]  # the settings and the build of "a" and "b"
    sites: dict[str, list[dict[str, Any]]]  # where "a" and "b", and their evaluators, ran


class RunResult(Result):
    """What every run has. `db`, the database that holds it, is an attribute but no key."""

    db: Path
    id: int
    kind: str  # the command that started it
    seed: int
    status: str
    error: str | None
    incidents: list[dict[str, Any]]  # each forfeited or void game
    caveats: list[dict[str, Any]]  # the limits and disturbances that shaped the result


class MatchResult(RunResult, PairingResult):
    """The result of `match`, from the first engine's side."""


class LeaderboardRow(Result):
    """One engine's rating. Ratings compare only within one `group`."""

    engine: str
    elo: float
    elo_low: float
    elo_high: float
    games: int
    rank: int
    score: float
    wins: int
    draws: int
    losses: int
    los: float  # the likelihood that it is stronger than the next one down
    group: int
    anchor: str | None
    game: str | None
    clock: str | None
    network: str | None
    budget: str | None
    build: str | None
    first_move_elo: float
    first_move_elo_low: float
    first_move_elo_high: float
    distinct_pairs: int
    caveats: list[dict[str, Any]]
    opponents: dict[str, dict[str, int]]


class TournamentResult(RunResult):
    """The result of `tournament`."""

    name: str | None
    format: str
    standings: list[LeaderboardRow]
    matches: list[PairingResult]


class SearchStatistics(Result):
    """Averages over one engine's searches, on the match's clock."""

    moves: int
    seconds_per_move: float | None
    playouts_per_move: float | None
    playouts_per_s: float | None
    nodes_per_s: float | None  # expansions, summed over the compute nodes
    depth: float | None
    messages_per_s: float | None
    busiest_messages_per_s: float | None
    load: float | None
    distinct_per_s: float | None  # positions expanded, each counted once however many compute nodes did it
    table_fill: float | None  # the most that any compute node's table was filled, from 0 to 1
    table_limited: float | None  # the share of searches that lacked room
    cpu_share: float | None  # wall clock: the share of its cores' time that it really got
    cpu_seconds_per_move: float | None


class ScalePoint(PairingResult, SearchStatistics):
    """One scheme at one size, against the reference. Rates are the scheme's, on the study's clock."""

    series: str
    value: Any  # its place on the study's axis
    nodes: int
    threads: int
    ceiling: bool  # whether this is one worker with the budget of all


class SpeedupPoint(SearchStatistics):
    """One scheme at one size: how many times the time the reference needs to draw level with it."""

    series: str
    value: Any  # its place on the study's axis
    nodes: int
    threads: int
    games: int
    score: float  # near a half if the reference's times were well chosen
    speedup: float
    speedup_low: float  # the ends of the 95% interval
    speedup_high: float
    elo_per_doubling: float  # what the reference gains from twice the time
    ideal_speedup: float  # its workers, as a multiple of the reference's
    playout_speedup: float  # its playouts a second, as a multiple of the reference's
    efficiency: float  # the share of the ideal that is kept; with the three losses it adds up to 1
    loss_idle: float
    loss_overhead: float
    loss_search: float
    matches: list[PairingResult]  # its rounds
    yardstick: dict[str, Any] | None  # the reference's match against itself


class StudyResult(RunResult):
    """What every result of `scale` has."""

    name: str | None
    axis: str  # "nodes", "threads", or an option's name
    equal_playouts: bool
    budget: str
    game: str
    clock: str
    reference: str | None
    speedup: bool


class ScaleResult(StudyResult):
    """The result of `scale`."""

    points: list[ScalePoint]


class SpeedupResult(StudyResult):
    """The result of `scale` with `speedup=True`."""

    points: list[SpeedupPoint]


class DryRun(Result):
    """What a run's games should take. With `dry_run=True` a function returns this, and plays nothing."""

    games: int
    may_stop_early: bool  # whether an SPRT makes these figures upper limits
    seconds: float
    processor_seconds: float
    concurrency: int  # the most games at once
    memory_bytes: int  # of the built-in engines of those games, on all hosts, if their tables fill
    warnings: list[str]


class GameRow(Result):
    """One stored game, as `dmcts export` writes it."""

    black: str
    white: str
    result: Literal["black", "white", "draw"]
    termination: str | None
    moves: list[str] | None
    opening_plies: int
    margin: float | None
    detail: str | None
    game: str | None
    clock: str | None
    network: str | None
    black_budget: str | None
    white_budget: str | None
    black_build: str | None
    white_build: str | None
    run: int
    seed: int | None
    match: str
    number: int
    pair: int | None
    a_is_black: bool
    trial: bool
    content_id: str | None
    usual_budget: str | None  # with time odds: the budget whose leaderboard it joins
    black_flags: str | None  # what hindered that side, like "cpu_share=0.61"
    white_flags: str | None
    black_beyond_paper: str | None  # the options in which that side departs from its scheme's paper
    white_beyond_paper: str | None


class RootMove(Result):
    """What a search learnt about one move of its position, summed over all compute nodes."""

    move: str
    visits: int
    share: float  # of all the root's visits
    value: float | None  # the mover's mean score from 0 to 1; None if the move was never tried
    proof: Literal["win", "loss"] | None


class SearchResult(Result):
    """The result of `search`."""

    engine: str
    game: str
    clock: str
    network: str | None
    budget: str
    seed: int
    moves: list[str]  # those that lead to the position
    to_move: Literal["black", "white"]
    move: str
    value: float  # the mover's expected score, from 0 to 1
    main_line: list[str]  # the principal variation, which starts with `move`
    root_moves: list[RootMove]  # the chosen one first, and then by visits
    seconds: float  # on the chosen clock
    playouts: int
    nodes: int  # expansions, summed over the compute nodes
    depth: int
    messages: int
    busiest_messages: int
    root_reports: int
    load: float  # the share of all workers' time that went into work
    node_loads: list[float]  # the same for each compute node
    trace: str | None  # the file that the trace went to
    distinct: int  # an estimate of the positions expanded, each counted once
    table_fill: float  # of the fullest compute node's table, from 0 to 1
    table_limited: int  # 1 if the search lost positions for lack of room
    cpu_share: float  # wall clock: the share of their cores' time that the workers really got; otherwise 0


class EngineRegret(Result):
    """The expected score, from 0 to 1, that one engine's moves give away on average. Intervals are 95%."""

    engine: str
    regret: float
    regret_low: float
    regret_high: float
    difference: float  # its regret less the first engine's, position by position
    difference_low: float
    difference_high: float
    agreement: float  # the share of positions in which it plays the judge's move


class RegretResult(Result):
    """The result of `regret`."""

    game: str
    clock: str
    network: str | None
    budget: str
    seed: int
    positions: int
    judge: str
    judge_budget: str
    cache: str  # the file that holds the positions and the judge's findings
    engines: list[EngineRegret]
