"""The payoffs of the public goods game with jokers (Section 2), and their means (Appendix B)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from replicate.joker.series import power_sums
from replicate.model.flow import Value
from replicate.model.payoffs import MeanPayoffs

Strategy = Literal["C", "D", "J"]
STRATEGIES: tuple[Strategy, Strategy, Strategy] = ("C", "D", "J")
LABELS = ("Cooperators", "Defectors", "Jokers")
COST = 1


@dataclass(frozen=True)
class JokerPayoffs(MeanPayoffs):
    """Groups of n. A cooperator pays 1 to add r to the good, and a joker takes d from it."""

    n: Value
    r: Value
    d: Value

    @property
    def parameters(self) -> tuple[Value, ...]:
        """(r, d)."""
        return self.r, self.d

    def with_parameters(self, *values: Value) -> "JokerPayoffs":
        """The same group size with another (r, d)."""
        return JokerPayoffs(self.n, *values)

    def mapped(self, change: Callable[[Value], Value]) -> "JokerPayoffs":
        """A batch may mix group sizes. Where only one is left, n is a plain number again."""
        sizes = self.n
        if getattr(sizes, "ndim", 0):
            sizes = change(sizes)
            if sizes.size and (sizes == sizes.flat[0]).all():
                sizes = int(sizes.flat[0])
        return JokerPayoffs(sizes, change(self.r), change(self.d))

    @property
    def spread(self) -> Value:
        """No share is larger than n r, and no loss than n d."""
        return self.n * (abs(self.r) + abs(self.d))

    def group_payoff(self, strategy: Strategy, cooperators: Value, jokers: Value) -> Value:
        """A player's payoff in one group. The counts include the player."""
        if strategy == "J":
            return 0 * self.r
        share = (self.r * cooperators - self.d * jokers) / (self.n - jokers)
        return share - COST if strategy == "C" else share

    def payoffs(self, *shares: Value) -> tuple[Value, ...]:
        """P_C, P_D and P_J: Appendix B as polynomials, for the printed form is 0/0 at z = 1."""
        x, _, z = shares
        plain, weighted = power_sums(z, self.n - 1)
        jokers_per_player = z * plain  # G(z) - 1, without cancellation at small z
        defector = self.r / self.n * (x * weighted) - self.d * jokers_per_player
        own_return = self.r / self.n * (1 + jokers_per_player)
        return defector + (own_return - COST), defector, 0
