"""The replicator-mutator equations, which make a flow of a game."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

from replicate.base.numbers import as_written
from replicate.model.flow import Flow, Value
from replicate.model.payoffs import MeanPayoffs


def mutation(mu: Value, share: Value, types: int = 3) -> Value:
    """The net inflow to a strategy when each type turns into each other type at rate mu."""
    return mu * (1 - types * share)


def mutation_of_u(mu: Value, x: Value, y: Value) -> Value:
    """What mutation adds to the rate of u = ln(x/y)."""
    return mutation(mu, x) / x - mutation(mu, y) / y


def mutation_of_v(mu: Value, z: Value, w: Value) -> Value:
    """What mutation adds to the rate of v = ln(z/w)."""
    return mutation(mu, z) / (z * w)


@dataclass(frozen=True)
class ReplicatorFlow(Flow):
    """A strategy grows by its lead over the mean payoff, and mutates into the others."""

    game: MeanPayoffs

    def __str__(self) -> str:
        return str(self.game)

    def rates(self, *shares: Value) -> tuple[Value, ...]:
        """The replicator-mutator equations.

        A lead over the mean payoff is summed from the leads over each other strategy. Then it keeps
        its digits near a corner, and strategies that earn the same cancel exactly.
        """
        leads: list[Value] = [0] * len(shares)
        pairs = combinations(range(len(shares)), 2)
        for (first, second), gap in zip(pairs, self.game.gaps(*shares), strict=True):
            leads[first] = leads[first] + shares[second] * gap
            leads[second] = leads[second] - shares[first] * gap
        selection = (share * lead for share, lead in zip(shares, leads, strict=True))
        return tuple(a + b for a, b in zip(selection, self._inflows(*shares), strict=True))

    def _inflows(self, *shares: Value) -> list[Value]:
        return [mutation(self.mu, share, len(shares)) for share in shares]

    @property
    def size(self) -> int:
        """The number of strategies."""
        return self.game.size

    def growth_rates(self, *shares: Value) -> tuple[Value, ...]:
        """The mean payoffs."""
        return self.game.payoffs(*shares)

    def _selection_in_chart(self, f: Value, x: Value, y: Value, z: Value) -> tuple[Value, Value]:
        first, second, third = self.game.payoffs(x, y, z)
        gap = first - second
        return gap, third - second - f * gap

    def chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """The replicator-mutator equations in log coordinates."""
        x, y = f * w, g * w
        du, dv = self._selection_in_chart(f, x, y, z)
        if not self.mutates:
            return du, dv
        return du + mutation_of_u(self.mu, x, y), dv + mutation_of_v(self.mu, z, w)

    def cleared_chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """With mutation, the rate of u times f g w and that of v times z w."""
        du, dv = self._selection_in_chart(f, f * w, g * w, z)
        if not self.mutates:
            return du, dv
        return du * (f * g * w) + (g - f) * self.mu, dv * (z * w) + (w - 2 * z) * self.mu

    @property
    def degree(self) -> Value:
        """The size of a group."""
        return self.game.n

    @property
    def speed_limit(self) -> Value:
        """The greatest difference between two payoffs."""
        return self.game.spread

    @property
    def parameters(self) -> tuple[Value, ...]:
        """The parameters of the payoffs."""
        return self.game.parameters

    def with_parameters(self, *values: Value) -> Self:
        """The flow of the payoffs with these parameters."""
        return replace(self, game=self.game.with_parameters(*values))

    def rearranged(self, change: Callable[[Value], Value]) -> Self:
        """The batch with mu and its games changed alike."""
        return replace(self, mu=change(self.mu), game=self.game.mapped(change))

    def in_own_time(self) -> tuple[Self, Value]:
        """Dividing the payoffs and mu by one factor only rescales time."""
        slowed, pace = self.game.in_own_time()
        return replace(self, mu=self.mu / pace, game=slowed), pace

    def slowed_by(self, factor: float) -> Self:
        """The flow with the payoffs and mu divided by the factor."""
        slowed = self.game.mapped_parameters(lambda value: value / factor)
        return replace(self, mu=self.mu / factor, game=slowed)

    def exact(self) -> Self:
        """The flow of the exact payoffs."""
        return replace(self, mu=as_written(self.mu), game=self.game.exact())
