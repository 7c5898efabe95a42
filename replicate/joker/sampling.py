"""Mean payoffs in a finite population, for groups of any size."""

import math
from collections.abc import Callable

import numpy as np

from replicate.joker.payoffs import JokerPayoffs
from replicate.model.flow import Value


def sampled_payoffs(rules: JokerPayoffs, size: int) -> Callable[[Value, Value], Value]:
    """Co-players are drawn without replacement, so the jokers among them are hypergeometric.

    The payoff is affine in the number of cooperators, so their mean number can stand in for it.
    """
    n, others = rules.n, size - 1
    jokers, met = np.arange(others + 1)[:, None], np.arange(n)
    log_factorial = np.array([math.lgamma(k + 1) for k in range(size + n)])

    def log_choose(total: Value, taken: Value) -> Value:
        ways = log_factorial[total] - log_factorial[taken] - log_factorial[abs(total - taken)]
        return np.where(taken <= total, ways, -np.inf)

    log_ways = log_choose(jokers, met) + log_choose(others - jokers, n - 1 - met)
    chance = np.exp(log_ways - log_ways.max(axis=1, keepdims=True))
    chance /= chance.sum(axis=1, keepdims=True)
    seat_share = (n - 1 - met) / np.maximum(others - jokers, 1)
    bare = rules.group_payoff("D", 0, met)
    per_cooperator = rules.group_payoff("D", 1, met) - bare
    # By number of jokers: a C's and a D's payoff with no other C, and the gain per other C.
    entries = (rules.group_payoff("C", 1, met), bare, seat_share * per_cooperator)
    table = np.array([(chance * entry).sum(axis=1) for entry in entries])

    def payoffs(cooperators: Value, jokers: Value) -> Value:
        cooperator, defector, gain = table[:, np.minimum(jokers, others)]
        return np.array(
            [cooperator + (cooperators - 1) * gain, defector + cooperators * gain, 0 * gain]
        )

    return payoffs
