"""A finite population: exact mean payoffs, and the chance that one step changes a player's type."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.game import JokerRules
from replicate.model.series import Value

# (from, to) as places in (C, D, J)
MOVES = tuple((a, b) for a in range(3) for b in range(3) if a != b)


@dataclass(frozen=True)
class Population:
    """`size` players who imitate by the Fermi rule at strength beta, and mutate with chance mu."""

    rules: JokerRules
    size: int
    beta: float
    mu: float

    @cached_property
    def _payoff_by_jokers(self) -> NDArray[Any]:
        """By number of jokers: a C's and a D's payoff with no other C, and the gain per other C.

        Co-players are drawn without replacement, so the jokers among them are hypergeometric. The
        payoff is affine in the number of cooperators, so their mean number can stand in for it.
        """
        n, others = self.rules.n, self.size - 1
        jokers, met = np.arange(others + 1)[:, None], np.arange(n)
        log_factorial = np.array([math.lgamma(k + 1) for k in range(self.size + n)])

        def log_choose(total: Value, taken: Value) -> Value:
            ways = log_factorial[total] - log_factorial[taken] - log_factorial[abs(total - taken)]
            return np.where(taken <= total, ways, -np.inf)

        log_ways = log_choose(jokers, met) + log_choose(others - jokers, n - 1 - met)
        chance = np.exp(log_ways - log_ways.max(axis=1, keepdims=True))
        chance /= chance.sum(axis=1, keepdims=True)
        seat_share = (n - 1 - met) / np.maximum(others - jokers, 1)
        bare = self.rules.group_payoff("D", 0, met)
        per_cooperator = self.rules.group_payoff("D", 1, met) - bare
        table = (self.rules.group_payoff("C", 1, met), bare, seat_share * per_cooperator)
        return np.array([(chance * entry).sum(axis=1) for entry in table])

    def payoffs(self, cooperators: Value, jokers: Value) -> NDArray[Any]:
        """The rows P_C, P_D and P_J in the given states. That of an absent type means nothing."""
        cooperator, defector, gain = self._payoff_by_jokers[:, np.minimum(jokers, self.size - 1)]
        return np.array(
            [cooperator + (cooperators - 1) * gain, defector + cooperators * gain, 0 * gain]
        )

    def move_chances(self, cooperators: Value, jokers: Value) -> NDArray[Any]:
        """For each of MOVES, the chance that one step turns a player of one type into the other."""
        counts = cooperators, self.size - cooperators - jokers, jokers
        payoffs = self.payoffs(cooperators, jokers)
        chances = []
        for a, b in MOVES:
            with np.errstate(over="ignore"):
                adopts = 1 / (1 + np.exp(self.beta * (payoffs[a] - payoffs[b])))
            imitation = (1 - self.mu) * counts[b] / (self.size - 1) * adopts
            chances.append(counts[a] / self.size * (imitation + self.mu / 2))
        return np.array(chances)
