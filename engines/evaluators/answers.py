"""Reading what a network has answered into a batch's values and priors, in compiled code."""

import math
from typing import Annotated

import numpy as np

from ...games.native.compiler import entry
from ...games.native.structs import Pointer, Struct, offset
from ...protocol.errors import InputError
from ...protocol.spec import AUTO
from .leaves import Batch, Leaves

TANH, SIGMOID = "tanh", "sigmoid"
# What each of three outputs is worth, by their order.
OUTCOME_ORDERS = {"wdl": (1, 0, -1), "ldw": (-1, 0, 1), "wld": (1, -1, 0)}
# By whose view a value takes, the sign that makes it Black's: with Black to move, and with White to move.
VIEWS = {"mover": (1, -1), "opponent": (-1, 1), "black": (1, 1), "white": (-1, -1)}
_VIEW_WORDS = {
    "mover": "the player to move",
    "opponent": "the player who has just moved",
    "black": "Black, who is player 0",
    "white": "White, who is player 1",
}
_OUTCOME_WORDS = {"w": "win", "d": "draw", "l": "loss"}
_ROUNDING = 1e-3
_SUM_ROUNDING = 0.02  # half precision adds up this badly
_ALL_READ = -1


class ValueScale(Struct):
    """How a network's value becomes Black's lead, from -1 to 1."""

    size: int  # of one leaf's value: 1, or 3 for the chances of the outcomes
    takes_softmax: int  # whether those three are logits
    lowest: float  # that an output may be; the highest is 1
    worth: Annotated[Pointer[np.int64], 3]  # as in OUTCOME_ORDERS
    signs: Annotated[Pointer[np.int64], 2]  # as in VIEWS


@entry
def read_values(
    scale: ValueScale, batch: Batch, players: Pointer[np.int64], outputs: Pointer[np.float32]
) -> int:
    """Fill in the batch's values. Returns the first row that is out of range or no number, or _ALL_READ."""
    for row in range(batch.count):
        output = offset(outputs, row * scale.size)
        for index in range(scale.size):
            if not (scale.takes_softmax or scale.lowest - _ROUNDING <= output[index] <= 1 + _ROUNDING):
                return row
        if scale.size == 1:
            lead = 2 * (output[0] - scale.lowest) / (1 - scale.lowest) - 1
        else:
            largest = max(output[0], output[1], output[2])
            lead = total = 0.0
            for index in range(3):
                chance = math.exp(output[index] - largest) if scale.takes_softmax else output[index]
                lead += chance * scale.worth[index]
                total += chance
            lead /= total
        if math.isnan(lead):
            return row
        batch.values[row] = (1 + scale.signs[players[row]] * min(max(lead, -1.0), 1.0)) / 2
    return _ALL_READ


@entry
def read_priors(
    batch: Batch,
    policies: Pointer[np.float32],
    size: int,
    are_logits: int,
    actions: Pointer[np.int64],
    actions_step: int,
) -> int:
    """Fill in the batch's priors. Returns the first row with an impossible number, or _ALL_READ.

    `actions` gives each move's place in a policy. The table for the next leaf is `actions_step` further on.
    Where a policy rules out all the moves, they keep the priors that they have.
    """
    lowest = np.float32(-np.inf if are_logits else 0)
    for row in range(batch.count):
        policy = offset(policies, row * size)
        action_of = offset(actions, row * actions_step)
        moves = offset(batch.moves, row * batch.stride)
        priors = offset(batch.priors, row * batch.stride)
        count = batch.move_counts[row]
        largest = lowest
        for index in range(count):
            output = policy[action_of[moves[index]]]
            if not lowest <= output < np.inf:
                return row
            largest = max(largest, output)
        if largest == lowest:
            continue
        total = 0.0
        for index in range(count):
            output = policy[action_of[moves[index]]]
            priors[index] = math.exp(output - largest) if are_logits else output / largest
            total += priors[index]
        for index in range(count):
            priors[index] /= total
    return _ALL_READ


def are_probabilities(rows: np.ndarray) -> bool:
    """Say whether each row is numbers of 0 or more that add up to 1, as after a softmax."""
    return bool((rows >= 0).all() and (np.abs(rows.sum(axis=1) - 1) < _SUM_ROUNDING).all())


class ValueReader:
    """Reads an evaluator's values, whose form the options and a few `samples`, a row for each, decide."""

    def __init__(self, name: str, kind: str, view: str, samples: np.ndarray) -> None:
        self._name = name
        self.size = samples.shape[1]
        self.kind = kind if kind != AUTO else TANH if self.size == 1 else "wdl"
        if (self.kind in OUTCOME_ORDERS) != (self.size == 3):
            fitting = " or ".join(OUTCOME_ORDERS if self.size == 3 else (TANH, SIGMOID))
            raise InputError(f"eval_value={kind} does not fit the size of {name}'s value; write {fitting}")
        self._scale = ValueScale(
            size=self.size,
            takes_softmax=self.size == 3 and not are_probabilities(samples),
            lowest=-1 if self.kind == TANH else 0,
        )
        for index, worth in enumerate(OUTCOME_ORDERS.get(self.kind, ())):
            self._scale.worth[index] = worth
        self._scale.signs[0], self._scale.signs[1] = VIEWS[view]
        self.description = f"{self._range()}, for {_VIEW_WORDS[view]}"

    def _range(self) -> str:
        if self.size == 1:
            return f"from {self._scale.lowest:g} to 1"
        outcomes = ", ".join(_OUTCOME_WORDS[letter] for letter in self.kind)
        return f"as the {'logits' if self._scale.takes_softmax else 'chances'} of {outcomes}"

    def read(self, leaves: Leaves, players: np.ndarray, outputs: np.ndarray) -> None:
        """Fill in the leaves' values from contiguous rows of float32. Raises InputError for a bad one."""
        row = read_values(self._scale, leaves.batch, players, outputs)
        if row == _ALL_READ:
            return
        found = outputs[row]
        if not np.isfinite(found).all():
            mend = "mend its weights"
        elif self.kind == SIGMOID and abs(found[0]) <= 1:
            mend = "write eval_value=tanh"
        else:
            mend = "end it with a tanh" if self.size == 1 else "end it with a softmax"
        shown = ", ".join(f"{number:g}" for number in found)
        raise InputError(f"{self._name} gives the value {shown}, but is read {self._range()}; {mend}")


class PolicyReader:
    """Reads a network's policies, whose form the option and a few `samples`, a row for each, decide."""

    def __init__(self, name: str, kind: str, samples: np.ndarray) -> None:
        self._name = name
        self.size = samples.shape[1]
        self._refuse_impossible(samples)
        looks_like_probabilities = are_probabilities(samples)
        self._are_logits = kind == "logits" or (kind == AUTO and not looks_like_probabilities)
        self.description = "as logits" if self._are_logits else "as probabilities"
        self.doubts = []
        if self._are_logits and looks_like_probabilities:
            self.doubts.append(
                f"{name}'s policy adds up to 1, as after a softmax, but is read as logits; "
                "write eval_policy=probabilities"
            )
        elif self._are_logits and kind == AUTO and 0 <= samples.min() < samples.max() <= 1:
            self.doubts.append(  # such as a softmax from which illegal moves were then removed
                f"{name}'s policy stays between 0 and 1 without adding up to 1, and is read as logits; "
                "write eval_policy=probabilities or eval_policy=logits"
            )

    def _refuse_impossible(self, policies: np.ndarray) -> None:
        if not (policies < np.inf).all():
            raise InputError(f"{self._name} gives a policy with NaN or infinity in it; mend its weights")

    def read(self, leaves: Leaves, policies: np.ndarray, actions: np.ndarray) -> None:
        """Fill in the leaves' priors from contiguous rows of float32. Raises InputError for a bad one.

        `actions` gives each move's action, in one row for all leaves or in a row for each.
        """
        step = actions.shape[1] if actions.ndim == 2 else 0
        row = read_priors(leaves.batch, policies, self.size, self._are_logits, actions, step)
        if row != _ALL_READ:
            self._refuse_impossible(policies[row])
            raise InputError(f"{self._name} gives a probability below 0; write eval_policy=logits")
