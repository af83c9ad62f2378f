import functools
import itertools
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts._playing import own_catalog
from dmcts.protocol.errors import InputError
from dmcts.protocol.host_report import HostReport
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.hosts import Hosts
from dmcts.referee.planning.match_plan import check
from dmcts.referee.planning.plan import EngineSpec, Pairing, Resources
from dmcts.referee.play.capacity import Capacity
from dmcts.referee.play.preflight import warnings_about

PLENTY = 10**13
SERVER = HostReport(cores=16, whole_cores=8, memory=PLENTY)
SECOND = Budget(move_time=1.0)


@functools.cache
def plan_of(a, b="serial", clock="wall", budget=SECOND, b_budget=None):
    a, b = (EngineSpec(spec if ":cat" in spec else f"{spec},table=100MB") for spec in (a, b))
    pairing = Pairing(a, b, Setup("loa", clock, budget), 1, f"{a} {b}", b_budget)
    return check([pairing], Resources(), own_catalog())[0]


def hosts_of(*offers, launcher="mpiexec", slots=()):
    """Makes hosts a, b, c... from their cores, or from their cores and the bytes that games may use."""
    offers = [offer if isinstance(offer, tuple) else (offer, PLENTY) for offer in offers]
    names = tuple("abcdefghij"[: len(offers)])
    reports = [HostReport(n, n, int(size / 0.9), name) for name, (n, size) in zip(names, offers, strict=True)]
    return Hosts(launcher, names, slots, tuple(reports))


def capacity_for(plan, hosts=None, games=1000, machine=SERVER, **resources):
    return Capacity([(plan, games)], Resources(**resources), hosts or Hosts(), machine)


def filled(capacity, plan):
    return list(iter(lambda: capacity.take(plan), None))


def placed(plan, *arguments, **options):
    """Returns the hosts of A's ranks and of B's in each game that runs at once, like "aab/c"."""
    slots = filled(capacity_for(plan, *arguments, **options), plan)
    return sorted("/".join("".join(each.hosts) for each in slot.placements) for slot in slots)


@pytest.mark.parametrize(
    ("a", "clock", "options", "slots", "ranks"),
    [
        ("treesplit:32", "virtual", {}, 16, [1, 1]),
        ("treesplit:32", "virtual", {"games": 2}, 2, [8, 1]),
        ("treesplit:3", "virtual", {"games": 2}, 2, [3, 1]),
        ("treesplit:32", "virtual", {"ranks": 4}, 4, [4, 1]),
        ("treesplit:32", "virtual", {"ranks": 32}, 1, [32, 1]),
        ("treesplit:32", "virtual", {"concurrency": 40}, 40, [1, 1]),
        ("serial", "virtual", {"games": 2, "budget": Budget(move_time=0.01)}, 1, [1, 1]),
        ("serial", "wall", {}, 8, [1, 1]),
        ("serial", "wall", {"concurrency": 40}, 8, [1, 1]),
        ("serial,ponder=true", "wall", {}, 4, [1, 1]),
        ("rootTree:2,threads=2", "wall", {}, 2, [2, 1]),
        ("rootTree:7", "wall", {}, 2, [7, 1]),
        ("rootTree:7", "wall", {"placement": "spread"}, 1, [7, 1]),
        ("treesplit:32", "wall", {}, 1, [32, 1]),
        ("gtp:cat", "wall", {}, 1, [1, 1]),
        ("gtp:cat", "wall", {"budget": Budget(playouts=1000)}, 16, [1, 1]),
    ],
)
def test_this_machine_is_filled_and_games_in_real_time_share_no_core(a, clock, options, slots, ranks):
    plan = plan_of(a, clock=clock, budget=options.pop("budget", SECOND))
    capacity = capacity_for(plan, **options)
    assert capacity.slots == len(filled(capacity, plan)) == slots
    assert [(each.ranks, each.hosts) for each in capacity.placements(plan)] == [(n, ()) for n in ranks]


VIRTUAL = plan_of("treesplit:64", clock="virtual")
GAME = sum(side.memory(1) for side in VIRTUAL.sides)


def test_memory_bounds_the_games_at_once_and_refuses_what_cannot_fit():
    assert capacity_for(VIRTUAL, machine=HostReport(16, 8, int(2.5 * GAME))).slots == 2
    with pytest.raises(InputError, match=r"treesplit:64.* against serial.* needs [\d.,]+ GB of memory"):
        capacity_for(VIRTUAL, machine=HostReport(16, 8, GAME))
    with pytest.raises(InputError, match="GB of it on a, and"):
        capacity_for(VIRTUAL, hosts_of((4, GAME // 3), (4, GAME // 3)))


def test_virtual_games_fill_every_host_and_few_games_get_more_ranks():
    assert placed(VIRTUAL, hosts_of(16, 4)) == ["a/a"] * 16 + ["b/b"] * 4
    assert placed(VIRTUAL, hosts_of(16, 4), games=5) == ["aaaa/a"] * 4 + ["bbbb/b"]
    assert placed(VIRTUAL, hosts_of((8, int(2.5 * GAME)), (8, GAME // 2))) == ["aaaa/a"] * 2


def test_a_virtual_game_spans_hosts_only_for_their_memory_or_for_the_ranks_asked():
    assert placed(VIRTUAL, hosts_of(*[(1, GAME - 1000)] * 4)) == ["ab/a", "cd/c"]
    assert placed(VIRTUAL, hosts_of(2, 2, 2, 2), ranks=4) == ["aabb/a", "ccdd/c"]


@pytest.mark.parametrize(
    ("a", "b", "cores", "games"),
    [
        ("treesplit:2", "rootTree:2", (4, 2), ["aa/aa", "aa/aa", "bb/bb"]),
        ("treesplit:4", "rootTree:2", (2, 2, 2), ["aabb/cc", "aabb/cc"]),
        ("treesplit:4", "serial", (4, 4, 4), ["aaaa/b", "aaaa/b", "cccc/b", "cccc/b"]),
        ("treesplit:6", "rootTree:6", (4, 2), ["aaaabb/aaaabb"]),
        ("treesplit:3", "rootTree:3", (4, 4, 4), ["aaa/aaa", "bbb/bbb", "ccc/ccc"]),
        ("treesplit:2,ponder=true", "rootTree:2", (2, 2, 2), ["aa/bb"]),
        ("treesplit:2,threads=2", "gtp:cat", (2, 2), ["ab/"]),
    ],
)
def test_ranks_are_packed_by_each_hosts_cores(a, b, cores, games):
    assert placed(plan_of(a, b), hosts_of(*cores)) == games


def test_memory_spreads_an_engine_over_more_hosts():
    plan = plan_of("treesplit:4", "rootTree:4")
    rank = plan.sides[0].memory(4) // 4
    assert placed(plan, hosts_of(*[(16, int(2.5 * rank))] * 4)) == ["aabb/ccdd"]


def test_a_slow_opponent_lets_more_games_share_the_wide_seat():
    plan = plan_of("treesplit:4", b_budget=Budget(move_time=2.9))
    assert placed(plan, hosts_of(4, 4)) == ["aaaa/b"] * 4


def test_slots_limit_the_cores_or_else_count_ranks():
    slots = (("a", 2), ("b", 1))
    assert placed(plan_of("serial"), hosts_of(8, 8, slots=slots)) == ["a/a", "a/a", "b/b"]
    wide = plan_of("treesplit:3,threads=4", "rootTree:3,threads=4")
    assert placed(wide, hosts_of(8, 8, slots=slots)) == ["aab/aab"]


def test_a_host_with_two_names_is_warned_of():
    plan, report = plan_of("serial"), HostReport(4, 4, PLENTY, "n1")

    def warnings(hosts):
        return [
            text for text in warnings_about([plan], capacity_for(plan, hosts), Resources()) if "host" in text
        ]

    [warning] = warnings(Hosts("mpiexec", ("n1", "n1-ib"), (), (report, report)))
    assert "n1 and n1-ib both call themselves n1" in warning and not warnings(hosts_of(4, 4))


def test_spread_and_templates_give_each_rank_a_host():
    plan, apart = plan_of("treesplit:4"), ["abcd/e", "fghi/j"]
    assert placed(plan, hosts_of(*[8] * 10), placement="spread") == apart
    assert placed(plan, hosts_of(8, 8, 8), placement="spread") == ["aabb/c"]
    template = hosts_of(*[8] * 10, launcher="env {hosts}")
    assert placed(plan, template) == apart
    assert capacity_for(plan, template).placements(plan)[0].pinned_cores == 0


def test_packed_evaluators_get_a_core_for_their_thread_and_each_game_a_number(tmp_path):
    (tmp_path / "judge.py").write_text("def judge(states):\n    return [0.0] * len(states), None\n")
    plan = plan_of(f"serial,evaluator={tmp_path}/judge.py:judge")
    slots = filled(capacity_for(plan, hosts_of(5), placement="pack"), plan)
    found = [(a.pinned_cores, a.first_cores, a.slot) for a, _ in (slot.placements for slot in slots)]
    assert found == [(2, (("a", 0),), 0), (2, (("a", 2),), 1)]


def test_a_slot_that_is_given_back_serves_the_next_game_or_makes_room_for_a_wider_one():
    narrow, wide = plan_of("serial"), plan_of("treesplit:4", "rootTree:4")
    capacity = Capacity([(narrow, 99), (wide, 99)], Resources(), hosts_of(4), SERVER)
    slots = filled(capacity, narrow)
    capacity.give_back(slots[2])
    assert capacity.take(narrow) is slots[2]
    for slot in slots:
        assert capacity.take(wide) is None
        capacity.give_back(slot)
    assert len(filled(capacity, wide)) == 1


SPECS = ["serial", "rootTree:3", "treesplit:8", "treesplit:2,threads=3", "rootTree:2,ponder=true"]
PLANS = st.builds(plan_of, st.sampled_from(SPECS), st.sampled_from(SPECS))


@given(
    st.lists(st.tuples(st.integers(1, 12), st.integers(10**9, 10**10)), min_size=1, max_size=6),
    st.lists(PLANS, min_size=1, max_size=3, unique_by=id),
    st.sampled_from(["pack", "spread"]),
    st.randoms(),
)
def test_engines_share_a_core_only_if_they_take_turns_and_no_host_runs_out_of_memory(
    offers, plans, placement, random
):
    hosts, playing = hosts_of(*offers), {}
    try:
        capacity = Capacity([(plan, 99) for plan in plans], Resources(placement=placement), hosts, SERVER)
    except InputError:
        assert max(sum(side.memory(side.nodes) for side in plan.sides) for plan in plans) > min(
            size for _, size in offers
        )
        return
    for plan in random.choices(plans, k=20):
        if slot := capacity.take(plan):
            playing[slot] = plan
        else:
            capacity.give_back(ended := random.choice(list(playing)))
            del playing[ended]
        memory, users = Counter(), {}
        for slot, plan in playing.items():
            for side, where, seat in zip(plan.sides, slot.placements, slot.seats, strict=True):
                assert len(where.hosts) == side.nodes
                assert where.pinned_cores or where.oversubscription > 1 or len(playing) == 1
                for host, ranks in Counter(where.hosts).items():
                    memory[host] += side.memory(side.nodes) * ranks // side.nodes
                    first = dict(where.first_cores).get(host, 0)
                    for core in range(first, first + ranks * where.pinned_cores):
                        assert core < capacity.cores[host]
                        users.setdefault((host, core), []).append((seat.turn, side.ponders))
        assert all(memory[name] <= report.memory for name, report in capacity.reports.items())
        for one, other in itertools.chain.from_iterable(map(itertools.pairwise, users.values())):
            assert one == other and not one[1]
