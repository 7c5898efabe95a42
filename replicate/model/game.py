"""What the solvers may ask of a game between three strategies. None asks what kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from replicate.base.numbers import as_written

if TYPE_CHECKING:
    from replicate.dynamics.cycles.return_map import Fate
    from replicate.dynamics.equilibria.in_floats import RestPoints
    from replicate.model.family import Family

# A float, array, fraction, ball, polynomial or integrator expression: anything with + - *.
Value: TypeAlias = Any
Shares: TypeAlias = tuple[float, float, float]
Names: TypeAlias = tuple[str, str, str]
CENTRE: Shares = (1 / 3, 1 / 3, 1 / 3)


class ShortCuts(Protocol):
    """What a game may know of its own flow, where the general solvers would have to search.

    It also vouches that on the line of constant v through a rest point, v' falls as u rises.
    """

    def rest_points(self, mu: Value) -> "RestPoints":
        """Every equilibrium of each game in the batch, for mu > 0."""

    def cycle_free_rate(self) -> Value:
        """A mutation rate above which no orbit is closed."""

    def fate_without_mutation(self, start: Shares) -> "Fate":
        """Of a single game."""


class Rules(ABC):
    """The mean payoffs of one game, or of a batch whose parameters are arrays. It is hashable."""

    n: Value  # the size of a group

    @property
    @abstractmethod
    def parameters(self) -> tuple[Value, ...]:
        """The numbers that can change without changing the form of the equations."""

    @abstractmethod
    def with_parameters(self, *values: Value) -> "Rules":
        """The same form with other parameters, which may be arrays or symbols."""

    @abstractmethod
    def payoffs(self, x: Value, y: Value, z: Value) -> tuple[Value, Value, Value]:
        """Each strategy's mean payoff in an infinite population, but for a common term."""

    @property
    @abstractmethod
    def spread(self) -> Value:
        """A bound on the difference between any two mean payoffs."""

    @property
    def short_cuts(self) -> ShortCuts | None:
        """None if it has none."""
        return None

    def in_own_time(self) -> tuple["Rules", Value]:
        """The game slowed down until its payoffs are of order 1, and by what factor."""
        return self, 1.0

    def mapped(self, change: Callable[[Value], Value]) -> "Rules":
        """The batch with each array changed in the same way, as by picking some of its games."""
        return self.mapped_parameters(change)

    def mapped_parameters(self, change: Callable[[Value], Value]) -> "Rules":
        """The same form in another arithmetic."""
        return self.with_parameters(*map(change, self.parameters))

    def exact(self) -> "Rules":
        """A single game in fractions: its parameters count as the decimals that were typed."""
        return self.mapped_parameters(as_written)


class Playable(Rules):
    """One game at checked values, which also knows what its parts are called."""

    @property
    @abstractmethod
    def strategies(self) -> Names:
        """Those whose shares are x, y and z."""

    @property
    @abstractmethod
    def family(self) -> "Family":
        """The same rules with their parameters open."""

    @property
    def labels(self) -> Names:
        """Their names in a legend."""
        return self.strategies

    @property
    @abstractmethod
    def values(self) -> Mapping[str, float]:
        """Its parameters, by the names that the user knows."""

    @property
    def region(self) -> str | None:
        """Its place in a paper's own map of the parameters."""
        return None

    def description(self) -> list[str]:
        """What `explore` prints under its parameters."""
        return []

    @abstractmethod
    def sampled_payoffs(self, size: int) -> Callable[[Value, Value], Value]:
        """The three mean payoffs among `size` players, from the counts of the first and third type.

        Co-players are drawn without replacement. The payoff of an absent type means nothing.
        """
