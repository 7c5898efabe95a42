"""The mean payoffs of a game in an infinite population, in any arithmetic."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import combinations

from replicate.base.numbers import as_written
from replicate.model.flow import Value


class MeanPayoffs(ABC):
    """Those of one game, or of a batch whose parameters are arrays. It is hashable."""

    n: Value  # the size of a group

    @property
    def size(self) -> int:
        """The number of strategies."""
        return 3

    @abstractmethod
    def payoffs(self, *shares: Value) -> tuple[Value, ...]:
        """Each strategy's mean payoff at these shares, but for a term common to all."""

    def gaps(self, *shares: Value) -> list[Value]:
        """For each pair of strategies, in the order of `combinations`: the first one's lead."""
        return [first - second for first, second in combinations(self.payoffs(*shares), 2)]

    @property
    @abstractmethod
    def spread(self) -> Value:
        """A bound on the difference between any two mean payoffs."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[Value, ...]:
        """The numbers that can change without changing the form of the payoffs."""

    @abstractmethod
    def with_parameters(self, *values: Value) -> "MeanPayoffs":
        """The same form with other parameters, which may be arrays or symbols."""

    def in_own_time(self) -> tuple["MeanPayoffs", Value]:
        """The payoffs divided until they are of order 1, and the factor by which they were."""
        return self, 1.0

    def mapped(self, change: Callable[[Value], Value]) -> "MeanPayoffs":
        """The batch with each array changed in the same way, as by picking some of its games."""
        return self.mapped_parameters(change)

    def mapped_parameters(self, change: Callable[[Value], Value]) -> "MeanPayoffs":
        """The same payoffs in another arithmetic."""
        return self.with_parameters(*map(change, self.parameters))

    def exact(self) -> "MeanPayoffs":
        """A single game in fractions, with its parameters as the decimals that were typed."""
        return self.mapped_parameters(as_written)
