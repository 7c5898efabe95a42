"""How a finite population changes in one step. A new rule is one class here, listed in RULES.

Counts and payoffs have a row for each type. `mutation[a, b]` is the chance that an a which is about
to act, or to breed, gives a b by mutation. Its diagonal holds the chance that it does not mutate.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from replicate.base.errors import InputError, did_you_mean
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.base.values import shown

Moves: TypeAlias = Sequence[tuple[int, int]]  # (from, to) as places among the strategies
_ROUNDING = 1e-15  # of a mean payoff, relative to its size


class Selection(NamedTuple):
    """Some states, their payoffs less a `common` part, and the strength of selection."""

    counts: Array
    payoffs: Array
    common: Fraction
    beta: float


class UnfitError(InputError):
    """The type at place `strategy` has no valid fitness among these `counts`."""

    strategy: int
    counts: list[int]


@dataclass(frozen=True)
class UpdateRule(ABC):
    """`update` and `fitness` are the words that choose a rule, and `title` names it in a report."""

    update: ClassVar[str]
    fitness: ClassVar[str | None] = None
    title: ClassVar[str]

    @abstractmethod
    def log_chances(self, at: Selection, mutation: Array, moves: Moves) -> Array:
        """For each move, the log of the chance that one step makes it."""

    def chances(self, at: Selection, mutation: Array, moves: Moves) -> Array:
        """For each move, the chance that one step makes it."""
        return np.asarray(np.exp(self.log_chances(at, mutation, moves)))

    @abstractmethod
    def log_odds(self, at: Selection) -> tuple[Array, Array]:
        """For two types and no mutation: the log odds that the first gains, and their errors."""

    @abstractmethod
    def least_shares(self, mutation: Array) -> Array:
        """The mean share that mutation alone secures for each type."""

    @property
    def keys(self) -> dict[str, str]:
        """The keys of a config, or the options of a command, that choose this rule."""
        return {"update": self.update} | ({"fitness": self.fitness} if self.fitness else {})


@dataclass(frozen=True)
class Fermi(UpdateRule):
    """A player mutates, or else imitates another, with a chance that is logistic in the lead."""

    update = "fermi"
    title = "Fermi rule"

    def chances(self, at: Selection, mutation: Array, moves: Moves) -> Array:
        """(k_a/M) [Q_aa k_b/(M - 1)/(1 + exp(beta (P_a - P_b))) + Q_ab]."""
        counts, size, rows = at.counts, at.counts.sum(axis=0), []
        with np.errstate(over="ignore"):
            for a, b in moves:
                adopts = 1 / (1 + np.exp(at.beta * (at.payoffs[a] - at.payoffs[b])))
                imitation = mutation[a, a] * counts[b] / (size - 1) * adopts
                rows.append(counts[a] / size * (imitation + mutation[a, b]))
        return np.array(rows)

    def log_chances(self, at: Selection, mutation: Array, moves: Moves) -> Array:
        """The same formula, in which no chance of imitation can underflow."""
        counts, size, rows = at.counts, at.counts.sum(axis=0), []
        with np.errstate(divide="ignore"):
            for a, b in moves:
                adopts = -np.logaddexp(0, at.beta * (at.payoffs[a] - at.payoffs[b]))
                imitation = np.log(mutation[a, a] * counts[b] / (size - 1)) + adopts
                either = np.logaddexp(imitation, np.log(mutation[a, b]))
                rows.append(np.log(counts[a] / size) + either)
        return np.array(rows)

    def log_odds(self, at: Selection) -> tuple[Array, Array]:
        """They are beta times the lead in payoff."""
        error = _ROUNDING * at.beta * abs(at.payoffs).sum(axis=0)
        return at.beta * (at.payoffs[0] - at.payoffs[1]), error

    def least_shares(self, mutation: Array) -> Array:
        """A type gains at least q (1 - x) in a step, and loses at most x."""
        inflow = np.where(np.eye(len(mutation)), 1, mutation).min(axis=0)
        return np.asarray(inflow / (1 + inflow))


@dataclass(frozen=True)
class Moran(UpdateRule):
    """A parent is drawn in proportion to fitness, and its child replaces a player drawn evenly."""

    update = "moran"

    @abstractmethod
    def log_fitness(self, at: Selection) -> tuple[Array, Array]:
        """The log of each type's fitness, up to a common term, and its error."""

    def log_chances(self, at: Selection, mutation: Array, moves: Moves) -> Array:
        """(k_a/M) sum_c k_c f_c Q_cb / sum_c k_c f_c."""
        fitness = np.where(at.counts > 0, self.log_fitness(at)[0], -np.inf)
        with np.errstate(divide="ignore"):
            shares, into = np.log(at.counts / at.counts.sum(axis=0)), np.log(mutation).T
        parents = shares + (fitness - fitness.max(axis=0))
        parents -= np.logaddexp.reduce(parents)
        children = [np.logaddexp.reduce((parents.T + column).T) for column in into]
        return np.array([shares[a] + children[b] for a, b in moves])

    def log_odds(self, at: Selection) -> tuple[Array, Array]:
        """The odds are the ratio of the two fitnesses."""
        logs, errors = self.log_fitness(at)
        return logs[0] - logs[1], errors.sum(axis=0)

    def least_shares(self, mutation: Array) -> Array:
        """A type's mean share is its share of the children."""
        return np.asarray(mutation.min(axis=0))


@dataclass(frozen=True)
class ExponentialMoran(Moran):
    """The fitness is exp(beta P)."""

    fitness = "exponential"
    title = "Moran process with exponential fitness"

    def log_fitness(self, at: Selection) -> tuple[Array, Array]:
        """The common part of the payoffs cancels."""
        return at.beta * at.payoffs, _ROUNDING * at.beta * abs(at.payoffs)


@dataclass(frozen=True)
class LinearMoran(Moran):
    """The fitness is 1 - beta + beta P."""

    fitness = "linear"
    title = "Moran process with linear fitness"

    def log_fitness(self, at: Selection) -> tuple[Array, Array]:
        """A type that is present must have a fitness that is positive beyond rounding."""
        base = float(1 + as_written(at.beta) * (at.common - 1))
        fitness = np.where(at.counts > 0, base + at.beta * at.payoffs, 1)
        error = np.where(at.counts > 0, _ROUNDING * (abs(base) + at.beta * abs(at.payoffs)), 0)
        if (unfit := fitness <= 1000 * error).any():
            worst = np.unravel_index(np.argmin(np.where(unfit, fitness, np.inf)), fitness.shape)
            value = fitness[worst] if fitness[worst] < -1000 * error[worst] else 0
            refusal = UnfitError(
                f"the linear fitness, 1 - beta + beta P, is {value:.6g} at beta = {at.beta:.15g} "
                f"and P = {float(at.common) + at.payoffs[worst]:.6g}, and must be positive. "
                "Lower beta, or use the exponential fitness"
            )
            refusal.strategy, refusal.counts = (
                int(worst[0]),
                [int(row[worst[1:]]) for row in at.counts],
            )
            raise refusal
        return np.log(fitness), error / fitness


FERMI = Fermi()
RULES = (FERMI, ExponentialMoran(), LinearMoran())  # the first with an `update` is its default


def _require_word(key: str, word: object, known: Sequence[str | None]) -> None:
    words = [one for one in dict.fromkeys(known) if one]
    if not isinstance(word, str) or word not in words:
        raise InputError(
            f"{key} = {shown(word)} is not allowed: use {' or '.join(words)}."
            + did_you_mean(str(word), words)
        )


def update_rule(
    update: str | None = None, fitness: str | None = None, default: UpdateRule = FERMI
) -> UpdateRule:
    """The rule that these words choose. What they leave open is taken from the `default`."""
    update = default.update if update is None else update
    _require_word("update", update, [rule.update for rule in RULES])
    rules = [rule for rule in (default, *RULES) if rule.update == update]
    if fitness is None:
        return rules[0]
    if rules[0].fitness is None:
        others = " or ".join(dict.fromkeys(rule.update for rule in RULES if rule.fitness))
        raise InputError(
            f"fitness: the {rules[0].title} has none. Leave it out, or set update to {others}."
        )
    _require_word("fitness", fitness, [rule.fitness for rule in rules])
    return next(rule for rule in rules if rule.fitness == fitness)
