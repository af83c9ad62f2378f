import copy

import psutil
import pytest
from engine_parts import searched
from hypothesis import given
from hypothesis import strategies as st

from dmcts.engines import catalog
from dmcts.engines.registry import SCHEMES
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget, Setup

SETUP = Setup("loa", "virtual", Budget(move_time=0.01))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("treespilt:4", "did you mean 'treesplit'"),
        ("treesplit:4,ndup=3", "did you mean 'n_dup'"),
        ("tree,lock=globl", "did you mean 'global'"),
        ("tree,lock=node,convoy=4", "leave out convoy= or lock="),
        ("treesplit:4,forward=random,convoy=4", "leave out convoy= or forward="),
        ("root:0", "at least one node"),
        ("serial:8", "one node, not 8"),
        ("tree:8", "tree,threads=8"),
        ("serial,threads=2", "tree,threads=2"),
        ("serial,c=nan", "c must be a number"),
        ("serial,threads=1.5", "whole number"),
        ("serial,rave=100", "loa has no RAVE"),
        ("serial,solver=false,decisive=true", "add solver=true"),
        ("serial,table=3", "table must be"),
        ("serial,table=lots", "table must be"),
        ("leaf:2,traversers=3", "no room"),
        ("treesplit:4,broadcast=3", "broadcast=2 at most"),
        ("treesplit:4,n_sync_min=9,n_sync_max=8", "n_sync_min is above"),
        ("treesplit:100000", "GiB of memory"),
    ],
)
def test_refusals_name_the_mend(spec, message):
    with pytest.raises(InputError, match=message):
        catalog.resolve(spec, SETUP)


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        (" ROOTTREE ", "rootTree:1"),
        ("Serial:1", "serial"),
        ("TreeSplit:32,Threads=2,C=0.70,table=64mb", "treesplit:32,c=0.7,table=64MB,threads=2"),
    ],
)
def test_one_engine_has_one_name(spec, name):
    assert catalog.resolve(spec, SETUP).name == catalog.resolve(name, SETUP).name == name


@pytest.mark.parametrize(("convoy", "wanted"), [(1, [0, 0, 1, 6, 32]), (32, [0, 0, 0, 1, 5])])
def test_a_broadcast_node_serves_about_four_search_nodes_or_31_with_convoys(convoy, wanted):
    plans = [catalog.resolve(f"treesplit:{nodes},convoy={convoy}", SETUP) for nodes in (1, 2, 5, 32, 160)]
    assert [plan.settings["broadcast"] for plan in plans] == wanted


def test_a_table_size_bounds_the_memory():
    assert 63 * 2**20 < catalog.resolve("serial,table=64MB", SETUP).node_bytes < 66 * 2**20


@pytest.mark.parametrize("name", SCHEMES.names())
def test_the_stored_settings_are_complete_and_give_the_same_engine(name):
    plan = catalog.resolve(name, SETUP)
    assert "auto" not in plan.settings.values()
    spelt_out = ",".join([name, *(f"{key}={value}" for key, value in plan.settings.items())])
    assert catalog.resolve(spelt_out, SETUP).settings == plan.settings


@st.composite
def extreme_specs(draw):
    name = draw(st.sampled_from(SCHEMES.names()[1:]))
    parts = [f"{name}:{draw(st.sampled_from([1, 1, 2, 5]))}"]
    for option in draw(st.lists(st.sampled_from(catalog.options(name, "hex:4")), max_size=5, unique=True)):
        values = option.choices or (
            option.low,
            min(option.high, 9) if option.name in ("threads", "table", "batch", "games") else option.high,
        )
        parts.append(
            f"{option.name}={draw(st.sampled_from([True, False] if option.value_type is bool else values))}"
        )
    return ",".join(parts)


@given(extreme_specs())
def test_any_spec_that_is_accepted_can_search(spec):
    try:
        player = searched(spec, game="hex:4", playouts=30)
    except InputError:
        return
    assert player.stats.playouts > 0
    assert player.think() in [None, *player.position.legal_moves()]


@pytest.mark.parametrize("path", [("send",), ("ply", "uniform", "1"), ("ply", "uniform"), ("candidate",)])
@pytest.mark.parametrize("bad", [None, -1, "fast", float("nan"), []])
def test_a_broken_cost_table_is_refused(path, bad):
    table = inner = copy.deepcopy(catalog.cost_table(SETUP))
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = bad
    with pytest.raises(InputError, match="dmcts calibrate"):
        catalog.cost_table(Setup("loa", "virtual", SETUP.budget, costs=table))


def test_a_cost_table_without_polls_charges_none():
    table = {unit: cost for unit, cost in catalog.cost_table(SETUP).items() if unit != "poll"}
    assert catalog.cost_table(Setup("loa", "virtual", SETUP.budget, costs=table)) == table | {"poll": 0}


@pytest.mark.parametrize("game", ["loa", "hex:5"])
@pytest.mark.parametrize("name", [name for name in SCHEMES.names() if name != "random"])
def test_each_scheme_has_its_papers_settings_and_stays_within_them(name, game):
    spec = {"serial": "serial", "tree": "tree,threads=4"}.get(name, f"{name}:5")
    player = searched(f"{spec},preset=paper", game=game, playouts=50)
    settings = player.config.plan.settings
    assert player.stats.playouts >= 50
    assert not player.config.plan.beyond_paper
    assert (settings.get("convoy", 1), settings["final"]) == (1, "robust")
    assert settings["solver"] == (name == "treesplit")
    assert (settings["table"] == 2**13) == (name in ("rootTree", "rootLeaf", "leaf", "tds", "dfuct"))


def test_a_plan_names_what_goes_beyond_the_paper():
    assert catalog.resolve("treesplit:32", SETUP).beyond_paper == (
        "convoy",
        "forward",
        "echo",
        "virtual_loss",
        "final",
    )
    assert catalog.resolve("treesplit:32,preset=paper,echo=1,n_dup=9", SETUP).beyond_paper == ("echo",)
    assert catalog.resolve("serial", SETUP).beyond_paper == ()


def test_an_automatic_table_follows_the_need_and_warns_where_it_cannot():
    def plan(spec, seconds, clock="virtual"):
        return catalog.resolve(spec, Setup("loa", clock, Budget(move_time=seconds)))

    assert plan("serial", 5).settings["table"] == pytest.approx(
        50 * plan("serial", 0.1).settings["table"], rel=0.01
    )
    assert not plan("serial", 5).warnings + plan("treesplit:32", 1).warnings
    large = plan("treesplit:1024", 1)
    assert large.nodes * large.node_bytes < 10 * 2**30
    assert "give it table=" in large.warnings[0]
    assert plan("serial", 10**5, "wall").node_bytes < psutil.virtual_memory().total / 2
    assert plan("serial", 10**5, "wall").warnings


@pytest.mark.parametrize(
    ("game", "prior", "wanted"),
    [
        ("hex:11", "patterns", {"window": 0, "bias": 10, "rave": 1000, "puct": 0}),
        ("go:19", "knowledge", {"window": 0, "trust": 30, "rave": 3000, "puct": 0}),
        ("reversi", "squares", {"puct": 1.5}),
    ],
)
def test_a_simpler_prior_brings_the_options_that_suit_it(game, prior, wanted):
    setup = Setup(game, "virtual", SETUP.budget)
    assert catalog.resolve(f"serial,prior={prior}", setup).settings.items() >= wanted.items()
    assert catalog.resolve(f"serial,prior={prior},puct=3", setup).settings["puct"] == 3
    assert catalog.resolve(f"serial,prior={prior},preset=uct", setup).settings["puct"] == 0


def test_a_preset_gives_defaults_that_options_override():
    settings = catalog.resolve("serial,preset=christoph,mu=3", SETUP).settings
    wanted = {"playout": "uniform", "prior": "categories", "c": 1.0748, "puct": 0, "solver": False, "mu": 3}
    assert {name: settings[name] for name in wanted} == wanted
    with pytest.raises(InputError, match="are for loa"):
        catalog.resolve("serial,preset=christoph", Setup("hex:5", "virtual", SETUP.budget))
