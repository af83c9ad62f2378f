from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts._playing import own_catalog
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.match_plan import check
from dmcts.referee.planning.plan import EngineSpec, Pairing, Resources
from dmcts.referee.play.host_slots import HostSlots

SETUP = Setup("loa", "virtual", Budget(move_time=1.0))
ENGINES = EngineSpec("treesplit:64,table=100MB"), EngineSpec("serial,table=100MB")
[PLAN] = check([Pairing(*ENGINES, SETUP, 1)], Resources(), own_catalog())
GAME, PLENTY = sum(side.memory(1) for side in PLAN.sides), 10**13


def deal(hosts, games=1000, **flags):
    return HostSlots([PLAN], Resources(**flags), hosts).deal(flags.get("concurrency", 10**6), games)


def shapes(*arguments, **flags):
    return Counter(("".join(slot.hosts), slot.ranks) for slot in deal(*arguments, **flags))


def test_every_core_of_every_host_plays_a_game():
    assert shapes({"a": (16, PLENTY), "b": (4, PLENTY)}) == {("a", 1): 16, ("b", 1): 4}


def test_few_games_are_spread_over_the_hosts_and_get_more_ranks():
    assert shapes({"a": (16, PLENTY), "b": (4, PLENTY)}, games=5) == {("a", 4): 4, ("b", 4): 1}


def test_memory_bounds_the_games_of_each_host_and_ranks_take_the_other_cores():
    hosts = {"a": (8, int(2.5 * GAME)), "b": (2, PLENTY), "c": (8, GAME - 1)}
    assert shapes(hosts) == {("a", 4): 2, ("b", 1): 2}


def test_a_game_spans_hosts_only_for_their_memory_or_for_the_ranks_asked():
    assert shapes(dict.fromkeys("abcd", (1, GAME - 1))) == {("ab", 2): 1, ("cd", 2): 1}
    assert shapes(dict.fromkeys("abcd", (4, PLENTY)), ranks=8) == {("ab", 8): 1, ("cd", 8): 1}
    with pytest.raises(InputError, match="of memory on each of 2 hosts"):
        deal(dict.fromkeys("ab", (4, GAME // 3)))


@given(
    st.lists(st.tuples(st.integers(1, 40), st.integers(GAME // 4, 6 * GAME)), min_size=1, max_size=6),
    st.integers(1, 300),
    st.none() | st.integers(1, 100),
)
def test_no_host_is_given_more_than_its_memory(offers, games, ranks):
    hosts, memory, cores = dict(zip("abcdef", offers, strict=False)), Counter(), Counter()
    try:
        slots = deal(hosts, games, ranks=ranks)
    except InputError:
        assert max(free for _, free in offers) < sum(side.memory(ranks or 1) for side in PLAN.sides)
        return
    for slot in slots:
        for side in PLAN.sides:
            placed = slot.placement(side)
            for rank in range(placed.ranks):
                host = placed.hosts[rank * len(placed.hosts) // placed.ranks]
                memory[host] += side.memory(placed.ranks) // placed.ranks
                cores[host] += side.nodes > 1
    assert 1 <= len(slots) <= games
    assert all(memory[name] <= free and (ranks or cores[name] <= has) for name, (has, free) in hosts.items())
