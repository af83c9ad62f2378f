"""`dmcts check --game`: playing a game at random, and naming what is wrong with it."""

import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.kernel import UNFINISHED, PlayoutJob
from ...games.registry import load_game
from ...games.user import survey
from ...games.user.description import UserGameDescription, is_user_game
from ...games.user.game import THE_GAME
from ...games.user.keys import key_text
from ...games.user.loading import load_source
from ...protocol.errors import DmctsError, InputError
from ...protocol.user_code import UserCodeError, running
from .findings import Finding, Status

_GAMES = 30
Step = Callable[[], str | tuple[Status, str]]


class _ClassSteps:
    """The steps for a Python class. Each raises InputError for a flaw, and needs those before it."""

    def __init__(self, text: str) -> None:
        self._description = UserGameDescription(text)

    def loading(self) -> str:
        self._new_state, source_hash = load_source(self._description)
        return f"source hash {source_hash}"

    def methods(self) -> str:
        survey.check_methods(self._new_state)
        survey.check_kind(self._new_state())
        return ""

    def random_play(self) -> str | tuple[Status, str]:
        self._lines = survey.random_lines(self._new_state, _GAMES)
        lengths = [len(line.actions) for line in self._lines]
        if endless := sum(line.returns is None for line in self._lines):
            return Status.WARN, f"{endless} of {_GAMES} games were stopped after {max(lengths):,} moves"
        return f"{_GAMES} games of {min(lengths)} to {max(lengths)} moves"

    def clone(self) -> str:
        survey.check_copies(self._new_state, self._lines)
        return ""

    def returns(self) -> str | tuple[Status, str]:
        ends = [line.returns for line in self._lines if line.returns]
        if len({len(end) for end in ends}) > 1:
            raise InputError("returns() gives one number in some games and two in others; keep to one length")
        if len({end[0] + end[1] for end in ends if len(end) == 2}) > 1:
            return Status.WARN, "their sum varies, and dmcts only asks whose is higher"
        if len({tuple(end) for end in ends}) <= 1:
            return Status.WARN, "all random games have the same result"
        return ""

    def _positions(self) -> Iterator[tuple[Any, list[Any]]]:
        return survey.positions(self._new_state, self._lines)

    def action_to_string(self) -> str | tuple[Status, str]:
        for state, played in survey.positions(self._new_state, self._lines[:3]):
            texts = [survey.action_text(state, action) for action in state.legal_actions()]
            if len(set(texts)) < len(texts):
                return (
                    Status.WARN,
                    f"two actions have one name {survey.after(played)}, so records number them",
                )
        return ""

    def transposition_key(self) -> str | tuple[Status, str]:
        if not hasattr(self._new_state(), "transposition_key"):
            return Status.SKIP, "none, so the search is a plain tree"
        seen: dict[str, tuple[Any, list[Any]]] = {}
        for state, played in self._positions():
            key = key_text(state.transposition_key())
            if key != key_text(state.clone().transposition_key()):
                raise InputError(
                    f"a clone has another key {survey.after(played)}; use numbers, text or tuples"
                )
            known, other = seen.setdefault(
                f"{state.current_player()} {key}", (survey.behaviour(state), played)
            )
            if known != survey.behaviour(state):
                raise InputError(
                    f"the states {survey.after(played)} and {survey.after(other)} have one key but different "
                    "actions; put all that matters into the key"
                )
        return f"{len(seen):,} distinct keys"

    def observation_tensor(self) -> str | tuple[Status, str]:
        start = self._new_state()
        if not survey.has_observations(start):
            return Status.SKIP, "none, which only an ONNX evaluator needs"
        shape = np.shape(start.observation_tensor())
        for state, played in survey.positions(self._new_state, self._lines[:3]):
            tensor = np.asarray(state.observation_tensor(), np.float32)
            if tensor.shape != shape or not np.isfinite(tensor).all():
                raise InputError(f"it is not {shape} finite numbers {survey.after(played)}; keep one shape")
        return f"shape {list(shape)}"

    def steps(self) -> Sequence[Step]:
        required = (self.loading, self.methods, self.random_play, self.clone, self.returns)
        return *required, self.action_to_string, self.transposition_key, self.observation_tensor


def _check_position(game: Game, state: np.ndarray, legal: list[int], where: str) -> None:
    kernel, moves = game.kernel, np.zeros(2**15, np.int16)
    if not legal or len(set(legal)) < len(legal) or not 0 <= min(legal) <= max(legal) < game.move_limit:
        raise InputError(f"the legal moves {where} are {legal[:12]}; list some, once each, below move_limit")
    for prior, name in enumerate(game.priors):
        values = np.zeros(2**15, np.float32)
        count = kernel.candidates(game.rules, state, prior, moves, values)
        if not (0 < count <= game.max_moves and np.isfinite(values).all()):
            raise InputError(f"prior {name} has {count} candidates {where}; give 1 to max_moves, all finite")
    for policy, name in enumerate(game.playouts):
        jobs = [PlayoutJob(policy=policy, scratch=np.zeros(game.scratch_words, np.uint64)) for _ in range(2)]
        if len({(kernel.playout(game.rules, state.copy(), job, 1), job.plies) for job in jobs}) > 1:
            raise InputError(f"playout {name} does not repeat {where}; take all chance from job.seed")


def _kernel_steps(text: str) -> Sequence[Step]:
    """The step for any game: the search's view of it, and the notation of its records."""

    def search_and_records() -> str:
        game, chance = load_game(text), random.Random(0)
        for _ in range(3):
            position, reader = game.start(), game.start()
            while position.outcome() == UNFINISHED and len(position.moves) < 2 * game.typical_plies:
                where = f"after {len(position.moves)} random moves"
                if len(position.moves) >= game.max_plies:
                    raise InputError(f"the game goes on {where}; raise max_plies")
                if len(position.moves) % 8 == 0 or not position.legal_moves():
                    with game.searching(lambda: None):
                        _check_position(game, position.state, position.legal_moves(), where)
                move = chance.choice(position.sensible_moves())
                word = reader.play_text(position.format_move(move))
                position.play(move)
                if reader.moves != position.moves or len(word.split()) != 1:
                    raise InputError(
                        f"{word!r} does not read back as the move written {where}; mend its name"
                    )
        return f"{game.players} player{'s' * (game.players > 1)}"

    return (search_and_records,)


def check_game(text: str) -> Iterator[Finding]:
    """Yields a finding for each step, up to the first that fails."""
    if not is_user_game(text):
        load_game(text)  # an unknown name is bad input, and no failed check
    for step in (*(_ClassSteps(text).steps() if is_user_game(text) else ()), *_kernel_steps(text)):
        name = (
            step.__name__
            if step.__name__.endswith(("string", "key", "tensor"))
            else step.__name__.replace("_", " ")
        )
        try:
            with running(THE_GAME):
                answer = step()
        except UserCodeError as error:
            yield Finding(name, Status.FAIL, str(error), traceback=error.__notes__[0])
            return
        except DmctsError as error:
            if name == "loading":
                raise
            detail, _, mend = str(error).partition("; ")
            yield Finding(name, Status.FAIL, detail, mend or None)
            return
        yield Finding(name, *((Status.PASS, answer) if isinstance(answer, str) else answer))
