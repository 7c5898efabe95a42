"""A finite population: exact mean payoffs, and the chance that one step changes a player's type."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import permutations

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.model.flow import reachable
from replicate.model.game import Playable
from replicate.populations.update_rules import FERMI, Moves, Selection, UnfitError, UpdateRule


def moves_among(types: int) -> Moves:
    """Every (from, to) among so many types."""
    return tuple((a, b) for a, b in permutations(range(types), 2))


@dataclass(frozen=True)
class Population:
    """`size` players who follow a `rule` at strength beta, and mutate with chance mu.

    Counts have a row for each type.
    """

    game: Playable
    size: int
    beta: float
    mu: float
    rule: UpdateRule = FERMI

    @property
    def types(self) -> int:
        """The number of strategies."""
        return len(self.game.strategies)

    @cached_property
    def payoffs(self) -> Callable[[Array], Array]:
        """The mean payoffs less their common part, from the counts."""
        return self.game.finite_payoffs(self.size)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "payoffs"}

    @cached_property
    def _common_payoff(self) -> Fraction:
        return self.game.common_payoff

    @cached_property
    def mutation(self) -> Array:
        """[a, b]: the chance mu m/(k - 1) that an a gives a b, and on the diagonal the rest."""
        table, others = self.game.family.mutation_table, self.types - 1
        chances: Array = self.mu * np.array(table, dtype=float) / others
        rest = [float(1 - as_written(self.mu) * sum(row) / others) for row in table]
        np.fill_diagonal(chances, rest)
        return chances

    @cached_property
    def closed_classes(self) -> list[tuple[int, ...]]:
        """The least sets of types that mutation never leaves. In the end only one set is left."""
        table = self.game.family.mutation_table
        if all(all(row[:a] + row[a + 1 :]) for a, row in enumerate(table)):
            return [tuple(range(self.types))]
        reached = {reachable(table, [source]) for source in range(self.types)}
        return sorted(tuple(sorted(one)) for one in reached if not any(k < one for k in reached))

    def move_chances(self, counts: Array, moves: Moves) -> Array:
        """For each move, the chance that one step turns a player of one type into the other."""
        with self._naming_the_unfit():
            return self.rule.chances(self._selection(counts), self.mutation, moves)

    def log_move_chances(self, counts: Array, moves: Moves) -> Array:
        """The logs of the `move_chances`, which do not underflow."""
        with self._naming_the_unfit():
            return self.rule.log_chances(self._selection(counts), self.mutation, moves)

    def log_odds(self, first: int, second: int) -> tuple[Array, Array]:
        """With 1 to M - 1 of `first` among `second`: the log odds of a gain, and their errors."""
        pair, counts = [first, second], np.zeros((self.types, self.size - 1), dtype=int)
        counts[first] = np.arange(1, self.size)
        counts[second] = self.size - counts[first]
        at = Selection(counts[pair], self.payoffs(counts)[pair], self._common_payoff, self.beta)
        with self._naming_the_unfit(pair):
            return self.rule.log_odds(at)

    def _selection(self, counts: Array) -> Selection:
        return Selection(counts, self.payoffs(counts), self._common_payoff, self.beta)

    @contextmanager
    def _naming_the_unfit(self, types: list[int] | None = None) -> Iterator[None]:
        """The rule knows no names. `types` are those that it was shown, if they are not all."""
        try:
            yield
        except UnfitError as error:
            places = types or range(self.types)
            pairs = zip(places, error.counts, strict=True)
            state = ", ".join(f"{self.game.strategies[k]} = {count}" for k, count in pairs if count)
            unfit = places[error.strategy]
            source, name = self.game.source_of_payoff(unfit), self.game.strategies[unfit]
            raise InputError(f"{source}: for {name} in the population {state}, {error}.") from None
