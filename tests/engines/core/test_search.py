"""The search core: selection, proofs, reuse, cycles, and the choice of a move."""

import math

import numpy as np
import pytest
from engine_parts import PLAIN, entries_of, new_player, nodes_of, searched, visits
from hypothesis import given
from hypothesis import strategies as st

from dmcts.engines.config.memory import new_mailbox
from dmcts.engines.core.amaf import add_amaf
from dmcts.engines.core.edges import edge_at, open_edge
from dmcts.engines.core.layout import flights_of, move_list, numbers_of, stats_of
from dmcts.engines.core.mail import IN_TURN, collect, put
from dmcts.engines.core.records import LOST, PRIOR_SHIFT, READY, WON, Mailbox, Message, Worker
from dmcts.engines.core.selection import UNTRIED, choice_at, select
from dmcts.engines.core.table import insert
from dmcts.engines.runtime.final_move import choose_edge
from dmcts.engines.runtime.time_management import share_of_clock
from dmcts.games.native.compiler import entry
from dmcts.games.native.structs import Pointer
from dmcts.games.registry import load_game


@entry
def put_in(box: Mailbox, message: Message, due: int) -> int:
    put(box, message, due, IN_TURN, 0)
    return box.overflowed


@entry
def take_out(worker: Worker, box: Mailbox) -> int:
    return collect(worker, box)


@pytest.fixture(scope="module")
def worker():
    player = new_player("serial")
    yield nodes_of(player)[0].workers[0]


@given(st.lists(st.none() | st.tuples(st.integers(-3, 3), st.integers(2, 300)), max_size=60))
def test_a_mailbox_is_a_stable_priority_queue(worker, actions):
    box, model = new_mailbox(2**16), []
    for number, action in enumerate([*actions, *[None] * len(actions)]):
        if action:
            due, words = action
            assert not put_in(box, np.array([words << 32, *[number] * (words - 1)]), due)
            model = sorted([*model, (due, number, words)])
        elif model:
            _, expected, words = model.pop(0)
            assert take_out(worker, box)
            assert worker.target("simulation")[:words].tolist() == [words << 32, *[expected] * (words - 1)]
        else:
            assert not take_out(worker, box)


def test_a_full_mailbox_says_so():
    box = new_mailbox(24)
    assert [put_in(box, np.array([1 << 32]), 0) for _ in range(3)] == [0, 0, 1]


@entry
def select_in(worker: Worker, count: int, given: Pointer[np.int64], values: Pointer[np.float32]) -> int:
    """Builds an entry from rows of (stats, flights, AMAF statistics, prior in 2^-14), and selects in it."""
    table = worker.node.table
    position = table.entries[insert(worker, 12345, count, READY)]
    position.exponent = 14
    for number in range(count):
        move_list(position)[number] = given[4 * number + 3] << PRIOR_SHIFT | number
    for turn in range(count):
        number = turn * 7 % count  # edges need not be opened in the order of their moves
        stats, flights = given[4 * number], given[4 * number + 1]
        if table.has_amaf:
            add_amaf(table, position, number, given[4 * number + 2], 0)
        if stats or flights or number % 5 == 0:
            group, index = edge_at(table, position, open_edge(worker, position, number))
            stats_of(group)[index], flights_of(group)[index] = stats, flights
            position.visits += (stats >> 32) + flights
    select(worker, position)
    chosen = -1
    for place in range(worker.scored):
        if worker.values[place] > -1e29:
            number = choice_at(worker, place) - UNTRIED
            if number < 0:
                group, index = edge_at(table, position, choice_at(worker, place))
                number = numbers_of(group)[index]
            values[number] = worker.values[place]
            chosen = number if place == worker.chosen else chosen
    return chosen


@pytest.mark.parametrize("seed", range(12))
def test_selection_follows_the_documented_formula(seed):
    rng = np.random.default_rng(seed)
    c, bias, puct, trust, loss, rave = (rng.uniform(0.1, 2, 6) * (rng.random(6) < 0.7)).round(2) * [
        1,
        1,
        1,
        5,
        1,
        99,
    ]
    window = seed % 3 * 9
    options = f"c={c},bias={bias},puct={puct},trust={trust},virtual_loss={loss},rave={rave},window={window}"
    player = new_player(f"tree,threads=2,{options},mu=2,fpu=0.9,fpu_from=zero,batch=1", "hex:7")
    tried, seen, flights = (rng.integers(0, top, 40) * (rng.random(40) < 0.6) for top in (50, 200, 3))
    halves, seen_halves = rng.integers(0, 2 * tried + 1), rng.integers(0, 2 * seen + 1)
    total, seen, prior = int((tried + flights).sum()), seen * (rave > 0), rng.integers(0, 2**14, 40)
    rows = np.stack([tried << 32 | halves, flights, seen << 32 | seen_halves, prior], axis=1)
    worker, found, prior = nodes_of(player)[0].workers[0], np.full(40, np.nan, np.float32), prior / 2**14
    worker.target("simulation").view(np.float32)[9] = 0.4  # `expected`
    edge = select_in(worker, 40, rows, found)

    values = []
    for n, w, f, h, r, rw in zip(tried, halves / 2, flights, prior, seen, seen_halves / 2, strict=True):
        weight = n + trust + loss * f
        mean = (w + trust * h) / weight if n + trust else 0.4 / (weight + 1)
        if r:
            mean += (rw / r - mean) * r / (r + weight + r * weight / rave)
        value = mean + c * math.sqrt(math.log(total) / max(n + trust + f, 1)) if n + trust + f + r else 0.9
        values.append(value + (bias + puct * math.sqrt(total)) * h / (n + f + 1))
    values = values[: min(40, window + int(math.log2(total))) if window else 40]
    assert np.isnan(found[len(values) :]).all()
    assert found[: len(values)] == pytest.approx(values, rel=1e-4)
    assert found[edge] == np.nanmax(found)


def test_unpruning_opens_the_best_moves_first():
    player = searched(f"serial,{PLAIN},prior=categories,window=1,mu=2.5365,fpu=1000", playouts=1000)
    assert np.flatnonzero(player.verdict["stats"]).tolist() == list(range(1 + int(math.log(999, 2.5365))))
    game, moves, values = player.config.game, np.zeros(99, np.int16), np.zeros(99, np.float32)
    count = game.kernel.candidates(
        game.rules, player.position.state, game.priors.index("categories"), moves, values
    )
    prior = dict(zip(moves[:count].tolist(), values.tolist(), strict=False))
    assert [prior[move] for move in player.verdict["moves"][:count]] == sorted(prior.values(), reverse=True)


def test_a_low_first_play_urgency_leaves_moves_untried():
    tried = [
        np.count_nonzero(searched(f"serial,{spec}", playouts=36).verdict["stats"])
        for spec in (PLAIN, f"{PLAIN},c=0.7,fpu=0.6")
    ]
    assert tried[0] == 36 > 2 * tried[1]


@pytest.mark.parametrize("spec", ["serial", "treesplit:3", "tds:3"])
def test_the_tree_is_reused(spec):
    player = new_player(f"{spec},{PLAIN},c=0.3", playouts=2000)
    player.position.play(player.think())
    assert visits(player.search(None, 10)[0].verdict["stats"]).sum() > 80


@pytest.mark.parametrize("spec", ["serial", "treesplit:4", "tds:3"])
def test_the_main_line_starts_with_the_most_visited_move(spec):
    player = searched(f"{spec},{PLAIN},c=0.2", playouts=2000)
    line = player.main_line()
    assert line[0] == player.verdict["moves"][player.verdict["stats"].argmax()]
    assert len(line) > 2


def test_pondering_fills_the_table():
    player = new_player(f"serial,{PLAIN}")
    player.ponder(0.01)
    assert visits(player.search(None, 1)[0].verdict["stats"]).sum() > 300


def wins(position):
    """By exhaustive search, whether the player to move wins."""
    game = position.game

    def after(move):
        child = game.start()
        child.state, child.moves = position.state.copy(), list(position.moves)
        child.play(move)
        return child

    return {move for move in position.legal_moves() if not wins(after(move))}


@pytest.mark.parametrize(
    "spec",
    ["serial", "treesplit:5,n_dup=8", "dfuct:2", "rootTree:2", "slowRoot:2", "leaf:3", "jobTree:3,region=2"],
)
def test_the_solver_proves_what_minimax_finds(spec):
    rng = np.random.default_rng(3)
    player = new_player(f"{spec},solver=true,decisive=true,resign=0", "hex:3", playouts=20_000)
    for seed in range(6):
        player.new_game(seed)
        for _ in range(3):
            player.position.play(int(rng.choice(player.position.legal_moves())))
        winning, move = wins(player.position), player.think()
        assert player.stats.playouts < 20_000
        assert player.stats.value == bool(winning)
        assert move in winning or not winning


def test_a_third_repetition_is_a_draw_in_the_search():
    player = new_player(f"serial,{PLAIN},c=1", playouts=5000)
    for move in ["b1-b3", "a2-c2", "b3-b1", "c2-a2", "b1-b3", "a2-c2", "b3-b1"]:
        player.position.play_text(move)
    verdict = player.search(None, 5000)[0].verdict
    stats = verdict["stats"][verdict["moves"] == player.config.game.parse_move("c2-a2")][0]
    assert visits(stats) > 20
    assert abs((stats & 0xFFFFFFFF) - visits(stats)) <= 1  # all but the first playout were draws


def test_rave_statistics_travel():
    player = searched(f"treesplit:5,rave=500,n_sync_min=1,n_sync_max=1,{PLAIN}", game="hex:5")
    roots = [dict(entries_of(node))[player.position.key()] for node in nodes_of(player)[:4]]
    # Black ends up on 13 of the 25 cells in each of the 2,500 playouts.
    assert all(0.9 * 12 * 2500 < visits(root.extra).sum() <= 13 * 2500 for root in roots)


def verdict(proofs=(0, 0, 0, 0), votes=(0, 0, 0, 0)):
    arrays = {"visits": (1000, 2, 400, 0), "reward": (1100, 4, 500, 0), "proofs": proofs, "votes": votes}
    return {name: np.array(values) for name, values in arrays.items()} | {"moves": np.arange(4)}


def test_final_move_rules():
    everything = [0, 1, 2, 3]
    chosen = [choose_edge(verdict(), 2, rule, False, everything) for rule in ("robust", "max", "secure")]
    assert chosen == [(0, 0.55), (1, 1.0), (2, 0.625)]
    assert choose_edge(verdict(votes=(1, 0, 2, 0)), 2, "robust", True, everything)[0] == 2
    assert choose_edge(verdict(proofs=(0, 0, WON, 0)), 2, "robust", False, everything) == (2, 1.0)
    assert choose_edge(verdict(proofs=(LOST, LOST, LOST, 0)), 2, "robust", False, everything)[0] == 3
    assert choose_edge(verdict(proofs=(LOST,) * 4), 2, "robust", False, everything) == (0, 0.0)
    assert choose_edge(verdict(proofs=(9, -2, 3, 5)), 2, "robust", False, everything) == (2, 1.0)
    assert choose_edge(verdict(proofs=(-2, -8, -4, -2)), 2, "robust", False, everything) == (1, 0.0)
    assert choose_edge(verdict(), 2, "robust", False, [1, 2])[0] == 2
    assert choose_edge(verdict(), 2, "robust", False, [3]) is None


@pytest.mark.parametrize("name", ["loa", "go:19", "hex:11", "reversi"])
def test_the_middle_game_gets_the_most_time_and_the_clock_never_runs_out(name):
    game, remaining, spent = load_game(name), 600.0, []
    for ply in range(0, game.max_plies, 2):
        spent.append(share_of_clock(game, ply, remaining, 0))
        remaining -= spent[-1]
    moves = game.typical_plies // 2
    assert spent[moves * 2 // 5] > 1.5 * max(spent[0], spent[min(moves, len(spent) - 1)])
    assert remaining > 0
    assert sum(spent[:moves]) > 300
