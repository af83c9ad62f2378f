"""Compares a game that has newly fitted weights with the game that has the shipped ones."""

import random

import numpy as np

from dmcts.games.kernel import PlayoutJob


def random_states(game, count, plies):
    chance = random.Random(1)
    while count:
        position = game.start()
        for _ in range(chance.randrange(2, plies)):
            if position.result() is None:
                position.play(chance.choice(position.legal_moves()))
        if position.result() is None:
            count -= 1
            yield position.state


def relative_priors(game, state, prior):
    """The logarithm of each move's prior, less the position's mean."""
    moves, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves, np.float32)
    count = game.kernel.candidates(game.rules, state, game.priors.index(prior), moves, values)
    logs = np.log(values[:count][np.argsort(moves[:count])].clip(1e-4))
    return logs - logs.mean()


def prior_correlation(fitted, shipped, prior):
    """How alike the two games rate the moves of random positions."""
    states = list(random_states(shipped, 100, 30))
    rated = [[relative_priors(game, state, prior) for state in states] for game in (fitted, shipped)]
    return np.corrcoef(*map(np.concatenate, rated))[0, 1]


def value_correlation(fitted, shipped, playout):
    """How alike the two games' playouts rate random positions."""

    def reward(game, state):
        job = PlayoutJob(seed=1, policy=game.playouts.index(playout))
        return game.kernel.playout(game.rules, state.copy(), job, 64)

    states = list(random_states(shipped, 100, 30))
    return np.corrcoef([[reward(game, state) for state in states] for game in (fitted, shipped)])[0, 1]
