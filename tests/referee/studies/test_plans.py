"""What each kind of study decides to play."""

import subprocess

import pytest
from study_files import other_build, plan, plan_file

from dmcts._playing import own_catalog
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget
from dmcts.ratings.sprt import Sprt
from dmcts.referee.planning.match_plan import check
from dmcts.referee.studies.tuning.search import Parameter

FOUR = 'engines = ["serial", "root:2", "root:3", "random"]\n'


def meetings(study):
    return [(pairing.a.spec, pairing.b.spec) for pairing in study.pairings]


def test_a_round_robin_has_every_pair_in_each_game_at_each_budget(tmp_path):
    study = plan("tournament", tmp_path, FOUR + 'games = ["loa", "hex:5"]\nplayouts = [10, 20, 10]')
    places = {(p.setup.game, p.setup.budget, frozenset((p.a, p.b))) for p in study.pairings}
    assert len(places) == len({p.label for p in study.pairings}) == len(study.pairings) == 2 * 2 * 6


def test_a_gauntlet_has_only_its_challengers_games(tmp_path):
    first = [("serial", "root:2"), ("serial", "root:3"), ("serial", "random")]
    assert meetings(plan("tournament", tmp_path, FOUR, gauntlet=True)) == first
    assert meetings(plan("tournament", tmp_path, FOUR + 'format = "Gauntlet"')) == first
    assert len(plan("tournament", tmp_path, FOUR + "gauntlet = true", gauntlet=False).pairings) == 6
    named = plan("tournament", tmp_path, FOUR + 'gauntlet = ["root:3", "random"]')
    assert meetings(named) == [(a, b) for a in ("root:3", "random") for b in ("serial", "root:2")]


def test_flags_replace_the_files_settings(tmp_path):
    text = FOUR + 'playouts = 5\ngames = 8\nnetwork = "ethernet"\nseed = 1\nconcurrency = 3\ndb = "x.db"\n'
    study = plan("tournament", tmp_path, text + "sprt = {elo0 = 0, elo1 = 5, beta = 0.1}", alpha=0.2)
    assert (study.seed, study.resources.concurrency) == (1, 3)
    assert study.pairings[0].sprt == Sprt(0, 5, alpha=0.2, beta=0.1)
    study = plan("tournament", tmp_path, text, move_time="1s", games=2, clock="wall", seed=0)
    first = study.pairings[0]
    assert (first.setup.budget, first.setup.clock, first.games, study.seed) == (Budget(1.0), "wall", 2, 0)


def test_shared_options_yield_to_an_engines_own(tmp_path):
    text = 'engines = ["serial,C=2", "root:2", "random"]\noptions = {c = 1, solver = false}'
    specs = {spec for pair in meetings(plan("tournament", tmp_path, text)) for spec in pair}
    assert specs == {"serial,C=2,solver=false", "root:2,c=1,solver=false", "random"}


def points(**flags):
    return [
        (p.tags["series"], p.tags["value"], p.a.name or p.a.spec, str(p.setup.budget), str(p.b_budget))
        for p in plan_file("scale", None, **flags).pairings
    ]


def test_the_ceiling_gets_the_budget_of_all_the_workers():
    assert points(schemes=["ROOT,threads=2"], nodes="1,4", move_time="1ms") == [
        ("root,threads=2", 1, "ROOT:1,threads=2", "1ms/move", "1ms/move"),
        ("root,threads=2", 4, "ROOT:4,threads=2", "1ms/move", "1ms/move"),
        ("serial", 1, "serial", "2ms/move", "1ms/move"),
        ("serial", 4, "serial", "8ms/move", "1ms/move"),
    ]
    assert points(schemes=["root,threads=2"], nodes="4", playouts=10)[-1][3] == "40 playouts"


def test_equal_playouts_share_one_total():
    assert points(schemes=["root"], nodes="1..4", playouts=100, equal_playouts=True, vs="root:2") == [
        ("root", nodes, f"root:{nodes}", f"{100 // nodes} playouts", "50 playouts") for nodes in (1, 2, 4)
    ]


@pytest.mark.parametrize("game", ["loa", "hex:7"])
@pytest.mark.parametrize("timing", [{}, {"move_time": "1s"}])
def test_equal_playouts_keep_the_settings_of_the_timed_search(game, timing):
    def settings(**flags):
        study = plan_file("scale", None, schemes=["treesplit"], nodes="8", game=game, **timing, **flags)
        [match_plan] = check(study.pairings[:1], study.resources, own_catalog())
        sized = dict.fromkeys(("table", "delay"))
        return [(side.name, side.plan.settings | sized) for side in match_plan.sides]

    timed = settings()
    assert settings(equal_playouts=True, playouts=8192) == timed


def test_sweeps_of_threads_and_options():
    found = points(schemes=["tree", "root:{n}"], threads="2,3", ceiling="none")
    assert [point[:3] for point in found] == [
        ("tree", 2, "tree,threads=2"),
        ("root:N", 2, "root:2"),
        ("tree", 3, "tree,threads=3"),
        ("root:N", 3, "root:3"),
    ]
    found = points(schemes=["treesplit"], nodes="4", sweep=["n_dup=8,64"])
    assert [point[1:3] for point in found] == [(8, "treesplit:4,n_dup=8"), (64, "treesplit:4,n_dup=64")]
    found = points(schemes=["root"], nodes="2,4", sweep=["c=1,2"], ceiling="none")
    assert [point[:2] for point in found] == [(f"root,c={c}", nodes) for nodes in (2, 4) for c in (1, 2)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"schemes": ["root:4"], "nodes": "1,2"}, "sets nodes"),
        ({"schemes": ["root", "ROOT"]}, "comes twice"),
        ({"schemes": ["gtp:cat"]}, "cannot be scaled"),
        ({"nodes": "0,1"}, "--nodes must be a whole number from 1"),
        ({"nodes": "1..100000"}, "to 4,096"),
        ({"sweep": ["cc=1,2"]}, "did you mean 'c'"),
        ({"sweep": ["c"]}, "OPTION=V1,V2"),
        ({"equal_playouts": True, "move_time": "1ms"}, "give --playouts"),
        ({"speedup": True, "playouts": 100}, "ratio of times"),
        ({"speedup": True, "vs": "remote:a"}, "can play itself"),
        ({"equal_playouts": True, "playouts": 4}, "cannot be shared among 8 nodes"),
        ({"ceiling": "root:2"}, "one worker"),
    ],
)
def test_a_bad_scaling_study_is_refused(flags, message):
    with pytest.raises(InputError, match=message):
        points(**{"schemes": ["root"]} | flags)


def test_checks_inherit_from_the_suite_and_are_timed_on_one_core(tmp_path):
    program = other_build(tmp_path)
    study = plan(
        "regress",
        tmp_path,
        'baseline = "dmcts"\nplayouts = 5\nsprt = [-50, 0]\n[[check]]\nengine = "root:4,threads=2,c=1"\n'
        '[[check]]\nname = "b"\nengine = "random"\nmove_time = "1ms"\ngames = 4',
    )
    assert [(p.label, p.setup.budget, p.games, p.sprt.elo0) for p in study.pairings] == [
        ("root:4,c=1,threads=2 (loa, 5 playouts)", Budget(playouts=5), 2000, -50),
        ("b", Budget(0.001), 4, -50),
    ]
    assert all(p.a.command is None and p.b.command == (str(program),) for p in study.pairings)
    assert [check.engine for check in study.speed] == ["root:1,c=1"]
    assert (study.name, study.baseline_build) == ("study", "0123456789ab")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs baseline"),
        (
            'baseline = "no-such-ref"',
            "line 1: the baseline 'no-such-ref' is no installed dmcts, nor a commit",
        ),
        ('baseline = "--help"', "nor a commit"),
        ('baseline = "/bin/echo"', "is no dmcts"),
        ('baseline = "dmcts"\njunit = "."', "line 2: cannot write"),
        ('baseline = "dmcts"\n[speed]\ntolerance = 10', "line 3: tolerance must be a share"),
        ('baseline = "dmcts"\n[[check]]\ngames = 2\n[[check]]\ngames = 4', "line 5: two checks are called"),
        ('baseline = "HEAD"\nengine = "cereal"', "line 2: .*did you mean 'serial'"),  # before any install
    ],
)
def test_a_bad_suite_is_refused(tmp_path, monkeypatch, text, message):
    monkeypatch.setenv("DMCTS_CACHE", str(tmp_path / "cache"))
    git = ["git", "-C", tmp_path, "-c", "user.name=t", "-c", "user.email=t@example.invalid"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "Start"], check=True)
    other_build(tmp_path)
    with pytest.raises(InputError, match=message):
        plan("regress", tmp_path, text)
    assert not (tmp_path / "cache" / "baselines").exists()


def test_parameters_take_their_options_types():
    texts = ["C=0.2:2", "window=1:8:log", "final=max,robust", "solver"]
    study = plan_file("tune", None, engine="serial", param=texts)
    c, *others = study.parameters
    assert others == [
        Parameter("window", 1, 8, whole=True, log=True),
        Parameter("final", choices=("max", "robust")),
        Parameter("solver", choices=(False, True)),
    ]
    assert (c.rounded(0.7654321), c.rounded(0.2001)) == (0.77, 0.2)


@pytest.mark.parametrize(
    "text", ["c", "c=1", "c=2:1", "c=0:1:log", "c=0:1000", "cc=0:1", "final=1:2", "window=0.5:2"]
)
def test_a_bad_parameter_is_refused(text):
    with pytest.raises(InputError):
        plan_file("tune", None, engine="serial", param=[text])
