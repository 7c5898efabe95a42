"""A flow of two shares, lifted into the plane so that the planar scan finds its bifurcations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from replicate.model.flow import Flow, Value


@dataclass(frozen=True)
class LiftedLine(Flow):
    """The two shares are f and g. The third, z, only settles at one half, whatever they do."""

    line: Flow

    @staticmethod
    def of(line: Flow) -> "LiftedLine":
        """The lift of a flow of two shares."""
        return LiftedLine(line.mu, line)

    @property
    def size(self) -> int:
        """Three, as in the plane."""
        return 3

    def _parts(self, f: Value, g: Value) -> tuple[Value, Value, Value]:
        """The first share's lead, and the rates of mutation into it and out of it."""
        first, second = self.line.growth_rates(f, g)
        (_, leaving), (entering, _) = self.line.inflow_weights
        return first - second, self.mu * float(entering), self.mu * float(leaving)

    def chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """The rate of the log odds of the first share, beside a steady pull on v."""
        lead, entering, leaving = self._parts(f, g)
        return lead + entering / f - leaving / g if self.mutates else lead, 2 * (w - z)

    def cleared_chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """With mutation, the rate of u times f g."""
        lead, entering, leaving = self._parts(f, g)
        return lead * (f * g) + g * entering - f * leaving if self.mutates else lead, 2 * (w - z)

    def rates(self, *shares: Value) -> tuple[Value, ...]:
        """The rates on the edge z = 0, which are the line's own."""
        return *self.line.rates(*shares[:2]), 0

    def growth_rates(self, *shares: Value) -> tuple[Value, ...]:
        """The growth rates on the edge z = 0."""
        return *self.line.growth_rates(*shares[:2]), 0

    @property
    def degree(self) -> Value:
        """The line's degree."""
        return self.line.degree

    @property
    def speed_limit(self) -> Value:
        """The line's bound."""
        return self.line.speed_limit

    @property
    def parameters(self) -> tuple[Value, ...]:
        """The line's parameters."""
        return self.line.parameters

    def with_parameters(self, *values: Value) -> Self:
        """The lift of the line with these parameters."""
        return replace(self, line=self.line.with_parameters(*values))

    def rearranged(self, change: Callable[[Value], Value]) -> Self:
        """The lift of the rearranged batch."""
        return replace(self, mu=change(self.mu), line=self.line.rearranged(change))

    def in_own_time(self) -> tuple[Self, Value]:
        """The flow as it is, for the line is slowed down before it is lifted."""
        return self, 1.0

    def slowed_by(self, factor: float) -> Self:
        """The lift of the slower line."""
        return replace(self, mu=self.mu / factor, line=self.line.slowed_by(factor))
