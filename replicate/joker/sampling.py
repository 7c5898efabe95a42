"""Mean payoffs in a finite population, for groups of any size."""

import math
from collections.abc import Callable

import numpy as np

from replicate.base.intervals import Array
from replicate.joker.payoffs import JokerPayoffs
from replicate.model.flow import Value

_ROWS_AT_A_TIME = 2000


def _table_rows(rules: JokerPayoffs, others: int, jokers: Array, log_factorial: Array) -> Array:
    """By number of jokers: a C's and a D's payoff with no other C, and the gain per other C."""
    n, met = rules.n, np.arange(rules.n)

    def log_choose(total: Value, taken: Value) -> Value:
        ways = log_factorial[total] - log_factorial[taken] - log_factorial[abs(total - taken)]
        return np.where(taken <= total, ways, -np.inf)

    log_ways = log_choose(jokers, met) + log_choose(others - jokers, n - 1 - met)
    chance = np.exp(log_ways - log_ways.max(axis=1, keepdims=True))
    chance /= chance.sum(axis=1, keepdims=True)
    seat_share = (n - 1 - met) / np.maximum(others - jokers, 1)
    bare = rules.group_payoff("D", 0, met)
    per_cooperator = rules.group_payoff("D", 1, met) - bare
    entries = (rules.group_payoff("C", 1, met), bare, seat_share * per_cooperator)
    return np.array([(chance * entry).sum(axis=1) for entry in entries])


def sampled_payoffs(rules: JokerPayoffs, size: int) -> Callable[[Array], Array]:
    """Co-players are drawn without replacement, so the jokers among them are hypergeometric.

    The payoff is affine in the number of cooperators, so their mean number can stand in for it.
    """
    log_factorial = np.array([math.lgamma(k + 1) for k in range(size + rules.n)])
    parts = np.array_split(np.arange(size)[:, None], 1 + size // _ROWS_AT_A_TIME)
    table = np.hstack([_table_rows(rules, size - 1, part, log_factorial) for part in parts])

    def payoffs(counts: Array) -> Array:
        cooperators, _, jokers = counts
        cooperator, defector, gain = table[:, np.minimum(jokers, size - 1)]
        return np.array(
            [cooperator + (cooperators - 1) * gain, defector + cooperators * gain, 0 * gain]
        )

    return payoffs
