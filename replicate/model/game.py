"""A game, which gives a flow and a finite population; and a family, whose parameters are open."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from replicate.base.intervals import Array
from replicate.model.flow import Flow, Names, Value
from replicate.model.flow_family import FlowFamily
from replicate.model.mutation import MutationTable, PatternedFlow, uniform_table
from replicate.model.payoffs import MeanPayoffs
from replicate.model.replicator import ReplicatorFlow


class Playable(MeanPayoffs):
    """One game at checked values, which also knows what its parts are called."""

    @property
    @abstractmethod
    def strategies(self) -> Names:
        """The names of the strategies, in the order of their shares."""

    @property
    def labels(self) -> Names:
        """The names of the strategies in a legend."""
        return self.strategies

    @property
    @abstractmethod
    def values(self) -> Mapping[str, float]:
        """The game's parameters, by the names that the user knows."""

    @property
    @abstractmethod
    def family(self) -> "Family":
        """The same rules with their parameters open."""

    @property
    def region(self) -> str | None:
        """The game's place in a paper's own map of the parameters, if it has one."""
        return None

    def description(self) -> list[str]:
        """The lines that `explore` prints under the parameters."""
        return []

    def flow(self, mu: Value = 0) -> Flow:
        """The dynamics of an infinite population that plays this game."""
        return self.family.flow_of(self, mu)

    @abstractmethod
    def finite_payoffs(self, size: int) -> Callable[[Array], Array]:
        """The mean payoffs less `common_payoff`, from counts that have a row for each type.

        Co-players are drawn without replacement. The payoff of an absent type means nothing.
        """

    @property
    def common_payoff(self) -> Fraction:
        """The part of every payoff that `finite_payoffs` leaves out."""
        return Fraction(0)

    def sampled_payoffs(self, size: int) -> Callable[[Value, Value], Value]:
        """For three strategies, `finite_payoffs` from the counts of the first and third type."""
        self.family.require_planar("sampled_payoffs")
        payoffs = self.finite_payoffs(size)
        return lambda first, third: payoffs(
            np.array(np.broadcast_arrays(first, size - first - third, third))
        )

    def source_of_payoff(self, strategy: int) -> str:
        """Where a strategy's payoff is written, for the start of a message."""
        return f"the payoff of {self.strategies[strategy]}"

    def source_of_mutation(self, strategy: int) -> str:
        """Where a strategy's rates of mutation are written, for the start of a message."""
        return f"mutation[{strategy + 1}]"


class Family(FlowFamily):
    """The games of one set of rules: what a config's `game` key or `--game` names."""

    @abstractmethod
    def at(self, values: Mapping[str, Value]) -> Playable:
        """One game, or an InputError. Keys that are no parameters are ignored."""

    @abstractmethod
    def batch(self, values: Mapping[str, Value]) -> MeanPayoffs:
        """Games of one size n, from unchecked arrays or lists of the other parameters."""

    def flow_of(self, payoffs: MeanPayoffs, mu: Value) -> Flow:
        """The flow of one of its games, or of a batch."""
        table = self.mutation_table
        if table == uniform_table(self.size):
            return ReplicatorFlow(mu, payoffs)
        return PatternedFlow.of(mu, payoffs, table)

    @property
    def mutation_table(self) -> MutationTable:
        """The rate of mutation from each row's type to each column's, in units of mu."""
        return uniform_table(self.size)

    def flow_at(self, values: Mapping[str, Value]) -> Flow:
        """The flow of the game at these values."""
        return self.flow_of(self.at(values), values.get("mu", 0))

    def flows(self, values: Mapping[str, Value]) -> Flow:
        """The flows of a batch of games."""
        return self.flow_of(self.batch(values), np.asarray(values.get("mu", 0), dtype=float))

    @property
    def has_groups(self) -> bool:
        """Whether n is the size of a group. In a game of pairs it is a name like any other."""
        return True

    @property
    def form_parameter(self) -> str | None:
        """The size of a group, which sets the degree of the payoffs."""
        return "n" if self.has_groups else None

    @property
    def whole(self) -> frozenset[str]:
        """The size of a group is a whole number."""
        return frozenset("n")

    @property
    @abstractmethod
    def largest_group(self) -> int:
        """The limit on n."""

    def mixes_group_sizes(self, values: Mapping[str, Value]) -> bool:  # noqa: ARG002
        """Whether n may be an array too, in a batch with these parameters."""
        return False

    @property
    def is_rational(self) -> bool:
        """Whether rational parameters give rational payoffs, so that algebra is exact."""
        return True

    @abstractmethod
    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """The words that choose this game on the command line."""
