"""The replicator-mutator equations when a table says which type mutates into which."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self, TypeAlias

from replicate.model.flow import Value, reachable
from replicate.model.payoffs import MeanPayoffs
from replicate.model.replicator import ReplicatorFlow

MutationTable: TypeAlias = tuple[tuple[Fraction, ...], ...]  # from row to column; 0 on the diagonal


def uniform_table(size: int) -> MutationTable:
    """The table in which each type turns into each other type at the same rate."""
    return tuple(tuple(Fraction(a != b) for b in range(size)) for a in range(size))


@dataclass(frozen=True)
class PatternedFlow(ReplicatorFlow):
    """`weights` are the table's entries that are not 0, in the arithmetic of the parameters."""

    table: MutationTable
    weights: tuple[Value, ...]

    @staticmethod
    def of(mu: Value, game: MeanPayoffs, table: MutationTable) -> "PatternedFlow":
        """The flow in floats."""
        return PatternedFlow(mu, game, table, tuple(float(w) for row in table for w in row if w))

    @property
    def _links(self) -> list[tuple[int, int, Value]]:
        pairs = ((a, b) for a, row in enumerate(self.table) for b, rate in enumerate(row) if rate)
        return [(a, b, weight) for (a, b), weight in zip(pairs, self.weights, strict=True)]

    @property
    def inflow_weights(self) -> MutationTable:
        """The table."""
        return self.table

    @property
    def feeds_every_share(self) -> bool:
        """Whether repeated mutation leads from each type to each other."""
        reached = (reachable(self.table, [source]) for source in range(self.size))
        return self.mutates and all(len(types) == self.size for types in reached)

    def _inflows(self, *shares: Value) -> list[Value]:
        net: list[Value] = [0] * self.size
        for source, target, weight in self._links:
            net[source] = net[source] - shares[source] * weight
            net[target] = net[target] + shares[source] * weight
        return [inflow * self.mu for inflow in net]

    def chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """Link by link, so that no share is a divisor unless mutation feeds it."""
        du, dv = self._selection_in_chart(f, f * w, g * w, z)
        if not self.mutates:
            return du, dv
        effects: dict[tuple[int, int], Callable[[], tuple[Value, Value]]] = {
            (0, 1): lambda: (0 - (f + g) / g, 0),
            (1, 0): lambda: ((f + g) / f, 0),
            (0, 2): lambda: (-1, f / z),
            (1, 2): lambda: (1, g / z),
            (2, 0): lambda: (z / (f * w), 0 - (z + w) / w),
            (2, 1): lambda: (0 - z / (g * w), 0 - (z + w) / w),
        }
        for source, target, weight in self._links:
            on_u, on_v = effects[source, target]()
            du, dv = du + self.mu * weight * on_u, dv + self.mu * weight * on_v
        return du, dv

    def cleared_chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """With mutation, the rate of u times f g w and that of v times z w."""
        du, dv = self._selection_in_chart(f, f * w, g * w, z)
        if not self.mutates:
            return du, dv
        to_x, to_y, to_z = self._inflows(f * w, g * w, z)
        return du * (f * g * w) + g * to_x - f * to_y, dv * (z * w) + to_z

    @property
    def parameters(self) -> tuple[Value, ...]:
        """The parameters of the payoffs, and then the weights."""
        return *self.game.parameters, *self.weights

    def with_parameters(self, *values: Value) -> Self:
        """The flow with these parameters of the payoffs, and these weights."""
        count = len(self.game.parameters)
        game = self.game.with_parameters(*values[:count])
        return replace(self, game=game, weights=values[count:])

    def rearranged(self, change: Callable[[Value], Value]) -> Self:
        """The batch with mu, its games and the weights changed alike."""
        return replace(super().rearranged(change), weights=tuple(map(change, self.weights)))

    def exact(self) -> Self:
        """The flow of the exact payoffs and the exact table."""
        return replace(super().exact(), weights=tuple(w for row in self.table for w in row if w))
