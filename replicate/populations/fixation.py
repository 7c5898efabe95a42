"""Fixation of single mutants, and the limit of rare mutation, all in log space."""

from itertools import combinations

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.population import Population


def _log_chance(log_odds_of_loss: Array) -> float:
    """Its inverse is the sum over k of the product, up to k invaders, of the odds of losing one."""
    terms = np.cumsum(log_odds_of_loss)
    top = max(terms.max(), 0)
    # Terms below exp(-100) of the largest add nothing, and underflow is slow.
    return -float(top + np.log(np.exp(-top) + np.exp(np.maximum(terms - top, -100)).sum()))


def log_fixation(population: Population) -> tuple[Array, Array]:
    """[resident, invader]: the log of the chance that one invader takes over, and its error.

    The logs are -inf on the diagonal.
    """
    types = population.types
    logs, errors = np.full((types, types), -np.inf), np.zeros((types, types))
    for a, b in combinations(range(types), 2):
        odds, error = population.log_odds(a, b)
        logs[b, a], logs[a, b] = _log_chance(-odds), _log_chance(odds[::-1])
        errors[a, b] = errors[b, a] = error.sum()
    sizes = np.where(np.eye(types), 0, abs(logs)) / np.log(10)
    return logs, errors + 1e-11 * (1 + sizes) * max(population.size / 1200, 1)


def rare_mutation_shares(log_rate: Array) -> Array:
    """The share of time in each pure state, from the logs of rates that connect them all.

    This is the elimination of Grassmann, Taksar and Heyman. Nothing is subtracted, so rates may
    differ by any number of orders of magnitude.
    """
    rates, weights = np.array(log_rate, dtype=float), np.zeros(len(log_rate))
    for k in range(len(rates) - 1, 0, -1):
        rates[:k, k] -= np.logaddexp.reduce(rates[k, :k])
        rates[:k, :k] = np.logaddexp(rates[:k, :k], rates[:k, k, None] + rates[k, :k])
    for k in range(1, len(rates)):
        weights[k] = np.logaddexp.reduce(weights[:k] + rates[:k, k])
    shares = np.exp(weights - weights.max())
    return np.asarray(shares / shares.sum())


def rare_mutation_limit(
    population: Population, logs: Array, *, again: bool = False
) -> Array | None:
    """Each type's share of time as mu tends to 0, or None if that depends on the start.

    `logs` are those of fixation. To do it `again` is to eliminate the types in the other order.
    """
    if len(population.closed_classes) > 1:
        return None
    lasting = list(population.closed_classes[0])[:: -1 if again else 1]
    with np.errstate(divide="ignore"):
        rates = logs + np.log(np.array(population.game.family.mutation_table, dtype=float))
    shares = np.zeros(population.types)
    shares[lasting] = rare_mutation_shares(rates[np.ix_(lasting, lasting)])
    return shares
