"""What an evaluator is: something that answers a batch of leaves."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...games.game import Game
from ...games.user.game import UserGame
from ...protocol.spec import AUTO
from .answers import ValueReader
from .leaves import Leaves

THE_EVALUATOR = "the evaluator"
NONE = "none"
CPU, ANY_GPU = "cpu", "gpu"  # as `eval_provider` names them
_NEARLY_EQUAL = 1.5  # priors are flat if none is more than this many times their mean


@dataclass(frozen=True)
class Form:
    """How the user says that an evaluator is to be read and run. Each field is the option `eval_FIELD`."""

    policy: str = AUTO
    value: str = AUTO
    view: str = "mover"
    planes: str = AUTO
    channels: str = AUTO
    policy_output: str = AUTO
    value_output: str = AUTO
    provider: str = AUTO


class Evaluator(ABC):
    """An evaluator for one game."""

    name: str  # for messages
    source_hash: str  # stored with results
    is_network: bool  # as in the record `Evaluation`
    gives_values = True  # False for a policy alone
    provider: str | None = None  # what runs it in this process, where dmcts can know that
    fallback: str | None = None  # a warning, if that is the processor and the user has not asked for it
    refusal: str | None = None  # an error, if this host lacks the provider that the user has asked for

    def open(self, largest_batch: int = 1) -> None:  # noqa: B027
        """Get ready to work, so that the first search need not wait."""

    @abstractmethod
    def evaluate(self, leaves: Leaves, past: Sequence[int] = ()) -> None:
        """Fill in the leaves' values, their priors or both. `past` has the game's moves up to the root."""


class NetworkEvaluator(Evaluator):
    """An evaluator that judges positions rather than playing them out: an ONNX model or a function."""

    is_network = True
    value_reader: ValueReader | None = None
    gives_priors = False
    has_flat_priors = True  # whether it gives none, or nearly equal ones

    def __init__(self, game: Game, name: str, source_hash: str, form: Form) -> None:
        self.game = game
        self.name = name
        self.source_hash = source_hash
        self.form = form
        self.reading: dict[str, str] = {}  # how its input, policy and value are read, in words
        self.doubts: list[str] = []  # warnings about what had to be guessed

    def players(self, leaves: Leaves) -> np.ndarray:
        """Return who moves in each leaf. In a Python game's hidden pass, that is not the leaf's colour."""
        if not isinstance(self.game, UserGame):
            return leaves.colours
        positions = map(self.game.position_of, leaves.states)
        return np.array([position.state.current_player() for position in positions], np.int64)

    def evaluate_singly(self, leaves: Leaves) -> None:
        """Evaluate sample leaves one by one, since the evaluator may be meant for no larger batch."""
        for row in range(len(leaves)):
            self.evaluate(leaves.rows(row, 1))

    def try_out(self, samples: Leaves) -> None:
        """Find out what kind of priors it gives, from samples that have none yet."""
        self.evaluate_singly(samples)
        largest = samples.priors.max(axis=1)
        self.gives_priors = bool(largest.any())
        self.has_flat_priors = bool((largest * samples.move_counts < _NEARLY_EQUAL).all())
