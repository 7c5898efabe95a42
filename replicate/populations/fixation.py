"""Fixation of single mutants, and the limit of rare mutation, all in log space."""

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.population import MOVES, Population


def log_fixation(population: Population) -> Array:
    """[resident, invader]: the log of the chance that one invader takes over; -inf on the diagonal.

    Its inverse is the sum over k of the product, up to k invaders, of the odds of losing one.
    """
    invaders = np.arange(1, population.size)
    result = np.full((3, 3), -np.inf)
    for resident, invader in MOVES:
        counts = np.zeros((3, len(invaders)), dtype=int)
        counts[invader], counts[resident] = invaders, population.size - invaders
        payoffs = population.payoffs(counts[0], counts[2])
        log_odds = population.beta * (payoffs[resident] - payoffs[invader])
        result[resident, invader] = -np.logaddexp.reduce(np.append(0, np.cumsum(log_odds)))
    return result


def rare_mutation_shares(log_rate: Array) -> Array:
    """The share of time in each pure state, from the logs of the rates between them.

    By the Markov chain tree theorem a state's weight is the sum over the three trees that lead to
    it. Nothing is subtracted, so rates may differ by any number of orders of magnitude.
    """
    weights = []
    for root in range(3):
        a, b = (root + 1) % 3, (root + 2) % 3
        trees = [
            log_rate[a, root] + log_rate[b, root],
            log_rate[a, b] + log_rate[b, root],
            log_rate[b, a] + log_rate[a, root],
        ]
        weights.append(np.logaddexp.reduce(trees))
    return np.asarray(np.exp(weights - np.logaddexp.reduce(weights)))
