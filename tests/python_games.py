"""Small Python games, sound and flawed, and evaluators for them. Specs name them through `spec`."""

import random
import time

import numpy as np


def spec(name):
    return f"python:{__file__}:{name}"


class Heap:
    """Take 1 to 3 stones, and the last one wins. The mover wins unless the heap is a multiple of 4."""

    def __init__(self):
        self.stones, self.player, self.last = 13, 0, None

    def current_player(self):
        return self.player

    def legal_actions(self):
        return [take for take in (3, 1, 2) if take <= self.stones]

    def apply_action(self, take):
        self.stones -= take
        self.last, self.player = self.player, 1 - self.player

    def clone(self):
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy

    def is_terminal(self):
        return self.stones == 0

    def returns(self):
        return [-1, 1] if self.last else [1, -1]


class KeyedHeap(Heap):
    def transposition_key(self):
        return self.stones


class Encore(Heap):
    """Who takes two stones moves again, and White begins."""

    def __init__(self):
        self.stones, self.player, self.last = 11, 1, None

    def apply_action(self, take):
        super().apply_action(take)
        self.player = self.last if take == 2 else self.player

    def action_to_string(self, player, take):
        return f"take {take} #{player}"


class Safe:
    """One player dials six digits, and scores for each that is right."""

    def __init__(self):
        self.dialled = ()

    def current_player(self):
        return 0

    def legal_actions(self):
        return list("abcde")

    def apply_action(self, digit):
        self.dialled += (digit,)

    clone = Heap.clone

    def is_terminal(self):
        return len(self.dialled) == 6

    def returns(self):
        return [1.5 * sum(map(str.__eq__, self.dialled, "decade"))]


class Endless(Heap):
    max_game_length = 9

    def apply_action(self, take):
        self.player = 1 - self.player


class Failing(Heap):
    """Only a search, which clones clones, finds its fault."""

    copies, lasts = 0, 3

    def clone(self):
        copy = super().clone()
        copy.copies += 1
        if copy.copies >= self.lasts:
            print("about to fail")
            return copy.copies / 0
        return copy


class SharedList(Heap):
    def __init__(self):
        super().__init__()
        self.taken = []

    def apply_action(self, take):
        self.taken.append(take)
        super().apply_action(take)

    def __str__(self):
        return str(self.taken)


class Dice(Heap):
    def apply_action(self, take):
        super().apply_action(take)
        self.roll = random.random()

    def __str__(self):
        return str(getattr(self, "roll", ""))


class Stuck(Heap):
    def is_terminal(self):
        return False


class Crowd(Heap):
    def apply_action(self, take):
        self.stones, self.player = self.stones - take, (self.player + 1) % 3


class OneNumber(Heap):
    def returns(self):
        return 1


class CoarseKey(Heap):
    def transposition_key(self):
        return self.stones % 2


class WideBoard(Heap):
    """Its key is an array so large that NumPy's `repr` leaves out the cell that matters."""

    def transposition_key(self):
        board = np.zeros((32, 32), int)
        board[16, 16] = self.stones
        return board, self.player


class Unfinished:
    def legal_actions(self):
        return []


class Tower(Heap):
    """A heap whose end no short search reaches."""

    def __init__(self):
        self.stones, self.player, self.last = 401, 0, None


BATCHES = []  # the sizes that the evaluators have seen


def perfect(states):
    BATCHES.append(len(states))
    return [1 if state.stones % 4 else -1 for state in states], None


def likes_threes(states):
    return [0] * len(states), [
        [1 + 50 * (action == 3) for action in state.legal_actions()] for state in states
    ]


def no_values(states):
    return None, [[1] * len(state.legal_actions()) for state in states]


def centre(states):
    """Whoever holds the centre of the board is winning."""
    planes = np.array([state.observation_tensor() for state in states])
    middle = planes.shape[2] // 2
    return 0.9 * (planes[:, 0, middle, middle] - planes[:, 1, middle, middle]), None


def centre_with_equal_priors(states):
    return centre(states)[0], no_values(states)[1]


NAP = 0.002


def sleepy(states):
    time.sleep(NAP)
    return perfect(states)


def tires(states):
    BATCHES.append(len(states))
    return [{True: 0}[len(BATCHES) < 40]] * len(states), None


def too_sure(states):
    return [2] * len(states), None


def short_priors(states):
    return [0] * len(states), [[1]] * len(states)
