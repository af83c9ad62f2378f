import pytest

from dmcts._playing import own_catalog
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.hosts import Hosts
from dmcts.referee.planning.match_plan import check
from dmcts.referee.planning.plan import EngineSpec, Pairing, Resources
from dmcts.referee.play.capacity import Capacity, Machine

SERVER = Machine(cores=16, whole_cores=8, memory=10**12)
HOSTS = tuple(f"n{number}" for number in range(10))


def capacity_for(a, b, clock, games=100, machine=SERVER, hosts=(), budget=None, **resources):
    pairing = Pairing(
        EngineSpec(a), EngineSpec(b), Setup("loa", clock, budget or Budget(move_time=1.0)), games
    )
    [match_plan] = check([pairing], Resources(**resources), own_catalog())
    hosts = Hosts("mpiexec", hosts) if hosts else Hosts()
    return Capacity([(match_plan, games)], Resources(**resources), hosts, machine), match_plan


@pytest.mark.parametrize(
    ("a", "clock", "options", "slots", "ranks"),
    [
        ("treesplit:32", "virtual", {}, 16, [1, 1]),
        ("treesplit:32", "virtual", {"games": 2}, 2, [8, 1]),
        ("treesplit:3", "virtual", {"games": 2}, 2, [3, 1]),
        ("treesplit:32", "virtual", {"ranks": 4}, 4, [4, 1]),
        ("treesplit:32", "virtual", {"concurrency": 40}, 40, [1, 1]),
        ("serial", "virtual", {"games": 2, "budget": Budget(move_time=0.01)}, 1, [1, 1]),
        ("serial", "wall", {}, 8, [1, 1]),
        ("serial", "wall", {"concurrency": 40}, 8, [1, 1]),
        ("serial,ponder=true", "wall", {}, 4, [1, 1]),
        ("rootTree:2,threads=2", "wall", {}, 2, [2, 1]),
        ("treesplit:32", "wall", {}, 1, [32, 1]),
        ("gtp:cat", "wall", {}, 1, [1, 1]),
        ("gtp:cat", "wall", {"budget": Budget(playouts=1000)}, 16, [1, 1]),
    ],
)
def test_the_cores_are_filled_and_games_in_real_time_share_none(a, clock, options, slots, ranks):
    capacity, match_plan = capacity_for(a, "serial", clock, **options)
    assert (capacity.slots, [placement.ranks for placement in capacity.placements(match_plan, 0)]) == (
        slots,
        ranks,
    )
    assert capacity.has_room(match_plan, [match_plan] * (slots - 1)) and not capacity.has_room(
        match_plan, [match_plan] * slots
    )


def test_memory_bounds_the_games_at_once_and_refuses_what_cannot_fit():
    roomy, match_plan = capacity_for("treesplit:32", "serial", "virtual")
    need = roomy.memory(match_plan)
    tight, _ = capacity_for("treesplit:32", "serial", "virtual", machine=Machine(16, 8, 2 * need))
    assert tight.has_room(match_plan, [match_plan]) and not tight.has_room(match_plan, [match_plan] * 2)
    with pytest.raises(InputError, match=r"treesplit:32 against serial needs [\d.,]+ [MG]B of memory"):
        capacity_for("treesplit:32", "serial", "virtual", machine=Machine(16, 8, need - 1))


def test_games_and_engines_get_hosts_of_their_own():
    capacity, match_plan = capacity_for("treesplit:4", "serial", "wall", hosts=HOSTS)
    placed = [
        placement.hosts
        for slot in range(capacity.slots)
        for placement in capacity.placements(match_plan, slot)
    ]
    assert placed == [HOSTS[:4], HOSTS[4:5], HOSTS[5:9], HOSTS[9:]]
    capacity, match_plan = capacity_for("treesplit:32", "serial", "wall", hosts=HOSTS)
    assert [placement.hosts for placement in capacity.placements(match_plan, 0)] == [HOSTS[:9], HOSTS[9:]]
